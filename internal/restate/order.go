package restate

import (
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

// assignment is all that the scope has to say about the recalculation of one index.
type assignment struct {
	Index engine.IndexID
	// From is its first day in doubt.
	From calendar.Date
	// Follows lists the nearest indexes in the scope whose results it reads, or has read.
	Follows []engine.IndexID
	// Trials lists the batches to leave out in turn.
	Trials []model.BatchID
}

// order is the indexes of a scope by dependency level.
type order struct {
	levels [][]assignment
	// circular is set if an index once followed one that now follows it. Each level is then one
	// index, in the order of the present rulebooks, and nothing may be staged.
	circular bool
}

// arrange puts the scope in order.
func (r *recalculation) arrange() *order {
	sorter := &sorter{scope: r.scope, places: map[engine.IndexID]*place{}}
	var assignments []assignment
	for _, index := range r.state.Plan.Indexes() {
		if from, inScope := r.scope.From[index.ID]; inScope {
			assignments = append(assignments, assignment{
				Index:   index.ID,
				From:    from,
				Follows: sorter.placeOf(index.ID).follows,
				Trials:  r.trialsFor(index.ID),
			})
		}
	}
	if sorter.circular {
		return &order{levels: slices.Collect(slices.Chunk(assignments, 1)), circular: true}
	}
	var levels [][]assignment
	for _, assigned := range assignments {
		level := sorter.places[assigned.Index].level
		for len(levels) <= level {
			levels = append(levels, nil)
		}
		levels[level] = append(levels[level], assigned)
	}
	return &order{levels: levels}
}

// sorter finds dependency levels depth first.
type sorter struct {
	scope    *Scope
	places   map[engine.IndexID]*place
	circular bool
}

// place is where an index stands among those of the scope.
type place struct {
	follows []engine.IndexID
	level   int
	settled bool
}

func (s *sorter) placeOf(id engine.IndexID) *place {
	if known := s.places[id]; known != nil {
		s.circular = s.circular || !known.settled
		return known
	}
	own := &place{}
	s.places[id] = own
	for _, followed := range s.scope.everFollowed(id) {
		upstream := s.placeOf(followed)
		if _, inScope := s.scope.From[followed]; inScope {
			own.follows = append(own.follows, followed)
			own.level = max(own.level, upstream.level+1)
		} else {
			// An index of a rulebook that is passed over may stand between two that are restated.
			own.follows = append(own.follows, upstream.follows...)
			own.level = max(own.level, upstream.level)
		}
	}
	slices.Sort(own.follows)
	own.follows = slices.Compact(own.follows)
	own.settled = true
	return own
}
