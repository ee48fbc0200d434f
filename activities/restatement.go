package activities

import (
	"context"

	"example.com/indexflow/internal/model"
)

// RecalculateRestatement assesses a restatement and, if it may go ahead, commits it.
func (a *Activities) RecalculateRestatement(ctx context.Context, id model.RestatementID) (model.Recalculated, error) {
	if _, err := a.Service.Restatements.Recalculate(ctx, id); err != nil {
		return model.Recalculated{}, err
	}
	return a.Service.Restatements.Outcome(ctx, id)
}

// CheckRestatementApproval says whether a restatement has had its verdict, from whom and why.
func (a *Activities) CheckRestatementApproval(ctx context.Context, id model.RestatementID) (model.Recalculated, error) {
	return a.Service.Restatements.Outcome(ctx, id)
}

// PublishRestatement publishes a restatement's revisions, and counts those that it wrote.
func (a *Activities) PublishRestatement(ctx context.Context, id model.RestatementID) (int, error) {
	return a.Service.Restatements.Reissue(ctx, id)
}
