package activities

import (
	"context"

	"example.com/indexflow/internal/model"
)

// Only workflows that release 1 started call the activities in this file.

// PlanDay is RecordWantedDay, at the start of a catch-up, and FindNextDay. It is kept for release 1.
func (a *Activities) PlanDay(ctx context.Context, in Day) (model.DayPlan, error) {
	if in.After.IsZero() {
		if err := a.RecordWantedDay(ctx, in); err != nil {
			return model.DayPlan{}, err
		}
	}
	return a.FindNextDay(ctx, in)
}

// Calculate is CalculateDay without its counts. It is kept for release 1.
func (a *Activities) Calculate(ctx context.Context, in Chunk) error {
	_, err := a.CalculateDay(ctx, in)
	return err
}

// FindObstacles is PublishPendingRevisions and FindBlockers. It is kept for release 1.
func (a *Activities) FindObstacles(ctx context.Context, in Day) (model.Blockers, error) {
	if _, err := a.PublishPendingRevisions(ctx, in); err != nil {
		return model.Blockers{}, err
	}
	return a.FindBlockers(ctx, in)
}

// AdvanceEvent is FreezeDecisions without its report. It is kept for release 1.
func (a *Activities) AdvanceEvent(ctx context.Context, in Event) (model.EventStatus, error) {
	decisions, err := a.FreezeDecisions(ctx, in)
	return decisions.EventStatus, err
}

// Recalculate is RecalculateRestatement with the status alone. It is kept for release 1.
func (a *Activities) Recalculate(ctx context.Context, id model.RestatementID) (model.RestatementStatus, error) {
	return a.Service.Restatements.Recalculate(ctx, id)
}

// Reissue is PublishRestatement without its count. It is kept for release 1.
func (a *Activities) Reissue(ctx context.Context, id model.RestatementID) error {
	_, err := a.PublishRestatement(ctx, id)
	return err
}
