package restate

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

// An index's basis is a hash of everything that can move and that its recalculation depends on. A staged
// result is used only if its basis is the one that holds under the locks, so it is what calculating then gives.
//
// A load that changes no day of the index leaves the basis alone, and so does a correction that is withheld
// from those days. The staged segments do not see such a batch, just as if it had come a moment later.

// sharedBasis is what all indexes of a restatement depend on.
type sharedBasis struct {
	Program        string
	CatalogVersion model.CatalogVersion
	// GoneAhead counts the restatements that have been applied. Nothing else changes a stored segment.
	GoneAhead int
	// Reopenings stands for the request, which changes only when the restatement is reopened.
	Reopenings int
	Discarded  []model.BatchID
	Confined   []confinedRevert
	Corrected  []market.ID
}

// indexBasis is what one index depends on.
type indexBasis struct {
	Shared     string
	Assignment assignment
	Through    calendar.Date
	// Applied sums up the applied batches that reach its days.
	Applied store.BatchTally
	Pending []pendingBasis
	// Upstream has the basis of each index that it follows.
	Upstream []string
}

// pendingBasis is what can change about a frozen review and bears on a recalculation.
type pendingBasis struct {
	ID     model.ReviewID
	Due    calendar.Date
	Status model.ReviewStatus
}

// bases works out the basis of each index.
type bases struct {
	r       *recalculation
	shared  string
	applied map[calendar.Date]store.BatchTally
}

func (r *recalculation) readBases(ctx context.Context) (*bases, error) {
	goneAhead, err := r.tx.CountAppliedRestatements(ctx)
	if err != nil {
		return nil, fmt.Errorf("counting the restatements: %w", err)
	}
	shared, err := hashOf(sharedBasis{
		Program:        r.program,
		CatalogVersion: r.state.AsOf.CatalogVersion,
		GoneAhead:      goneAhead,
		Reopenings:     r.restatement.Reopenings,
		Discarded:      r.discarded,
		Confined:       r.confined,
		Corrected:      slices.Sorted(maps.Keys(r.corrected)),
	})
	return &bases{r: r, shared: shared, applied: map[calendar.Date]store.BatchTally{}}, err
}

// of returns an index's basis, given those of the indexes that it follows.
func (b *bases) of(ctx context.Context, assigned assignment, upstream map[engine.IndexID]string) (string, error) {
	basis := indexBasis{Shared: b.shared, Assignment: assigned, Through: b.r.state.Progress[assigned.Index].Through}
	var err error
	basis.Applied, err = b.appliedThrough(ctx, basis.Through)
	if err != nil {
		return "", err
	}
	for _, review := range b.r.pending[assigned.Index] {
		basis.Pending = append(basis.Pending, pendingBasis{ID: review.ID, Due: review.Due, Status: review.Status})
	}
	for _, id := range assigned.Follows {
		basis.Upstream = append(basis.Upstream, upstream[id])
	}
	return hashOf(basis)
}

func (b *bases) appliedThrough(ctx context.Context, date calendar.Date) (store.BatchTally, error) {
	if tally, known := b.applied[date]; known {
		return tally, nil
	}
	tally, err := b.r.tx.TallyAppliedBatches(ctx, b.r.state.AsOf.Batch, date)
	if err != nil {
		return store.BatchTally{}, fmt.Errorf("counting the applied batches: %w", err)
	}
	b.applied[date] = *tally
	return *tally, nil
}

func hashOf[T sharedBasis | indexBasis](basis T) (string, error) {
	text, err := json.Marshal(basis)
	if err != nil {
		return "", fmt.Errorf("describing what a recalculation depends on: %w", err)
	}
	return publish.Hash(text), nil
}
