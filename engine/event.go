package engine

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
)

// EventKind is a kind of date in an index's calendar.
type EventKind string

// The events. The first two are reviews.
const (
	Reconstitution EventKind = "reconstitution" // chooses the members anew
	Rebalance      EventKind = "rebalance"      // restores the weights of known members
	HedgeRoll      EventKind = "hedge-roll"
)

// Event is one review or roll.
type Event struct {
	Kind           EventKind     `json:"kind"`
	Cutoff         calendar.Date `json:"cutoff"` // of a roll, the day its notionals are fixed
	Implementation calendar.Date `json:"implementation"`
	Effective      calendar.Date `json:"effective"`
	// Scheduled is the day that the rules give. It identifies the event, and
	// differs from Implementation only after a postponement.
	Scheduled calendar.Date `json:"scheduled"`
}

// Events returns the index's reviews and rolls after its base date that are
// implemented from one day through another, under its changes and exceptions.
func (e Env) Events(from, through calendar.Date) ([]Event, error) {
	if end := e.Index.End(); !end.IsZero() {
		through = min(through, end)
	}
	events, err := e.scheduled(from, through)
	if err != nil {
		return nil, err
	}
	events = slices.DeleteFunc(events, func(event Event) bool {
		return event.Kind != HedgeRoll &&
			(e.Index.exception(Skip, event.Scheduled) != nil || e.Index.exception(Postpone, event.Scheduled) != nil)
	})
	for _, x := range e.Index.Exceptions {
		if x.Kind != Postpone || e.Index.exception(Postpone, x.Date).To != x.To ||
			e.Index.exception(Skip, x.Date) != nil {
			continue
		}
		to := e.Calendar.OnOrAfter(x.To)
		if to < from || to > through {
			continue
		}
		moved, err := e.scheduled(x.Date, x.Date)
		if err != nil {
			return nil, err
		}
		if len(moved) == 1 && moved[0].Kind != HedgeRoll {
			moved[0].Implementation, moved[0].Effective = to, e.Calendar.Next(to)
			events = append(events, moved[0])
		}
	}
	slices.SortFunc(events, func(a, b Event) int {
		return cmp.Or(cmp.Compare(a.Implementation, b.Implementation), cmp.Compare(a.Scheduled, b.Scheduled))
	})
	events = slices.Compact(events)
	for i := 1; i < len(events); i++ {
		if a, b := events[i-1], events[i]; a.Implementation == b.Implementation {
			return nil, fmt.Errorf("the reviews scheduled for %s and %s both fall on %s; skip one of them",
				a.Scheduled, b.Scheduled, a.Implementation)
		}
	}
	return events, nil
}

// scheduled asks each version of the settings for the events of its own span.
func (e Env) scheduled(from, through calendar.Date) ([]Event, error) {
	from = max(from, e.Index.Base.Date+1)
	var events []Event
	for from <= through {
		last := through
		for _, c := range e.Index.Changes {
			if c.From > from {
				last = min(last, c.From-1)
			}
		}
		if s, ok := e.Index.MethodOn(from).(Scheduler); ok {
			span, err := s.Events(e, from, last)
			if err != nil {
				return nil, err
			}
			for _, event := range span {
				events = append(events, e.complete(event))
			}
		}
		from = last + 1
	}
	return events, nil
}

func (e Env) complete(event Event) Event {
	event.Scheduled = event.Implementation
	event.Effective = e.Calendar.Next(event.Implementation)
	return event
}
