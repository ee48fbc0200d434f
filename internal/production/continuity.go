package production

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

// missedEvent is the check that no review or roll has slipped into the past.
const missedEvent engine.Check = "missed-event"

// missedEventLookBack is the days before the last close in which a missed event is looked for.
const missedEventLookBack = 10

// checkIsNextDay refuses a day that is not the next one after the stored state, as when
// a restatement closed the last day produced and that holiday is then withdrawn.
func checkIsNextDay(calculation *engine.Calculation, date calendar.Date) error {
	if next := calculation.Next(); next != date {
		return model.Permanentf("%s has become a business day, and has no level; add it with `indexflow restate`, "+
			"or load it as a holiday again", next)
	}
	return nil
}

// findMissedEvent finds a review or roll that a late holiday or list has put on a day
// already produced. Until a restatement takes that up, no day would implement it.
func (r *dayRun) findMissedEvent(ctx context.Context, index *engine.Index) ([]engine.Finding, error) {
	through := r.chunk.State.Progress[index.ID].Through
	_, hasEvents := index.Method.(engine.Scheduler)
	pastIsCorrected := slices.ContainsFunc(r.unapplied, func(batch model.Batch) bool {
		return batch.State == model.BatchOpen && batch.AffectsFrom <= through
	})
	if !hasEvents || through.IsZero() || !pastIsCorrected {
		return nil, nil
	}
	segment, err := r.chunk.Tx.SegmentNear(ctx, r.chunk.Commit, index.ID, through)
	if err != nil {
		return nil, fmt.Errorf("reading the last day produced: %w", err)
	}
	asProduced, err := r.recentEvents(ctx, index, segment.AsOf, through)
	if err != nil {
		return nil, err
	}
	asCorrected, err := r.recentEvents(ctx, index, r.chunk.State.AsOf, through)
	if err != nil {
		return nil, err
	}
	if len(asCorrected) <= len(asProduced) {
		return nil, nil
	}
	for _, event := range asCorrected {
		sameDay := func(produced engine.Event) bool { return produced.Implementation == event.Implementation }
		if slices.ContainsFunc(asProduced, sameDay) {
			continue
		}
		message := fmt.Sprintf("rows loaded since put a %s on %s, which was produced without it; "+
			"bring it in with `indexflow restate`", event.Kind, event.Implementation)
		return []engine.Finding{{Check: missedEvent, Message: message, Severity: engine.Hold, Date: r.date}}, nil
	}
	return nil, nil
}

// recentEvents returns an index's events in the last few days through a date, as a snapshot of the inputs has them.
func (r *dayRun) recentEvents(
	ctx context.Context, index *engine.Index, asOf model.AsOf, through calendar.Date,
) ([]engine.Event, error) {
	schedule, err := r.chunk.Tx.Schedule(ctx, asOf, through.AddDays(-3*missedEventLookBack))
	if err != nil {
		return nil, fmt.Errorf("reading the holidays and the dates of lists: %w", err)
	}
	env, err := engine.NewEnv(index, schedule)
	if err != nil {
		return nil, model.Permanent(err)
	}
	events, err := env.Events(through.AddDays(-missedEventLookBack), through)
	return events, model.Permanent(err)
}
