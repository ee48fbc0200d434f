package production

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// reach is how far some batches could have made history wrong. It errs on the
// wide side: recalculating tells what really changed.
type reach struct {
	from          map[engine.IndexID]calendar.Date
	securities    map[market.ID]bool // those with corrected rows
	exchangeRates bool               // whether any was corrected
	corrections   []string
	inputs        map[engine.IndexID][]engine.Inputs // under every version there has been
}

func earliest(a, b calendar.Date) calendar.Date { return min(cmp.Or(a, b), cmp.Or(b, a)) }

// touched is the first day for which a batch has rows about each thing.
type touched struct {
	securities              map[market.ID]calendar.Date
	universes               map[market.Universe]calendar.Date
	rates                   map[market.ID]calendar.Date
	anySecurity, everything calendar.Date
	holiday                 calendar.Date
}

func (t *touched) first(in engine.Inputs) calendar.Date {
	from := t.everything
	for _, id := range slices.Concat(in.Underlying, in.Securities, in.HoldingsOf) {
		from = earliest(from, t.securities[id])
	}
	for _, u := range in.Universes {
		from = earliest(from, t.universes[u])
	}
	for _, id := range in.Rates {
		from = earliest(from, t.rates[id])
	}
	if in.ETFs {
		from = earliest(from, t.anySecurity)
	}
	return from
}

func (s *Service) reachOf(ctx context.Context, db *store.Store, now *Standing, batches []store.Batch) (*reach, error) {
	r := &reach{from: map[engine.IndexID]calendar.Date{}, securities: map[market.ID]bool{}}
	for _, b := range batches {
		lacking := b.ID
		if b.ReviewsDiffer {
			lacking = now.View.Batch + 1 // days that saw it still kept their old decisions
		}
		unseen, err := db.Unseen(ctx, lacking, b.AffectsFrom)
		if err != nil {
			return nil, err
		}
		if len(unseen) == 0 {
			continue
		}
		if err := s.readInputs(ctx, db, r); err != nil {
			return nil, err
		}
		through := slices.MaxFunc(unseen, func(a, b store.Unseen) int {
			return cmp.Compare(a.Through, b.Through)
		}).Through
		changes, err := db.Changes(ctx, b.ID, through)
		if err != nil {
			return nil, err
		}
		r.exchangeRates = r.exchangeRates || slices.ContainsFunc(changes, func(c store.Change) bool {
			return c.Table == tables.FX
		})
		t, err := touchedBy(ctx, db, changes)
		if err != nil {
			return nil, err
		}
		if r.add(now, t, unseen) {
			r.corrections = append(r.corrections, describe(changes)...)
		}
	}
	return r, nil
}

func (r *reach) add(now *Standing, t *touched, unseen []store.Unseen) (reached bool) {
	for id := range t.securities {
		r.securities[id] = true
	}
	for _, u := range unseen {
		byHoliday := now.holidayFrom(now.Plan.Index(u.Index), t.holiday)
		for _, in := range r.inputs[u.Index] {
			if from := earliest(t.first(in), byHoliday); !from.IsZero() && from <= u.Through {
				r.from[u.Index] = earliest(r.from[u.Index], from)
				reached = true
			}
		}
	}
	return reached
}

// holidayFrom returns the first day of an index that a holiday could change, or
// zero if there is no holiday.
func (now *Standing) holidayFrom(x *engine.Index, holiday calendar.Date) calendar.Date {
	if holiday.IsZero() || x == nil {
		return 0
	}
	// It can move an event back over a weekend and a run of closed days.
	const movesBack = 14
	near := holiday.AddDays(-movesBack)
	far := holiday.AddDays(-store.HolidayReach)
	if len(x.Inputs().HoldingsOf) == 0 {
		return near
	}
	// A hedge is marked by the length of its period, from the roll that begins it.
	c, err := now.Calendars.Get(x.Calendar)
	if err != nil || len(x.Changes) > 0 {
		return far
	}
	rolls, _ := engine.Env{Index: x, Calendar: c}.Events(far, near)
	if len(rolls) == 0 {
		return far
	}
	return rolls[len(rolls)-1].Implementation
}

