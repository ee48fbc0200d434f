package runner

import (
	"context"
	"fmt"
	"reflect"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// askForWorkings has a production day report the figures behind its levels.
func (r *Runner) askForWorkings(ctx context.Context, task Task, calculation *engine.Calculation) {
	calculation.ReportWorkings = task.Daily
	calculation.DefinedOn = func(earlier calendar.Date) (*engine.Index, error) {
		if earlier > task.After {
			return calculation.Index, nil
		}
		segment, err := r.db.SegmentNear(ctx, task.ReadAt, task.Index, earlier)
		if err != nil {
			return nil, fmt.Errorf("finding the results of index %s on %s: %w", task.Index, earlier, err)
		}
		past, err := r.catalogs.At(ctx, segment.CatalogVersion)
		if err != nil {
			return nil, err
		}
		if index := past.Plan.Index(task.Index); index != nil {
			return index, nil
		}
		return calculation.Index, nil
	}
}

// sameWorkings compares all but the coming roll, which depends on what had been announced.
// A day of release 1 has no workings to differ from.
func sameWorkings(a, b *engine.Workings) bool {
	if a == nil || b == nil {
		return true
	}
	first := *a
	second := *b
	first.ComingRoll = nil
	second.ComingRoll = nil
	return reflect.DeepEqual(first, second)
}

// sameComingRoll is sameWorkings for the coming roll.
func sameComingRoll(a, b *engine.Workings) bool {
	return a == nil || b == nil || reflect.DeepEqual(a.ComingRoll, b.ComingRoll)
}
