package allocation

import (
	"cmp"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// Events returns the reconstitutions, and the rebalances of the other months.
func (m *Method) Events(env engine.Env, from, through calendar.Date) ([]engine.Event, error) {
	var events []engine.Event
	for _, d := range m.Review.Between(env.Calendar, from, through) {
		events = append(events, engine.Event{Kind: engine.Reconstitution, Cutoff: m.cutoff(d), Implementation: d})
	}
	for _, d := range m.Rebalance.Between(env.Calendar, from, through) {
		if !m.Review.Matches(env.Calendar, d) {
			events = append(events, engine.Event{Kind: engine.Rebalance, Cutoff: d, Implementation: d})
		}
	}
	slices.SortFunc(events, func(a, b engine.Event) int { return cmp.Compare(a.Implementation, b.Implementation) })
	return events, nil
}

// FirstReview takes the cut-off of the last reconstitution day up to the base
// date, so that an index starts with the weights that would be in force.
func (m *Method) FirstReview(env engine.Env) engine.Event {
	base := env.Index.Base.Date
	return engine.Event{
		Kind:           engine.Reconstitution,
		Cutoff:         m.cutoff(m.Review.Previous(env.Calendar, base+1)),
		Implementation: base,
	}
}

func (m *Method) cutoff(review calendar.Date) calendar.Date {
	return review.AddMonths(-m.CutoffMonths).MonthEnd()
}