// readInputs gathers what each index has read under any version, since it may
// still hold a security that its rulebook no longer names.
func (s *Service) readInputs(ctx context.Context, db *store.Store, r *reach) error {
	if r.inputs != nil {
		return nil
	}
	editions, err := db.Editions(ctx)
	r.inputs = map[engine.IndexID][]engine.Inputs{}
	for _, edition := range editions {
		catalog, err := s.catalogs.get(ctx, db, edition)
		if err != nil {
			return err
		}
		for _, book := range catalog.Books {
			if catalog.Versions[book.ID].Edition != edition {
				continue
			}
			for _, x := range book.Indexes {
				in := x.Inputs()
				for _, e := range x.Exceptions {
					in.Securities = slices.Concat(in.Securities, slices.Collect(maps.Keys(e.Weights)))
				}
				r.inputs[x.ID] = append(r.inputs[x.ID], in)
			}
		}
	}
	return err
}

// spread extends the reach to every index that depends on one within it.
func (r *reach) spread(plan *engine.Plan) {
	for grown := true; grown; {
		grown = false
		for _, x := range plan.Indexes() {
			from := r.from[x.ID]
			for _, in := range r.inputs[x.ID] {
				for _, id := range slices.Concat(in.Underlying, in.Securities, in.HoldingsOf) {
					if up := cmp.Or(plan.Owner(id), plan.Index(engine.IndexID(id))); up != nil {
						from = earliest(from, r.from[up.ID])
					}
				}
			}
			if from != r.from[x.ID] {
				r.from[x.ID] = from
				grown = true
			}
		}
	}
}

func touchedBy(ctx context.Context, db *store.Store, changes []store.Change) (*touched, error) {
	t := &touched{
		securities: map[market.ID]calendar.Date{},
		universes:  map[market.Universe]calendar.Date{},
		rates:      map[market.ID]calendar.Date{},
	}
	for _, c := range changes {
		switch id, universe := market.ID(c.Item), market.Universe(c.Item); c.Table.Scope() {
		case tables.ScopeSecurity:
			t.securities[id] = earliest(t.securities[id], c.From)
			t.anySecurity = earliest(t.anySecurity, c.From)
		case tables.ScopeUniverse:
			t.universes[universe] = earliest(t.universes[universe], c.From)
		case tables.ScopeCashRate:
			t.rates[id] = earliest(t.rates[id], c.From)
		case tables.ScopeCalendar:
			t.holiday = c.From.AddDays(store.HolidayReach)
		case tables.ScopeEverything:
			t.everything = earliest(t.everything, c.From)
		case tables.ScopeNothing:
		}
	}
	if len(t.securities) == 0 {
		return t, nil
	}
	parents, err := db.Parents(ctx)
	if err != nil {
		return nil, err
	}
	for queue := slices.Collect(maps.Keys(t.securities)); len(queue) > 0; queue = queue[1:] {
		for _, parent := range parents[queue[0]] {
			if from := earliest(t.securities[parent], t.securities[queue[0]]); from != t.securities[parent] {
				t.securities[parent] = from
				queue = append(queue, parent)
			}
		}
	}
	universes, err := db.EverMembers(ctx, slices.Collect(maps.Keys(t.securities)))
	for id, all := range universes {
		for _, u := range all {
			t.universes[u] = earliest(t.universes[u], t.securities[id])
		}
	}
	return t, err
}

// describe words one batch's changes, a table a line.
func describe(changes []store.Change) []string {
	const shown = 8
	var lines []string
	for len(changes) > 0 {
		var items []string
		var from calendar.Date
		first := changes[0]
		for ; len(changes) > 0 && changes[0].Table == first.Table; changes = changes[1:] {
			items = append(items, changes[0].Item)
			from = earliest(from, changes[0].From)
		}
		line := fmt.Sprintf("%s of %s", first.Table, strings.Join(items[:min(len(items), shown)], ", "))
		if len(items) > shown {
			line += fmt.Sprintf(" and %d more", len(items)-shown)
		}
		if from > calendar.First && first.Table.Scope() != tables.ScopeCalendar {
			line += fmt.Sprintf(" from %s", from)
		}
		lines = append(lines, fmt.Sprintf("%s (%s)", line, first.Batch.Label()))
	}
	return lines
}
