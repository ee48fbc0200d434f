package restate

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/engine/rules"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// selectBatches returns the batches that a request has to deal with. Without a
// choice, those are all the corrections that no restatement has claimed.
func selectBatches(ctx context.Context, tx *store.Store, request model.RestatementRequest) ([]model.Batch, error) {
	unapplied, err := tx.UnappliedBatches(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the unapplied batches: %w", err)
	}
	isDue := func(batch model.Batch) bool {
		hasReviewsToRedo := request.RedoReviews && batch.State == model.BatchApplied && batch.ReviewsDiffer
		return batch.State == model.BatchOpen || hasReviewsToRedo
	}
	if len(request.Batches) == 0 {
		return slices.DeleteFunc(unapplied, func(batch model.Batch) bool { return !isDue(batch) }), nil
	}
	reverts, err := tx.Reverts(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the reverts: %w", err)
	}
	originals := map[model.BatchID]bool{}
	for _, id := range request.Batches {
		if _, err := tx.Batch(ctx, id); err != nil {
			return nil, model.ExplainUnknownBatch(err, id)
		}
		if by := reverts.UndoneBy(id); by != 0 && request.Actor != model.System {
			return nil, model.Permanentf("%s is reverted by %s; restate that one instead", id.Label(), by.Label())
		}
		originals[reverts.Original(id)] = true
	}
	var selected []model.Batch
	for _, batch := range unapplied {
		askedAgain := batch.State == model.BatchProspective && slices.Contains(request.Batches, batch.ID)
		// A batch and its reverts go together, or history would get values that have been taken back.
		if askedAgain || isDue(batch) && originals[reverts.Original(batch.ID)] {
			selected = append(selected, batch)
		}
	}
	return selected, nil
}

// newRestatement makes the restatement of a request and its batches.
func newRestatement(request model.RestatementRequest, batches []model.Batch) *model.Restatement {
	restatement := &model.Restatement{
		Status:      model.Assessing,
		Reason:      request.Reason,
		RequestedBy: request.Actor,
		RedoReviews: request.RedoReviews,
		Rulebooks:   request.Rulebooks,
		Rules:       rules.Latest(),
	}
	for _, batch := range batches {
		restatement.Batches = append(restatement.Batches, batch.ID)
	}
	return restatement
}

// newestUnfinished returns the newest unfinished restatement that has one of some batches,
// or the newest of all if none is given. It returns zero if there is none.
func newestUnfinished(ctx context.Context, tx *store.Store, batches []model.BatchID) (model.RestatementID, error) {
	unfinished, err := tx.UnfinishedRestatements(ctx)
	if err != nil {
		return 0, fmt.Errorf("reading the unfinished restatements: %w", err)
	}
	for _, restatement := range slices.Backward(unfinished) {
		has := func(batch model.BatchID) bool { return slices.Contains(restatement.Batches, batch) }
		if len(batches) == 0 || slices.ContainsFunc(batches, has) {
			return restatement.ID, nil
		}
	}
	return 0, nil
}

// claim keeps other restatements away from a restatement's batches.
func claim(ctx context.Context, tx *store.Store, restatement *model.Restatement) error {
	for _, from := range []model.BatchState{model.BatchOpen, model.BatchProspective} {
		if err := tx.MoveBatches(ctx, restatement.Batches, from, model.BatchClaimed); err != nil {
			return fmt.Errorf("claiming the batches of the restatement: %w", err)
		}
	}
	return nil
}
