package activities

import (
	"context"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/restate"
)

// RestatementChunk is some of the indexes that a restatement has planned to stage.
type RestatementChunk struct {
	ID     model.RestatementID
	Number int
}

// RecalculateRestatement assesses a restatement and, if it may go ahead, commits it. If much of it
// is still to be calculated, it returns the chunks to stage first instead.
func (a *Activities) RecalculateRestatement(ctx context.Context, id model.RestatementID) (model.Recalculated, error) {
	status, plan, err := a.Service.Restatements.RecalculateWithin(ctx, id, restate.UsualLimits)
	if err != nil {
		return model.Recalculated{}, err
	}
	if len(plan) > 0 {
		return model.Recalculated{Status: status, Staging: plan}, nil
	}
	return a.Service.Restatements.Outcome(ctx, id)
}

// StageRestatement calculates a chunk without changing history, and counts the indexes that it staged.
func (a *Activities) StageRestatement(ctx context.Context, chunk RestatementChunk) (int, error) {
	return a.Service.Restatements.Stage(ctx, chunk.ID, chunk.Number)
}

// FinishRestatement is RecalculateRestatement that calculates whatever is not staged, however much that is.
func (a *Activities) FinishRestatement(ctx context.Context, id model.RestatementID) (model.Recalculated, error) {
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
