package catalog

import (
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

// ChunkSize is how many indexes one activity calculates.
const ChunkSize = 50

// State is the rulebooks in force, with how far each index has been produced.
type State struct {
	*Catalog
	// AsOf is the snapshot of everything that had been stored when the state was read.
	AsOf      model.AsOf
	Calendars *calendar.Set
	Progress  map[engine.IndexID]model.Progress
}

// NextDay returns the day that an index has to produce next, or zero if it has
// ended. With an unknown calendar that is the next date, on which it will be held.
func (s *State) NextDay(index *engine.Index) calendar.Date {
	through := s.Progress[index.ID].Through
	days, err := s.Calendars.Get(index.Calendar)
	if err != nil {
		return max(through+1, index.Base.Date)
	}
	return engine.Env{Index: index, Calendar: days}.NextDay(through)
}

// Started reports whether an index has produced any day.
func (s *State) Started(index *engine.Index) bool { return !s.Progress[index.ID].Through.IsZero() }

// FirstUnpublished returns the first day of an index that is not in the bucket,
// given its rulebook's last day that is. It returns zero if there is none.
func (s *State) FirstUnpublished(index *engine.Index, published calendar.Date) calendar.Date {
	progress := s.Progress[index.ID]
	if progress.Through > max(published, progress.HistoryThrough) {
		return progress.Through
	}
	return s.NextDay(index)
}

// Lacks reports whether an index has a day to produce on or before a date.
func (s *State) Lacks(index *engine.Index, date calendar.Date) bool {
	next := s.NextDay(index)
	return !next.IsZero() && next <= date
}

// LaggingUpstream returns an index that this one needs on a date and that has
// not been produced that far. It returns nil if there is none.
func (s *State) LaggingUpstream(index *engine.Index, date calendar.Date) *engine.Index {
	if lagger, lags := index.MethodOn(date).(engine.Lagger); lags {
		if days, err := s.Calendars.Get(index.Calendar); err == nil {
			date = days.Shift(date, -lagger.UnderlyingLag())
		}
	}
	for _, upstream := range slices.Concat(s.Plan.Upstream(index.ID), s.Plan.HoldersBehind(index)) {
		if s.Lacks(upstream, date) {
			return upstream
		}
	}
	return nil
}

// DependencyLevels arranges those of a rulebook's indexes that include accepts.
func (s *State) DependencyLevels(id model.RulebookID, include func(*engine.Index) bool) model.DependencyLevels {
	var levels [][]engine.IndexID
	// readyFrom is the first level that can use an index's results.
	readyFrom := map[engine.IndexID]int{}
	for _, index := range s.Plan.Indexes() {
		level := 0
		for _, upstream := range s.Plan.Upstream(index.ID) {
			level = max(level, readyFrom[upstream.ID])
		}
		if s.Owner(index.ID).ID != id || !include(index) {
			readyFrom[index.ID] = level
			continue
		}
		readyFrom[index.ID] = level + 1
		if level == len(levels) {
			levels = append(levels, nil)
		}
		levels[level] = append(levels[level], index.ID)
	}
	var chunked model.DependencyLevels
	for _, level := range levels {
		chunked = append(chunked, slices.Collect(slices.Chunk(level, ChunkSize)))
	}
	return chunked
}

// Implemented reports whether every index that has an event has produced its day.
func (s *State) Implemented(event model.Event) bool {
	for id, own := range event.ByIndex {
		if s.Progress[id].Through < own.Implementation {
			return false
		}
	}
	return true
}
