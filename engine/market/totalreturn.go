package market

import (
	"slices"

	"example.com/indexflow/calendar"
)

// longWeekend is how many days before a month-end its last close usually lies
// at most. Asking for them at once saves a partial read a second widening.
const longWeekend = 7

// TotalReturn returns the return in a currency between the closes at two dates,
// with every cash amount, spin-offs included, reinvested at its ex-date's close,
// or at the next one if that day has none. A rights issue keeps the holding's
// value. ok is false if there is no close on or before from.
func (m *Data) TotalReturn(id ID, in Currency, from, through calendar.Date) (r float64, ok bool, err error) {
	m.need(from - longWeekend)
	security, err := m.Security(id)
	if err != nil {
		return 0, false, err
	}
	first, ok := m.LastClose(id, from)
	if !ok {
		return 0, false, nil
	}
	last, _ := m.LastClose(id, through)
	if !(first.Price > 0) {
		return 0, false, Missing("prices", "%s closed at %g on %s, so it has no return from then; correct the price",
			id, first.Price, first.Date)
	}
	shares, err := m.reinvested(security, first.Date, last.Date)
	if err != nil {
		return 0, false, err
	}
	before, err := m.Spot(security.Currency, in, from, London4pm)
	if err != nil {
		return 0, false, err
	}
	after, err := m.Spot(security.Currency, in, through, London4pm)
	if err != nil {
		return 0, false, err
	}
	return shares*last.Price*after.Value/(first.Price*before.Value) - 1, true, nil
}

// MonthlyReturns returns the total returns of the n calendar months through that
// of end, oldest first. There are fewer if the closes begin later.
func (m *Data) MonthlyReturns(id ID, in Currency, end calendar.Date, n int) ([]float64, error) {
	returns := make([]float64, 0, n)
	for back := n; back > 0; back-- {
		r, ok, err := m.TotalReturn(id, in, end.AddMonths(-back).MonthEnd(), min(end, end.AddMonths(1-back).MonthEnd()))
		if err != nil {
			return nil, err
		}
		if ok {
			returns = append(returns, r)
		}
	}
	return returns, nil
}

// reinvested returns what one share grows to between two days that have closes.
func (m *Data) reinvested(s Security, from, through calendar.Date) (float64, error) {
	prices, shares := m.allPrices(s.ID), 1.0
	for due := m.Actions(s.ID, from, through); len(due) > 0; {
		i, _ := slices.BinarySearch(prices.Dates, due[0].Date)
		day := upTo(due, prices.Dates[i])
		previous := prices.Closes[i-1]
		cash := 0.0
		for _, a := range day {
			switch a.Effect() {
			case UnknownEffect:
				return 0, unknownAction(a)
			case Rescales, OffersShares:
				shares *= previous / a.AdjustClose(previous)
			case PaysIncome, PaysCapital:
				cash += shares * a.Amount
			case SpinsOff:
				value, err := m.spunOffValue(a, s.Currency, through)
				if err != nil {
					return 0, err
				}
				cash += shares * value
			case Merges, Delists:
			}
			previous = a.AdjustClose(previous)
		}
		shares += cash / prices.Closes[i]
		due = due[len(day):]
	}
	return shares, nil
}

// spunOffValue values what one share receives, at its first close from the ex-date.
func (m *Data) spunOffValue(a Action, in Currency, through calendar.Date) (float64, error) {
	if a.Target == "" {
		return a.Amount, nil
	}
	target, err := m.Security(a.Target)
	if err != nil {
		return 0, err
	}
	closes := m.Prices(a.Target, a.Date, through)
	if len(closes.Dates) == 0 {
		return 0, Missing("prices",
			"%s, spun off by %s on %s, has no price from then to %s; load one, or give the spin-off as an amount",
			a.Target, a.ID, a.Date, through)
	}
	rate, err := m.Spot(target.Currency, in, closes.Dates[0], London4pm)
	return a.Ratio * closes.Closes[0] * rate.Value, err
}
