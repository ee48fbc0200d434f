package production

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/store"
)

// missedEvent is the check that no review or roll has slipped into the past.
const missedEvent engine.Check = "missed-event"

// follows refuses a day that is not the next one after the stored state, as when
// a restatement closed the last day produced and that holiday is then withdrawn.
func follows(c *engine.Calculation, date calendar.Date) error {
	if next := c.Next(); next != date {
		return Refuse("%s has become a business day, and has no level; add it with `indexflow restate`, "+
			"or load it as a holiday again", next)
	}
	return nil
}

// missed finds a review or roll that a late holiday or list has put on a day
// already produced. Until a restatement takes that up, no day would implement it.
func (ch *chunk) missed(ctx context.Context, x *engine.Index) ([]engine.Finding, error) {
	const lookBack = 10
	through := ch.Progress[x.ID].Through
	if _, scheduled := x.Method.(engine.Scheduler); !scheduled || through.IsZero() ||
		!slices.ContainsFunc(ch.unsettled, func(b store.Batch) bool {
			return b.State == store.BatchOpen && b.AffectsFrom <= through
		}) {
		return nil, nil
	}
	span, err := ch.tx.SpanNear(ctx, ch.run, x.ID, through)
	if err != nil {
		return nil, err
	}
	var recent [2][]engine.Event
	for i, view := range []store.View{span.View, ch.View} {
		m, err := ch.tx.Schedule(ctx, view, through.AddDays(-3*lookBack))
		if err != nil {
			return nil, err
		}
		env, err := engine.NewEnv(x, m)
		if err == nil {
			recent[i], err = env.Events(through.AddDays(-lookBack), through)
		}
		if err != nil {
			return nil, refused(err)
		}
	}
	then, now := recent[0], recent[1]
	if len(now) <= len(then) {
		return nil, nil
	}
	e := now[slices.IndexFunc(now, func(e engine.Event) bool {
		return !slices.ContainsFunc(then, func(old engine.Event) bool { return old.Implementation == e.Implementation })
	})]
	return []engine.Finding{
		{
			Check: missedEvent,
			Message: fmt.Sprintf(
				"rows loaded since put a %s on %s, which was produced without it; bring it in with `indexflow restate`",
				e.Kind, e.Implementation),
		},
	}, nil
}
