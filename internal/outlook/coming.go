package outlook

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// basis is all that an answer depends on. The same basis gives the same answer.
type basis struct {
	asOf     model.AsOf
	today    calendar.Date
	days     int
	segments []store.Segment
	// published has the as-of snapshot behind each index's last published day.
	published map[engine.IndexID]model.AsOf
	reviews   map[engine.IndexID][]model.Review
}

// comingCache has the last answer for every index, from which any narrower one is chosen.
type comingCache struct {
	mu     sync.Mutex
	basis  basis
	answer *Coming
}

// Coming returns the actions after each index's last close, with their effects. The engine works
// these out as production will, from the latest prices and rates that are loaded.
func (s *Service) Coming(ctx context.Context, state *catalog.State, query Query) (*Coming, error) {
	query.Days = cmp.Or(query.Days, DefaultDays)
	if query.Days < 1 || query.Days > MostDays {
		return nil, model.Permanentf("the period is %d days; give from 1 to %d", query.Days, MostDays)
	}
	cache := &s.coming
	cache.mu.Lock()
	defer cache.mu.Unlock()
	current, err := s.readBasis(ctx, state, query)
	if err != nil {
		return nil, err
	}
	if cache.answer == nil || !reflect.DeepEqual(cache.basis, current) {
		cache.answer, err = s.project(ctx, state, current, query)
		if err != nil {
			return nil, err
		}
		cache.basis = current
	}
	chosen := &Coming{Through: cache.answer.Through, Actions: query.choose(cache.answer.Actions), Problems: []Problem{}}
	for _, problem := range cache.answer.Problems {
		if query.covers(state.Progress[problem.Index].Rulebook, problem.Index) {
			chosen.Problems = append(chosen.Problems, problem)
		}
	}
	return chosen, nil
}

func (s *Service) readBasis(ctx context.Context, state *catalog.State, query Query) (basis, error) {
	segments, err := s.db.LastSegments(ctx)
	if err != nil {
		return basis{}, fmt.Errorf("finding the indexes' last results: %w", err)
	}
	published, err := s.db.PublishedAsOf(ctx)
	if err != nil {
		return basis{}, fmt.Errorf("finding what the last published days were made from: %w", err)
	}
	pending, err := s.db.PendingReviews(ctx, "")
	if err != nil {
		return basis{}, fmt.Errorf("reading the pending reviews: %w", err)
	}
	reviews := map[engine.IndexID][]model.Review{}
	for _, review := range pending {
		if review.Status != model.ReviewRejected {
			reviews[review.Index] = append(reviews[review.Index], review)
		}
	}
	return basis{
		asOf:      state.AsOf,
		today:     query.Today,
		days:      query.Days,
		segments:  holding(state, segments),
		published: published,
		reviews:   reviews,
	}, nil
}

// project works out every index's effects, and gathers them by action.
func (s *Service) project(ctx context.Context, state *catalog.State, b basis, query Query) (*Coming, error) {
	coming := &Coming{}
	for _, id := range state.UndefinedIndexes() {
		coming.Problems = append(coming.Problems, Problem{Index: id, Message: "its rulebook cannot be read"})
	}
	if len(b.segments) == 0 {
		return coming, nil
	}
	earliest := calendar.Last
	for _, segment := range b.segments {
		earliest = min(earliest, segment.Through)
		coming.Through = max(coming.Through, query.lastDay(segment.Through))
	}
	stored, err := s.db.ActionsBetween(ctx, b.asOf, earliest, coming.Through)
	if err != nil {
		return nil, fmt.Errorf("reading the actions: %w", err)
	}
	loaded := &origins{stored: stored}
	// In order of their last closes, the indexes of one day share one read of the inputs.
	segments := slices.SortedStableFunc(slices.Values(b.segments),
		func(a, b store.Segment) int { return cmp.Compare(a.Through, b.Through) })
	indexes, err := forEach(ctx, segments, func(ctx context.Context, last store.Segment) (*indexOutlook, error) {
		one := &indexOutlook{last: last, through: query.lastDay(last.Through), origins: loaded}
		return one, s.projectIndex(ctx, b, one)
	})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(indexes, func(a, b *indexOutlook) int { return cmp.Compare(a.last.Index, b.last.Index) })
	coming.gather(indexes)
	return coming, nil
}

func (c *Coming) gather(indexes []*indexOutlook) {
	places := map[store.StoredAction]int{}
	for _, index := range indexes {
		if index.fault != nil {
			c.Problems = append(c.Problems, Problem{Index: index.last.Index, Message: index.fault.Error()})
		}
		for _, found := range index.effects {
			at, known := places[found.action]
			if !known {
				at = len(c.Actions)
				places[found.action] = at
				c.Actions = append(c.Actions, Action{Action: found.action.Action, Batch: found.action.Batch})
			}
			c.Actions[at].Effects = append(c.Actions[at].Effects, found.Effect)
		}
	}
	slices.SortStableFunc(c.Actions, compareActions)
}
