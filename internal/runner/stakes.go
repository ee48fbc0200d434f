package runner

import (
	"context"
	"errors"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/rules"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// addStakes supplies the currencies inside the indexes that the segment's
// local-currency returns look through. They are not stored, so the days of those
// indexes are calculated again, as they were.
func (r *Runner) addStakes(
	ctx context.Context, task Task, plan *engine.Plan, calculation *engine.Calculation, upstream *engine.Upstream,
) error {
	holders := plan.StakesBehind(calculation.Index)
	next := calculation.Next()
	if len(holders) == 0 || !task.Rules.Has(rules.LookThrough) || next.IsZero() || next > task.Through {
		return nil
	}
	from, err := plan.FirstStakes(calculation.Market.Calendars(), calculation.Index, next)
	if err != nil {
		return model.Permanent(err)
	}
	for _, holder := range holders {
		if err := r.addStakesOf(ctx, task, holder.ID, from, upstream); err != nil {
			return err
		}
	}
	return nil
}

// addStakesOf supplies one index's stakes, from a day to the task's end.
func (r *Runner) addStakesOf(
	ctx context.Context, task Task, id engine.IndexID, from calendar.Date, upstream *engine.Upstream,
) error {
	for from <= task.Through {
		segment, err := r.db.SegmentNear(ctx, task.ReadAt, id, from)
		if errors.Is(err, model.ErrNotFound) {
			return nil
		}
		if err != nil {
			return fmt.Errorf("finding the results of index %s on %s: %w", id, from, err)
		}
		if segment.Through < from {
			return nil
		}
		if err := r.replayStakes(ctx, *segment, task, upstream); err != nil {
			return err
		}
		from = segment.Through + 1
	}
	return nil
}

// replayStakes calculates another index's segment again, no further than the task's end.
func (r *Runner) replayStakes(ctx context.Context, segment store.Segment, task Task, upstream *engine.Upstream) error {
	reviews, err := r.db.SegmentReviews(ctx, segment.ID)
	if err != nil {
		return fmt.Errorf("reading the reviews of index %s: %w", segment.Index, err)
	}
	replay := AsCalculated(segment)
	replay.ReadAhead = max(task.Through, task.ReadAhead)
	return r.Open(ctx, replay, func(calculation *engine.Calculation) error {
		calculation.Decided = FrozenDecisions(reviews)
		calculation.Detail = false
		calculation.ReportStakes = true
		// An attempt on a wider window replaces the stakes of the one before.
		return StepThrough(calculation, min(segment.Through, task.Through), func(result *engine.Result) error {
			upstream.AddStakes(result)
			return nil
		})
	})
}
