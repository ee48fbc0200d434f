package income

import (
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// Events returns the reconstitutions.
func (m *Method) Events(env engine.Env, from, through calendar.Date) (events []engine.Event, _ error) {
	for _, d := range m.Review.Between(env.Calendar, from, through) {
		events = append(events, reviewOn(d))
	}
	return events, nil
}

// FirstReview returns a reconstitution on the base date, with the usual cut-off.
func (*Method) FirstReview(env engine.Env) engine.Event { return reviewOn(env.Index.Base.Date) }

func reviewOn(d calendar.Date) engine.Event {
	return engine.Event{Kind: engine.Reconstitution, Cutoff: d.MonthStart() - 1, Implementation: d}
}

// Awaiting counts the sponsor's funds that had a row dated at the last cut-off,
// and have none yet at this one. If the rows do not come at cut-offs, there is
// no telling what is late.
func (m *Method) Awaiting(env engine.Env, event engine.Event) string {
	if m.MinReported == 0 {
		return ""
	}
	dated := func(etf market.ETF, cutoff calendar.Date) bool { return etf.Date >= env.Calendar.OnOrBefore(cutoff) }
	in := map[market.ID]bool{}
	known := false
	for _, etf := range env.Market.ETFs(event.Cutoff) {
		in[etf.ID] = dated(etf, event.Cutoff)
		known = known || m.sponsors(etf)
	}
	if !known {
		return fmt.Sprintf("the funds of sponsor %s at %s: the etfs table has none", m.Sponsor, event.Cutoff)
	}
	previous := reviewOn(m.Review.Previous(env.Calendar, event.Cutoff+1)).Cutoff
	due := 0
	var missing []market.ID
	for _, etf := range env.Market.ETFs(previous) {
		if _, ended := env.Market.Exit(etf.ID, event.Cutoff); !ended && m.sponsors(etf) && dated(etf, previous) {
			due++
			if !in[etf.ID] {
				missing = append(missing, etf.ID)
			}
		}
	}
	if float64(due-len(missing)) >= float64(m.MinReported*float64(due))-1e-9 {
		return ""
	}
	return fmt.Sprintf(
		"the etfs rows of %s: %d of the %d funds described at %s are in, and min_reported needs %s (first missing: %s)",
		event.Cutoff, due-len(missing), due, previous, percent(m.MinReported), missing[0])
}
