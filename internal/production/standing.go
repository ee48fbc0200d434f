package production

import (
	"context"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// chunkSize is how many indexes one activity calculates.
const chunkSize = 50

// Standing is where every index stands now.
type Standing struct {
	*Catalog
	View      store.View
	Calendars *calendar.Set
	Progress  map[engine.IndexID]store.Progress
}

// Standing reads it.
func (s *Service) Standing(ctx context.Context) (*Standing, error) { return s.standing(ctx, s.Store) }

func (s *Service) standing(ctx context.Context, db *store.Store) (*Standing, error) {
	view, err := db.Now(ctx)
	if err != nil {
		return nil, err
	}
	now := &Standing{View: view}
	now.Catalog, err = s.catalogs.get(ctx, db, view.Edition)
	if err != nil {
		return nil, err
	}
	now.Calendars, err = db.Calendars(ctx, view)
	if err != nil {
		return nil, err
	}
	now.Progress, err = db.Progress(ctx)
	return now, err
}

// standingOf is standing with one rulebook looked up.
func (s *Service) standingOf(
	ctx context.Context, db *store.Store, id rulebook.ID,
) (*Standing, *rulebook.Rulebook, error) {
	now, err := s.standing(ctx, db)
	if err != nil {
		return nil, nil, err
	}
	book, err := now.Book(id)
	return now, book, err
}

// Next returns the day that an index has to produce next, or zero if it has
// ended. With an unknown calendar that is the next date, on which it will be held.
func (now *Standing) Next(x *engine.Index) calendar.Date {
	through := now.Progress[x.ID].Through
	c, err := now.Calendars.Get(x.Calendar)
	if err != nil {
		return max(through+1, x.Base.Date)
	}
	return engine.Env{Index: x, Calendar: c}.NextDay(through)
}

// lacks reports whether an index has a day to produce on or before d.
func (now *Standing) lacks(x *engine.Index, d calendar.Date) bool {
	next := now.Next(x)
	return !next.IsZero() && next <= d
}

// behind returns an index that x needs on day d and that has not got there, or nil.
func (now *Standing) behind(x *engine.Index, d calendar.Date) *engine.Index {
	if l, ok := x.MethodOn(d).(engine.Lagger); ok {
		if c, err := now.Calendars.Get(x.Calendar); err == nil {
			d = c.Shift(d, -l.UnderlyingLag())
		}
	}
	for _, up := range slices.Concat(now.Plan.Upstream(x.ID), holdersFor(now.Plan, x, d)) {
		if now.lacks(up, d) {
			return up
		}
	}
	return nil
}

// Waves are chunks of indexes. Those of a wave may be calculated side by side,
// once the waves before it are done.
type Waves [][][]engine.IndexID

// waves arranges those of a rulebook's indexes that pass a test.
func (now *Standing) waves(book *rulebook.Rulebook, include func(*engine.Index) bool) Waves {
	var waves Waves
	after := map[engine.IndexID]int{} // the first wave in which its results are there
	for _, x := range now.Plan.Indexes() {
		wave := 0
		for _, up := range now.Plan.Upstream(x.ID) {
			wave = max(wave, after[up.ID])
		}
		after[x.ID] = wave
		if now.Owner(x.ID) != book || !include(x) {
			continue
		}
		after[x.ID]++
		if wave == len(waves) {
			waves = append(waves, nil)
		}
		if n := len(waves[wave]); n == 0 || len(waves[wave][n-1]) == chunkSize {
			waves[wave] = append(waves[wave], nil)
		}
		last := len(waves[wave]) - 1
		waves[wave][last] = append(waves[wave][last], x.ID)
	}
	return waves
}
