package restate

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// confinedRevert is a discard's revert that goes back to rows which history is kept from, because they were
// rejected, only recorded, or await approval. Restated as a whole, it would publish them. So it reaches only
// the days that used the discarded batch, and stays prospective only.
type confinedRevert struct {
	Revert, Discarded model.BatchID
	// KeptOut lists the batches that have those rows.
	KeptOut []model.BatchID
}

func (r *recalculation) findConfined(ctx context.Context, unapplied []model.Batch) error {
	var err error
	r.confinedEarlier, err = r.tx.ConfinedReverts(ctx)
	if err != nil {
		return fmt.Errorf("reading the earlier discards: %w", err)
	}
	for _, discarded := range r.discarded {
		original := r.reverts.Original(discarded)
		if r.reverts.UndoneBy(original) == 0 {
			// Discarding a revert puts a load back, which is a correction like any other.
			continue
		}
		confined := confinedRevert{Revert: r.reverts.UndoneBy(discarded), Discarded: discarded}
		for _, batch := range unapplied {
			if batch.ID > confined.Revert || r.reverts.Original(batch.ID) == original || !r.isKeptOut(batch) {
				continue
			}
			overlaps, err := r.tx.Overlaps(ctx, confined.Revert, batch.ID)
			if err != nil {
				return fmt.Errorf("comparing %s with %s: %w", confined.Revert.Label(), batch.ID.Label(), err)
			}
			if overlaps {
				confined.KeptOut = append(confined.KeptOut, batch.ID)
			}
		}
		if len(confined.KeptOut) > 0 {
			r.confined = append(r.confined, confined)
		}
	}
	return nil
}

// isKeptOut reports whether a batch gives values that stand, and that another restatement has not let into history.
func (r *recalculation) isKeptOut(batch model.Batch) bool {
	isHeldBack := batch.State == model.BatchProspective || batch.State == model.BatchClaimed
	stands := r.reverts.UndoneBy(batch.ID) == 0 && r.reverts.UndoneBy(r.reverts.Original(batch.ID)) == 0
	return isHeldBack && stands && !slices.Contains(r.restatement.Batches, batch.ID)
}

// noteKeptOut notes the rows that a confined revert would still bring into a changed segment. That
// happens where the discarded batch had been restated over them.
func (r *recalculation) noteKeptOut(result *indexResult, old store.Segment) {
	for _, confined := range r.confined {
		for _, batch := range confined.KeptOut {
			if old.Sees(confined.Discarded) && !old.Sees(batch) && !slices.Contains(result.BringsBack, batch) {
				result.BringsBack = append(result.BringsBack, batch)
			}
		}
	}
}

// describeBroughtBack gives a reason for approval for each batch whose rows would reach history that way.
func (r *recalculation) describeBroughtBack() []string {
	var batches []model.BatchID
	for _, changed := range r.changed {
		batches = append(batches, changed.BringsBack...)
	}
	slices.Sort(batches)
	var reasons []string
	for _, batch := range slices.Compact(batches) {
		reasons = append(reasons,
			fmt.Sprintf("the discarded rows give way to those of %s, which no one has approved", batch.Label()))
	}
	return reasons
}

// keepConfined keeps later restatements from showing a confined revert to the days that this one hid it from.
func (r *recalculation) keepConfined(ctx context.Context) error {
	if len(r.confined) == 0 || len(r.impact.Deferred) > 0 {
		return nil
	}
	var reverts []model.BatchID
	for _, confined := range r.confined {
		reverts = append(reverts, confined.Revert)
	}
	if err := r.tx.MoveBatches(ctx, reverts, model.BatchClaimed, model.BatchProspective); err != nil {
		return fmt.Errorf("keeping the reverts from the other days: %w", err)
	}
	return nil
}
