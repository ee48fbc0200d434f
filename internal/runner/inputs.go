package runner

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// loadTimes remembers, for one transaction, when batches were loaded.
type loadTimes struct {
	mu      sync.Mutex
	byBatch map[model.BatchID]time.Time
}

// loadedAt returns when a batch was loaded, which is what tells the cache that it is still the same batch.
func (r *Runner) loadedAt(ctx context.Context, batch model.BatchID) (time.Time, error) {
	known := r.loadTimes
	if known == nil {
		return r.db.LoadedAt(ctx, batch)
	}
	known.mu.Lock()
	defer known.mu.Unlock()
	if at := known.byBatch[batch]; !at.IsZero() {
		return at, nil
	}
	at, err := r.db.LoadedAt(ctx, batch)
	if err != nil {
		return time.Time{}, err
	}
	known.byBatch[batch] = at
	return at, nil
}

// read returns at least a window of the inputs. If it has to read, it reads on to readAhead.
func (r *Runner) read(ctx context.Context, want store.Window, readAhead calendar.Date) (*window, error) {
	var err error
	want.LoadedAt, err = r.loadedAt(ctx, want.AsOf.Batch)
	if err != nil {
		return nil, err
	}
	return r.markets.get(ctx, r.db, want, readAhead)
}

// latestRows returns the last row of each key of the inputs, however late it is dated.
func (r *Runner) latestRows(ctx context.Context, asOf model.AsOf) (*market.Data, error) {
	want := store.Window{AsOf: asOf, Through: calendar.Last}
	want.Extent = market.Extent{From: calendar.Last, NoReviewTables: true}
	read, err := r.read(ctx, want, 0)
	if err != nil {
		return nil, fmt.Errorf("reading the latest inputs: %w", err)
	}
	return read.data.Fork(), nil
}

// LastDataDate returns the last day that the stored inputs let some indexes reach, or zero.
// It returns a permanent error if they use a name that is not known.
func (r *Runner) LastDataDate(
	ctx context.Context, state *catalog.State, indexes []*engine.Index,
) (calendar.Date, error) {
	// With a window that starts after all data, only each last row is read.
	want := store.Window{AsOf: state.AsOf, Extent: market.Extent{From: calendar.Last - 1}, Through: calendar.Last}
	read, err := r.read(ctx, want, 0)
	if err != nil {
		return 0, fmt.Errorf("reading the latest inputs: %w", err)
	}
	if err := state.Plan.Check(read.data.Fork(), indexes); err != nil {
		return 0, model.Permanent(err)
	}
	var universes []market.Universe
	for _, index := range slices.Concat(indexes, state.Plan.Ancestors(idsOf(indexes)...)) {
		universes = append(universes, index.Inputs().Universes...)
	}
	data, err := read.withLists(ctx, r.db, universes)
	if err != nil {
		return 0, fmt.Errorf("reading the latest lists: %w", err)
	}
	return state.Plan.Reach(data.Fork(), indexes), nil
}
