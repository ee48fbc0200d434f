package basket

import (
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

func (r *Review) rule() calendar.Rule { return calendar.Rule{Day: r.Day, Months: r.Months} }

// Events returns the reviews implemented from one day through another.
func (m *Method) Events(env engine.Env, from, through calendar.Date) ([]engine.Event, error) {
	var events []engine.Event
	for _, d := range m.reviewDays(env, from, through) {
		events = append(events, m.event(env, d))
	}
	return events, nil
}

func (m *Method) reviewDays(env engine.Env, from, through calendar.Date) []calendar.Date {
	if m.Review == nil {
		return nil
	}
	if m.Review.Day != OnChange {
		return m.Review.rule().Between(env.Calendar, from, through)
	}
	// A list dated on a closed day is taken up on the next business day.
	var days []calendar.Date
	for _, d := range env.Market.MemberDates(m.Universe, env.Calendar.Previous(from), through) {
		d = env.Calendar.OnOrAfter(d)
		if d <= through {
			days = append(days, d)
		}
	}
	return slices.Compact(days)
}

// FirstReview returns the review that the base date stands for.
func (m *Method) FirstReview(env engine.Env) engine.Event { return m.event(env, env.Index.Base.Date) }

func (m *Method) event(env engine.Env, d calendar.Date) engine.Event {
	event := engine.Event{Kind: engine.Rebalance, Cutoff: d, Implementation: d}
	if m.Universe != "" || m.Select != nil {
		event.Kind = engine.Reconstitution
	}
	if m.Review != nil && m.Review.Cutoff == PreviousMonthEnd {
		event.Cutoff = d.MonthStart() - 1
	}
	// With no names to choose, nothing need wait for the review day.
	if event.Kind == engine.Rebalance {
		event.Cutoff = min(event.Cutoff, m.fixingDay(env, d))
	}
	return event
}
