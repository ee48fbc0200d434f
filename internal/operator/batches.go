package operator

import (
	"context"
	"fmt"

	"example.com/indexflow/internal/intake"
	"example.com/indexflow/internal/model"
)

// Batches returns a page of the batches, newest first.
func (o *Operator) Batches(ctx context.Context, page model.Page) ([]intake.BatchSummary, error) {
	return o.services.Intake.Batches(ctx, page)
}

// Batch returns a batch with the old and the new values of a page of its rows, or model.ErrNotFound.
func (o *Operator) Batch(ctx context.Context, id model.BatchID, page model.Page) (*intake.BatchDetail, error) {
	return o.services.Intake.Batch(ctx, id, page)
}

// Revert stores a new batch that puts back the values from before another, and wakes whatever may be waiting.
func (o *Operator) Revert(ctx context.Context, id model.BatchID, who Who) (*intake.Loaded, error) {
	if err := who.check(true); err != nil {
		return nil, err
	}
	loaded, err := o.services.Intake.Revert(ctx, id, who.Actor, who.Reason)
	if err != nil {
		return nil, err
	}
	// Storing needs only PostgreSQL. A workflow that cannot be woken finds the rows at its next attempt.
	_ = o.scheduler.WakeAll(ctx)
	return loaded, nil
}

// Discard rejects a restatement because its data is wrong, so that the rows never count. If days
// have been produced with them in the meantime, it waits for the restatement of those days too.
func (o *Operator) Discard(ctx context.Context, id model.RestatementID, who Who, watch Watch) (*Decided, error) {
	if err := who.check(true); err != nil {
		return nil, err
	}
	if err := o.checkCanPublish(ctx); err != nil {
		return nil, err
	}
	verdict := model.Verdict{Discard: true, Actor: who.Actor, Reason: who.Reason}
	followUp, err := o.services.Restatements.Decide(ctx, id, verdict)
	if err != nil {
		return nil, err
	}
	restated, err := o.awaitRestatement(ctx, id, watch)
	if err != nil {
		return nil, err
	}
	decided := &Decided{
		ID:       id.Label(),
		Status:   DecisionRejected,
		Message:  id.Label() + " is rejected, and its rows are discarded",
		Restated: restated,
	}
	if followUp != 0 {
		restated, err := o.awaitRestatement(ctx, followUp, watch)
		if err != nil {
			return nil, err
		}
		if restated.Status != model.NothingToDo {
			decided.FollowUp = restated
			decided.Message += fmt.Sprintf("; %s takes them out of what has used them since, and its status is %s",
				followUp.Label(), restated.Status)
		}
	}
	// A day that the rows held can now be produced.
	return decided, o.scheduler.WakeAll(ctx)
}

// Reopen has a rejected restatement assessed again, with any rows that were discarded, and waits for the outcome.
func (o *Operator) Reopen(ctx context.Context, id model.RestatementID, who Who, watch Watch) (*Restated, error) {
	if err := who.check(true); err != nil {
		return nil, err
	}
	if err := o.checkCanPublish(ctx); err != nil {
		return nil, err
	}
	if err := o.services.Restatements.Reopen(ctx, id, who.Actor, who.Reason); err != nil {
		return nil, err
	}
	return o.awaitRestatement(ctx, id, watch)
}
