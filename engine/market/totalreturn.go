package market

import (
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/rules"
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
	if _, err := m.Security(id); err != nil {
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
	shares, err := m.reinvested(id, first.Date, last.Date)
	if err != nil {
		return 0, false, err
	}
	before, err := m.closeRate(id, first, in, from)
	if err != nil {
		return 0, false, err
	}
	after, err := m.closeRate(id, last, in, through)
	if err != nil {
		return 0, false, err
	}
	return shares*last.Price*after.Value/(first.Price*before.Value) - 1, true, nil
}

// closeRate returns the rate on d of the currency that a close was struck in.
func (m *Data) closeRate(id ID, struck Quote, in Currency, d calendar.Date) (Rate, error) {
	security, err := m.SecurityOn(id, struck.Date)
	if err != nil {
		return Rate{}, err
	}
	return m.Spot(security.Currency, in, d, London4pm)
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
func (m *Data) reinvested(id ID, from, through calendar.Date) (float64, error) {
	prices := m.allPrices(id)
	shares := 1.0
	for due := m.Actions(id, from, through); len(due) > 0; {
		i, _ := slices.BinarySearch(prices.Dates, due[0].Date)
		date := prices.Dates[i]
		day := upTo(due, date)
		converted, err := m.Redenomination(id, prices.Dates[i-1], date)
		if err != nil {
			return 0, err
		}
		previous := prices.Closes[i-1] * converted
		cash := 0.0
		for _, declared := range day {
			a, err := m.Quoted(id, declared, date)
			if err != nil {
				return 0, err
			}
			switch a.Effect() {
			case UnknownEffect:
				return 0, unknownAction(a)
			case Rescales, OffersShares:
				shares *= previous / a.AdjustClose(previous)
			case PaysIncome, PaysCapital:
				cash += float64(shares * a.Amount)
			case SpinsOff:
				value, err := m.spunOffValue(id, declared, date, through)
				if err != nil {
					return 0, err
				}
				cash += float64(shares * value)
			case Merges, Delists, Renames:
			}
			previous = a.AdjustClose(previous)
		}
		shares += cash / prices.Closes[i]
		due = due[len(day):]
	}
	return shares, nil
}

// spunOffValue values what one share of the parent receives, in its currency on
// d: the line at its first close from the ex-date through a day, or else at its
// indicative price.
func (m *Data) spunOffValue(parent ID, a Action, d, through calendar.Date) (float64, error) {
	if a.Target == "" {
		quoted, err := m.Quoted(parent, a, d)
		return quoted.Amount, err
	}
	security, err := m.SecurityOn(parent, d)
	if err != nil {
		return 0, err
	}
	line := m.Follow(a.Target, a.Date)
	if _, err := m.Security(line); err != nil {
		return 0, err
	}
	closes := m.Prices(line, a.Date, through)
	if len(closes.Dates) > 0 {
		first := Quote{closes.Closes[0], closes.Dates[0]}
		rate, err := m.closeRate(line, first, security.Currency, first.Date)
		return a.Ratio * first.Price * rate.Value, err
	}
	if !m.Rules().Has(rules.SpinOffValues) {
		return 0, Missing("prices",
			"%s, spun off by %s on %s, has no price from then to %s; load one, or give the spin-off as an amount",
			a.Target, a.ID, a.Date, through)
	}
	stated, err := m.statedValue(parent, a, d)
	if err != nil || stated > 0 {
		return stated, err
	}
	return m.fall(parent, a, d)
}
