package engine

import (
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// LateStart is the alert for a series whose exchange rates start after the base date.
const LateStart AlertKind = "late-start"

// LateStarter is a State with series that may start after the base date, on the
// first day of their exchange rates. Until then it keeps such a series at the base
// value, and results leave the series out.
//
// It is plumbing for methods.
type LateStarter interface {
	// Waiting reports whether a series, by its place in Index.Series, has yet to start.
	Waiting(series int) bool
}

// AwaitsRate reports whether a series that has not started must go on waiting for
// a pair's first rate. On the base date it is false for a pair that is never
// quoted, so that asking for the rate fails. It is plumbing for methods.
func (d *Day) AwaitsRate(base, quote market.Currency, fixing market.Fixing) (bool, error) {
	if d.Market.HasSpot(base, quote, d.Date, fixing) {
		return false, nil
	}
	if !d.IsBase() {
		return true, nil
	}
	data := d.Market
	if d.latestRates != nil {
		var err error
		data, err = d.latestRates()
		if err != nil {
			return false, fmt.Errorf("looking for later %s/%s rates: %w", base, quote, err)
		}
	}
	return data.HasSpot(base, quote, calendar.Last, fixing), nil
}

// waiting reports whether a series has yet to start.
func (c *Calculation) waiting(series int) bool {
	state, late := c.state.(LateStarter)
	return late && !c.date.IsZero() && state.Waiting(series)
}

// waitingSeries returns the places of the series that have yet to start.
func (c *Calculation) waitingSeries() []int {
	var places []int
	for i := range c.series {
		if c.waiting(i) {
			places = append(places, i)
		}
	}
	return places
}

// started returns the levels of the series that have started.
func (c *Calculation) started(levels []Level) []Level {
	kept := levels[:0]
	for i, l := range levels {
		if !c.waiting(i) {
			kept = append(kept, l)
		}
	}
	return kept
}

// noteStarts tells of the series that do not start on the base date, and of those
// that had been waiting and start with this result.
func (c *Calculation) noteStarts(r *Result, waited []int) {
	alert := func(format string, s Series) {
		r.Alerts = append(r.Alerts, Alert{LateStart, fmt.Sprintf(format, s.ID, s.Currency)})
	}
	if r.Date == c.Index.Base.Date {
		for _, i := range c.waitingSeries() {
			alert("series %s has no level until the exchange rates into %s start; "+
				"to start it on the base date, load earlier rates", c.series[i])
		}
	}
	for _, i := range waited {
		if !c.waiting(i) {
			alert("series %s starts today at the base value, on the first exchange rate into %s", c.series[i])
		}
	}
}
