package production

import (
	"cmp"
	"context"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

// replayer calculates a stored span again.
type replayer struct {
	task
	old *store.Outcome
	// start is called before each attempt, and returns the decisions to keep.
	start func(*engine.Calculation) func(engine.Event) (*engine.Decision, error)
	// each, if set, sees every result.
	each func(*engine.Result)
}

func (s *Service) replay(ctx context.Context, db *store.Store, r replayer) (*store.Outcome, error) {
	pending := map[int64]*engine.Decision{}
	for _, sheet := range r.old.Sheets {
		for _, p := range sheet.Pending {
			body, err := db.ReviewBody(ctx, store.ReviewID(p.ReviewID))
			if err != nil {
				return nil, err
			}
			pending[p.ReviewID] = body.Decision
		}
	}
	var out *store.Outcome
	err := s.open(ctx, db, r.task, func(c *engine.Calculation) (err error) {
		out = &store.Outcome{}
		kept, frozen := r.start(c), false
		c.Decided = func(event engine.Event) (*engine.Decision, error) {
			decision, err := kept(event)
			frozen = decision != nil
			return decision, err
		}
		if err := stepThrough(c, r.Through, func(result *engine.Result) error {
			record(out, result, frozen)
			if r.each != nil {
				r.each(result)
			}
			if !r.Daily {
				return nil
			}
			sheet, err := r.sheet(c, result, pending)
			out.Sheets = append(out.Sheets, sheet)
			return err
		}); err != nil {
			return err
		}
		out.State, err = c.Snapshot()
		return err
	})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(out.Levels, func(a, b publish.Level) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Series, b.Series))
	})
	return out, nil
}

// sheet gives a day the same pending reviews as it had.
func (r replayer) sheet(
	c *engine.Calculation, result *engine.Result, decisions map[int64]*engine.Decision,
) (*publish.Sheet, error) {
	sheet, err := sheetOf(c, result)
	old := sheetOn(r.old, result.Date)
	if err != nil || old == nil {
		return sheet, err
	}
	for _, p := range old.Pending {
		if result.Review != nil && result.Event.Kind == p.Event.Kind && result.Event.Cutoff == p.Event.Cutoff {
			continue // a holiday has moved it to this day
		}
		review, portfolio, err := c.Proforma(p.Event, decisions[p.ReviewID])
		if err != nil {
			return nil, err
		}
		p.Portfolio = portfolio
		if p.Report != nil {
			p.Report = review
		}
		sheet.Pending = append(sheet.Pending, p)
	}
	return sheet, nil
}

func sheetOn(out *store.Outcome, d calendar.Date) *publish.Sheet {
	for _, sheet := range out.Sheets {
		if sheet.Date == d {
			return sheet
		}
	}
	return nil
}

// levelPair is a series' day in two outcomes. Either side may be missing.
type levelPair struct{ old, new *publish.Level }

func (p levelPair) either() *publish.Level { return cmp.Or(p.old, p.new) }

// differentLevels returns the pairs that differ in any bit, by date and series.
func differentLevels(old, fresh []publish.Level) []levelPair {
	var pairs []levelPair
	for len(old)+len(fresh) > 0 {
		order := len(fresh) - len(old)
		if len(old) > 0 && len(fresh) > 0 {
			order = cmp.Or(cmp.Compare(old[0].Date, fresh[0].Date), cmp.Compare(old[0].Series, fresh[0].Series))
		}
		var p levelPair
		if order <= 0 {
			p.old = &old[0]
			old = old[1:]
		}
		if order >= 0 {
			p.new = &fresh[0]
			fresh = fresh[1:]
		}
		if order != 0 || *p.old != *p.new {
			pairs = append(pairs, p)
		}
	}
	return pairs
}

// sameClose reports whether two sheets say the same about their own day. What
// they say about later days depends on what had been announced by then.
func sameClose(a, b *publish.Sheet) bool {
	portfolios := func(p, q publish.Pending) bool { return slices.Equal(p.Portfolio, q.Portfolio) }
	return slices.Equal(a.Close, b.Close) && slices.Equal(a.Actions, b.Actions) &&
		slices.EqualFunc(a.Pending, b.Pending, portfolios)
}

// sameReviews reports whether two spans traded into the same weights on the same days.
func sameReviews(a, b []store.Implemented) bool {
	return slices.EqualFunc(a, b, func(p, q store.Implemented) bool {
		return p.Review.Event.Implementation == q.Review.Event.Implementation &&
			slices.Equal(p.Review.Implementation.After, q.Review.Implementation.After)
	})
}
