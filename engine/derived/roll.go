package derived

import (
	"cmp"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
)

// maxLag bounds every lag, and with it the levels that a state keeps.
const maxLag = 5

// MissingForward is the alert for a currency that has no forward at a roll.
const MissingForward engine.AlertKind = "missing-forward"

// NoService is the alert for a roll on a day that has no exchange rates at all.
const NoService engine.AlertKind = "no-service-day"

// dealingDay returns the day whose forwards a roll sells at: its own, unless that
// has no exchange rates at all.
func dealingDay(env engine.Env, roll calendar.Date) calendar.Date {
	if !env.Rules().Has(rules.NoServiceRoll) {
		return roll
	}
	return cmp.Or(env.Market.LastServiceDay(roll), roll)
}

// rolls returns the rule's days as events, fixed lag business days earlier but
// never before the base date.
func rolls(env engine.Env, rule calendar.Rule, lag int, from, through calendar.Date) []engine.Event {
	var events []engine.Event
	for _, d := range rule.Between(env.Calendar, from, through) {
		cutoff := max(env.Calendar.Shift(d, -lag), env.Index.Base.Date)
		events = append(events, engine.Event{Kind: engine.HedgeRoll, Cutoff: cutoff, Implementation: d})
	}
	return events
}

// period returns d and D of equations 56 and 61: the calendar days from the last
// roll to today and to the next roll. That roll is the one that today's rule
// gives, so neither a later change of rule nor the index's end moves a level
// before its date.
func period(day *engine.Day, rule calendar.Rule, lastRoll calendar.Date) (elapsed, length float64) {
	elapsed = float64(day.Date.Sub(lastRoll))
	length = float64(rule.Next(day.Calendar, day.Date-1).Sub(lastRoll))
	day.Term("days since roll", elapsed)
	day.Term("days between rolls", length)
	return elapsed, length
}

// trail holds the latest levels, oldest first, as far back as a lag can reach.
type trail []float64

func (t *trail) add(level float64) {
	*t = append((*t)[max(0, len(*t)-maxLag):], level)
}

// at returns the level on a recent day; today's must have been added.
func (t trail) at(day *engine.Day, d calendar.Date) float64 {
	return t[max(0, len(t)-1-day.Calendar.Count(d, day.Date))]
}

// latestForward returns the one-month outright at today's close. Its Date is
// zero if there has never been one.
func latestForward(day *engine.Day, base, quote market.Currency) (market.Rate, error) {
	rate, ok := day.Forward(base, quote)
	if ok && !isPositive(rate.Value) {
		return rate, market.Missing("fx", "the %s/%s forward rate of %s is %g; it must be an outright above zero, "+
			"so correct it", base, quote, rate.Date, rate.Value)
	}
	return rate, nil
}
