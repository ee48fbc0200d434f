// Package outlook says what the indexes hold after their last close, and what the corporate
// actions of the coming days will do to them. It only reads.
package outlook

import (
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// Service remembers its last answers for as long as nothing behind them changes. It is safe for concurrent use.
type Service struct {
	db       *store.Store
	catalogs *catalog.Reader
	runner   *runner.Runner

	portfolios portfolioCache
	coming     comingCache
}

// New returns a service with empty caches.
func New(db *store.Store, catalogs *catalog.Reader) *Service {
	// A runner of its own keeps its reads of the inputs from displacing those of production.
	return &Service{db: db, catalogs: catalogs, runner: runner.New(db, catalogs, "")}
}

// holding keeps the segments of the indexes that hold securities and have not ended.
func holding(state *catalog.State, segments []store.Segment) []store.Segment {
	var kept []store.Segment
	for _, segment := range segments {
		index := state.Plan.Index(segment.Index)
		if index == nil || state.NextDay(index).IsZero() {
			continue
		}
		if _, holds := index.Method.(engine.Holder); holds {
			kept = append(kept, segment)
		}
	}
	return kept
}

// forEach does some work for each segment, a few at a time, and returns the results in their order.
func forEach[T any](
	ctx context.Context, segments []store.Segment, work func(context.Context, store.Segment) (T, error),
) ([]T, error) {
	// Each takes a database connection, and production must be left some.
	const mostAtOnce = 4
	results := make([]T, len(segments))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(min(runtime.GOMAXPROCS(0), mostAtOnce))
	for i, segment := range segments {
		group.Go(func() (err error) {
			results[i], err = work(ctx, segment)
			return err
		})
	}
	return results, group.Wait()
}

// Problem says why an index is left out of an answer, in whole or in part.
type Problem struct {
	Index   engine.IndexID `json:"index"`
	Message string         `json:"message"`
}
