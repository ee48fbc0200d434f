package catalog

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
)

// Events returns a rulebook's events that are implemented from one day through
// another, in the order of their cut-offs.
func (r *Reader) Events(
	ctx context.Context, state *State, rulebook *rulebook.Rulebook, from, through calendar.Date,
) ([]model.Event, error) {
	windowStart := from - 1
	for {
		schedule, err := r.db.Schedule(ctx, state.AsOf, windowStart)
		if err != nil {
			return nil, fmt.Errorf("reading the holidays and the dates of lists: %w", err)
		}
		events, err := eventsOf(rulebook, schedule, from, min(through, calendar.Last))
		if err != nil {
			return nil, model.Permanent(err)
		}
		wanted, _ := schedule.Shortfall()
		if wanted.From >= windowStart {
			return events, nil
		}
		windowStart = wanted.From
	}
}

func eventsOf(rulebook *rulebook.Rulebook, schedule *market.Data, from, through calendar.Date) ([]model.Event, error) {
	var events []model.Event
	for _, index := range rulebook.Indexes {
		env, err := engine.NewEnv(index, schedule)
		if err != nil {
			return nil, err
		}
		own, err := env.Events(from, through)
		if err != nil {
			return nil, fmt.Errorf("index %s: %w", index.ID, err)
		}
		for _, event := range own {
			events = addEvent(events, index.ID, event)
		}
	}
	slices.SortFunc(events, func(a, b model.Event) int {
		return cmp.Or(
			cmp.Compare(a.Cutoff, b.Cutoff),
			cmp.Compare(a.Scheduled, b.Scheduled),
			cmp.Compare(a.Kind, b.Kind),
		)
	})
	return events, nil
}

// addEvent joins an index's event to the rulebook's event of the same kind and scheduled day.
func addEvent(events []model.Event, index engine.IndexID, own engine.Event) []model.Event {
	at := slices.IndexFunc(events, func(event model.Event) bool {
		return event.Kind == own.Kind && event.Scheduled == own.Scheduled
	})
	if at < 0 {
		at = len(events)
		events = append(events, model.Event{Event: own, ByIndex: map[engine.IndexID]engine.Event{}})
	}
	joint := &events[at]
	joint.Cutoff = min(joint.Cutoff, own.Cutoff)
	joint.Implementation = max(joint.Implementation, own.Implementation)
	joint.Effective = max(joint.Effective, own.Effective)
	joint.Indexes++
	joint.ByIndex[index] = own
	return events
}

// Midnight returns the start of a date in a rulebook's time zone.
func Midnight(rulebook *rulebook.Rulebook, date calendar.Date) time.Time {
	if rulebook.Production == nil {
		return date.Time()
	}
	year, month, day := date.YMD()
	start := time.Date(year, month, day, 0, 0, 0, 0, rulebook.Production.Location())
	if calendar.DateOf(start) < date {
		// The clocks skip midnight on this date.
		_, start = start.ZoneBounds()
	}
	return start
}

// Agenda says which of a rulebook's events are open at a moment, and which come
// next. It ignores events that were implemented before since.
func (r *Reader) Agenda(ctx context.Context, id model.RulebookID, since, at time.Time) (model.Agenda, error) {
	const maxComing, horizonDays = 8, 400
	state, rulebook, err := r.CurrentStateOf(ctx, id)
	if err != nil {
		return model.Agenda{}, err
	}
	if rulebook.Production == nil {
		return model.Agenda{}, nil
	}
	zone := rulebook.Production.Location()
	today := calendar.DateOf(at.In(zone))
	events, err := r.Events(ctx, state, rulebook, calendar.DateOf(since.In(zone)), today.AddDays(horizonDays))
	if err != nil {
		return model.Agenda{}, err
	}
	agenda := model.Agenda{Scheduled: true, Wake: Midnight(rulebook, today.AddDays(horizonDays/2))}
	for _, event := range events {
		switch {
		case event.Cutoff <= today && !state.Implemented(event):
			agenda.Open = append(agenda.Open, event)
		case event.Cutoff > today && len(agenda.Coming) < maxComing:
			agenda.Coming = append(agenda.Coming, event)
		}
	}
	if len(agenda.Coming) > 0 {
		agenda.Wake = Midnight(rulebook, agenda.Coming[0].Cutoff)
	}
	return agenda, nil
}
