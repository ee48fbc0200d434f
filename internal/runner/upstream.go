package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
)

// addLevels supplies another index's stored levels, from a day to the segment's end.
func (r *Runner) addLevels(
	ctx context.Context, task Task, ancestor *engine.Index, from calendar.Date, upstream *engine.Upstream,
) error {
	levels, err := r.db.LevelsAsOf(ctx, task.ReadAt, ancestor.ID, from, task.Through)
	if err != nil {
		return fmt.Errorf("reading the levels of index %s: %w", ancestor.ID, err)
	}
	upstream.Declare(ancestor)
	seriesByID := map[market.ID]engine.Series{}
	for _, series := range ancestor.Series() {
		seriesByID[series.ID] = series
	}
	for _, level := range levels {
		linked, replaced := task.Linked[SeriesDay{level.Series, level.Date}]
		if !replaced {
			linked = level.Linked
		}
		upstream.AddLevel(seriesByID[level.Series], level.Date, linked)
	}
	return nil
}

// addHoldings supplies the holdings that the segment's hedge rolls will read.
func (r *Runner) addHoldings(
	ctx context.Context, task Task, catalog *catalog.Catalog, calculation *engine.Calculation,
	upstream *engine.Upstream,
) error {
	index := calculation.Index
	holders := catalog.Plan.HoldersBehind(index)
	if len(holders) == 0 {
		return nil
	}
	rolls, err := calculation.Events(calculation.Date()+1, task.Through)
	if err != nil {
		return model.Permanent(err)
	}
	if task.After.IsZero() {
		rolls = slices.Insert(rolls, 0, engine.Event{Implementation: index.Base.Date})
	}
	// The preview of a coming roll reads the day's own holdings. If it cannot be dated, the engine says so.
	if coming, _ := calculation.ComingRoll(task.Through); task.Daily && coming != nil {
		rolls = append(rolls, engine.Event{Implementation: task.Through})
	}
	datesByHolder := map[engine.IndexID][]calendar.Date{}
	for _, roll := range rolls {
		for _, holder := range holders {
			datesByHolder[holder.ID] = append(datesByHolder[holder.ID], roll.Implementation)
		}
	}
	for holder, dates := range datesByHolder {
		for len(dates) > 0 {
			portfolios, err := r.holdingsOn(ctx, task.ReadAt, holder, dates)
			if err != nil {
				return err
			}
			for i, holdings := range portfolios {
				if holdings != nil {
					upstream.AddHoldings(holder, dates[i], holdings)
				}
			}
			dates = dates[len(portfolios):]
		}
	}
	return nil
}

// holdingsOn returns an index's holdings on the first of some days, and on those
// after it that fall in the same segment. They are nil before its base date.
func (r *Runner) holdingsOn(
	ctx context.Context, readAt model.Commit, id engine.IndexID, dates []calendar.Date,
) ([][]engine.Holding, error) {
	segment, err := r.db.SegmentNear(ctx, readAt, id, dates[0])
	if errors.Is(err, model.ErrNotFound) {
		return make([][]engine.Holding, len(dates)), nil
	}
	if err != nil {
		return nil, fmt.Errorf("finding the results of index %s on %s: %w", id, dates[0], err)
	}
	reviews, err := r.db.SegmentReviews(ctx, segment.ID)
	if err != nil {
		return nil, fmt.Errorf("reading the reviews of index %s: %w", id, err)
	}
	task := AsCalculated(*segment)
	if dates[0] >= segment.Through {
		// The state stored at the segment's end has the holdings, so no day need be calculated.
		task.After = segment.Through
	}
	var portfolios [][]engine.Holding
	err = r.Open(ctx, task, func(calculation *engine.Calculation) error {
		portfolios = nil
		calculation.Decided = FrozenDecisions(reviews)
		calculation.Detail = false
		for i, date := range dates {
			if i > 0 && date > segment.Through {
				break
			}
			if err := StepThrough(calculation, min(date, segment.Through), nil); err != nil {
				return err
			}
			var holdings []engine.Holding
			if !calculation.Date().IsZero() {
				holdings = calculation.Holdings()
			}
			portfolios = append(portfolios, holdings)
		}
		return nil
	})
	return portfolios, err
}
