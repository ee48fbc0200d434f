package moat

import (
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// Events returns the reconstitutions.
func (m *Method) Events(env engine.Env, from, through calendar.Date) ([]engine.Event, error) {
	var events []engine.Event
	for _, d := range m.Review.Between(env.Calendar, from, through) {
		events = append(events, m.eventOn(d))
	}
	return events, nil
}

// FirstReview builds both sub-portfolios.
func (m *Method) FirstReview(env engine.Env) engine.Event { return m.eventOn(env.Index.Base.Date) }

// eventOn takes the day itself as cut-off if the usual one would come after it.
func (m *Method) eventOn(d calendar.Date) engine.Event {
	cutoff := calendar.NthWeekday(d.Year(), d.Month(), time.Friday, 1)
	if d < m.FirstFridayFrom {
		cutoff = cutoff.AddDays(4) // the Tuesday before the second Friday
	}
	return engine.Event{Kind: engine.Reconstitution, Cutoff: min(cutoff, d), Implementation: d}
}

// sleeveOf returns the sub-portfolio, 0 or 1, that a month's review reconstitutes.
func (m *Method) sleeveOf(month time.Month) int {
	if slices.Contains(m.SecondMonths, month) {
		return 1
	}
	return 0
}

var sleeveNames = [2]string{"first sub-portfolio", "second sub-portfolio"}
