package production

import (
	"context"
	"errors"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

const (
	// firstWindow is the days of inputs read before a span, in the first attempt.
	firstWindow = 7
	// widenBy is added to what a calculation asked for, to save a further attempt.
	widenBy = 35
	// announceDays is how far ahead actions.csv looks.
	announceDays = 14
)

// task is the calculation of one span. Production, backfill, restatement,
// verification and explanation all go through it.
type task struct {
	store.Span
	// AsOf is the run as of which the earlier state and other indexes are read.
	AsOf store.Run
	// Ahead is how far the inputs may as well be read, for the spans that follow.
	Ahead calendar.Date
}

// open gives use a calculation that stands at the span's start. Only a window
// of the inputs is read; if use asks for more it is called again with more, so
// it must change nothing but its own results.
func (s *Service) open(ctx context.Context, db *store.Store, t task, use func(*engine.Calculation) error) error {
	catalog, err := s.catalogs.get(ctx, db, t.Edition)
	if err != nil {
		return err
	}
	x := catalog.Plan.Index(t.Index)
	if x == nil {
		return Refuse("no rulebook has an index %s", t.Index)
	}
	var state []byte
	if !t.After.IsZero() {
		state, err = db.State(ctx, t.AsOf, x.ID, t.After)
		if errors.Is(err, store.ErrNotFound) {
			return Refuse("the state of index %s on %s is missing from the database; restore it from a backup",
				x.ID, t.After)
		} else if err != nil {
			return err
		}
	}
	want := marketRead{view: t.View, through: t.Through, extent: market.Extent{
		From: max(t.After, x.Base.Date).AddDays(-firstWindow), NoReviewTables: t.Daily && state != nil,
	}}
	for {
		read, err := s.markets.get(ctx, db, want, t.Ahead)
		if err != nil {
			return err
		}
		m := read.data.Fork()
		c, err := s.resume(ctx, db, t, catalog, m, read.extent.From, state)
		if err == nil {
			err = use(c)
		}
		wider, short := m.Shortfall()
		if !short {
			return err
		}
		want.extent = wider
		if wider.From < read.extent.From {
			want.extent.From = max(wider.From.AddDays(-widenBy), 1)
		}
	}
}

func (s *Service) resume(
	ctx context.Context, db *store.Store, t task, catalog *Catalog, m *market.Data, from calendar.Date, state []byte,
) (*engine.Calculation, error) {
	x := catalog.Plan.Index(t.Index)
	if err := catalog.Plan.Check(m, []*engine.Index{x}); err != nil {
		return nil, refused(err)
	}
	if err := catalog.Plan.CheckNotEnded(x.ID, t.Through); err != nil {
		return nil, err
	}
	upstream := engine.NewUpstream(catalog.Plan, m)
	c, err := engine.NewCalculation(x, m, upstream)
	if err == nil && state != nil {
		err = c.Resume(state)
	}
	if err != nil {
		return nil, refused(err)
	}
	c.Limits = catalog.Owner(x.ID).Limits()
	c.Detail = t.Daily
	if len(catalog.Plan.Upstream(x.ID)) == 0 {
		return c, nil
	}
	for _, up := range catalog.Plan.Ancestors(x.ID) {
		levels, err := db.LevelsAsOf(ctx, t.AsOf, up.ID, from, t.Through)
		if err != nil {
			return nil, err
		}
		upstream.Declare(up)
		series := map[market.ID]engine.Series{}
		for _, one := range up.Series() {
			series[one.ID] = one
		}
		for _, l := range levels {
			upstream.AddLevel(series[l.Series], l.Date, l.Linked)
		}
	}
	return c, s.addHoldings(ctx, db, t, catalog.Plan, c, upstream)
}

// stepThrough calculates the days up to one, and gives each result to each, if set.
func stepThrough(c *engine.Calculation, through calendar.Date, each func(*engine.Result) error) error {
	for next := c.Next(); !next.IsZero() && next <= through; next = c.Next() {
		result, err := c.Step()
		if err == nil && each != nil {
			err = each(result)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// asFrozen hands a calculation the decisions that its span did not make itself.
func asFrozen(reviews []store.Implemented) func(engine.Event) (*engine.Decision, error) {
	return func(event engine.Event) (*engine.Decision, error) {
		for _, r := range reviews {
			if r.Frozen && r.Review.Event.Scheduled == event.Scheduled {
				return r.Review.Decision, nil
			}
		}
		return nil, nil
	}
}

// record adds a day's levels and review to an outcome.
func record(out *store.Outcome, r *engine.Result, frozen bool) {
	for _, l := range r.Levels {
		out.Levels = append(out.Levels, publish.Level{Date: r.Date, Level: l})
	}
	if r.Review != nil {
		out.Reviews = append(out.Reviews, store.Implemented{Review: r.Review, Frozen: frozen})
	}
}

// sheetOf looks ahead from the day that has just been calculated.
func sheetOf(c *engine.Calculation, r *engine.Result) (*publish.Sheet, error) {
	sheet := &publish.Sheet{Result: *r}
	var err error
	sheet.Opening, err = c.Opening()
	if err != nil || sheet.Opening == nil {
		return sheet, err
	}
	for _, held := range sheet.Opening.Constituents {
		sheet.Announced = append(sheet.Announced,
			c.Market.Actions(held.ID, sheet.Opening.Date, r.Date.AddDays(announceDays))...)
	}
	return sheet, nil
}
