package production

import (
	"context"
	"errors"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/store"
)

// addHoldings supplies the holdings that the span's hedge rolls will read.
func (s *Service) addHoldings(
	ctx context.Context, db *store.Store, t task, plan *engine.Plan, c *engine.Calculation, upstream *engine.Upstream,
) error {
	if len(c.Index.Inputs().HoldingsOf) == 0 {
		return nil
	}
	events, err := c.Events(c.Date()+1, t.Through)
	if err != nil {
		return refused(err)
	}
	if t.After.IsZero() {
		events = append([]engine.Event{{Implementation: c.Index.Base.Date}}, events...)
	}
	wanted := map[engine.IndexID][]calendar.Date{}
	for _, e := range events {
		for _, holder := range holdersFor(plan, c.Index, e.Implementation) {
			wanted[holder.ID] = append(wanted[holder.ID], e.Implementation)
		}
	}
	for holder, dates := range wanted {
		for len(dates) > 0 {
			held, err := s.holdingsOn(ctx, db, t.AsOf, holder, dates)
			if err != nil {
				return err
			}
			for i, holdings := range held {
				if holdings != nil {
					upstream.AddHoldings(holder, dates[i], holdings)
				}
			}
			dates = dates[len(held):]
		}
	}
	return nil
}

// holdersFor returns the indexes whose holdings x would read on a day.
func holdersFor(plan *engine.Plan, x *engine.Index, d calendar.Date) []*engine.Index {
	var holders []*engine.Index
	for _, of := range x.MethodOn(d).Inputs().HoldingsOf {
		if holder := plan.HolderBehind(of, d); holder != nil {
			holders = append(holders, holder)
		}
	}
	return holders
}

// holdingsOn returns an index's holdings on the first of some days, and on those
// after it that the same span has. They are nil before its base date.
func (s *Service) holdingsOn(
	ctx context.Context, db *store.Store, run store.Run, id engine.IndexID, dates []calendar.Date,
) ([][]engine.Holding, error) {
	span, err := db.SpanNear(ctx, run, id, dates[0])
	if errors.Is(err, store.ErrNotFound) {
		return make([][]engine.Holding, len(dates)), nil
	} else if err != nil {
		return nil, err
	}
	reviews, err := db.SpanReviews(ctx, span.ID)
	if err != nil {
		return nil, err
	}
	t := task{Span: *span, AsOf: span.Run}
	if dates[0] >= span.Through {
		t.After = span.Through // its stored state has them
	}
	var held [][]engine.Holding
	err = s.open(ctx, db, t, func(c *engine.Calculation) error {
		held = nil
		c.Decided = asFrozen(reviews)
		c.Detail = false
		for i, d := range dates {
			if i > 0 && d > span.Through {
				break
			}
			if err := stepThrough(c, min(d, span.Through), nil); err != nil {
				return err
			}
			held = append(held, nil)
			if !c.Date().IsZero() {
				held[i] = c.Holdings()
			}
		}
		return nil
	})
	return held, err
}
