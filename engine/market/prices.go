package market

import (
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/rules"
)

// Quote is a price and the day on which it was struck.
type Quote struct {
	Price float64
	Date  calendar.Date
}

func (m *Data) allPrices(id ID) Prices {
	if s, ok := m.series[id]; ok {
		return s.levels
	}
	return m.pricesOf(id)
}

// count returns the number of closes dated on or before d.
func (p Prices) count(d calendar.Date) int {
	n, _ := slices.BinarySearch(p.Dates, d+1)
	return n
}

// Prices returns the closes dated from one day through another.
func (m *Data) Prices(id ID, from, through calendar.Date) Prices {
	m.need(from)
	p := m.allPrices(id)
	j := p.count(through)
	i := min(p.count(from-1), j)
	part := Prices{Dates: p.Dates[i:j], Closes: p.Closes[i:j]}
	if p.Volumes != nil {
		part.Volumes = p.Volumes[i:j]
	}
	return part
}

// LastClose returns the close at d just as it was struck.
func (m *Data) LastClose(id ID, d calendar.Date) (Quote, bool) {
	m.need(d)
	p := m.allPrices(id)
	n := p.count(d)
	if n == 0 {
		return Quote{}, false
	}
	return Quote{p.Closes[n-1], p.Dates[n-1]}, true
}

// Price returns the close at d, adjusted for the actions since it was struck, in
// the currency that the security is quoted in on d. Only a calculated series can
// have a price of zero.
func (m *Data) Price(id ID, d calendar.Date) (Quote, error) {
	return m.lastPrice(id, d, m.Rules().Has(rules.SpinOffValues))
}

// lastPrice is Price, which takes the lines spun off since the close off it or not.
func (m *Data) lastPrice(id ID, d calendar.Date, lessLines bool) (Quote, error) {
	q, ok := m.LastClose(id, d)
	if !ok {
		if m.IsSeries(id) {
			return q, Missing("prices", "series %s has no level on or before %s; "+
				"give it an earlier base date, or this index a later one", id, d)
		}
		return q, Missing("prices", "%s has no price on or before %s; load one", id, d)
	}
	if err := m.CheckRenames(id); err != nil {
		return q, err
	}
	factor, err := m.Redenomination(id, q.Date, d)
	if err != nil {
		return q, err
	}
	q.Price *= factor
	for _, a := range within(m.actionsOf(id), q.Date, d) {
		if lessLines {
			q.Price, err = m.exClose(id, a, q.Price, d)
		} else {
			q.Price, err = m.adjustClose(id, a, q.Price, d)
		}
		if err != nil {
			return q, err
		}
	}
	if math.IsNaN(q.Price) || math.IsInf(q.Price, 0) || q.Price < 0 || q.Price == 0 && !m.IsSeries(id) {
		return q, Missing("prices", "the price of %s at %s is %g, from its close of %s and the actions since; "+
			"it must be above zero, so correct the price or the action",
			id, d, q.Price, q.Date)
	}
	return q, nil
}

// adjustClose is [Action.AdjustClose] for a close in the security's currency on d.
func (m *Data) adjustClose(id ID, a Action, previous float64, d calendar.Date) (float64, error) {
	if a.Effect() == UnknownEffect {
		return 0, unknownAction(a)
	}
	if a.Type.Rule().close == nil { // No exchange rate is needed.
		return previous, nil
	}
	a, err := m.Quoted(id, a, d)
	return a.AdjustClose(previous), err
}

// FloatShares returns the latest share count at d, scaled by the splits and
// the rights issues taken up since. Date stays that of the row.
func (m *Data) FloatShares(id ID, d calendar.Date) (ShareCount, error) {
	m.need(d)
	count, ok := latest(m.sharesOf(id), d)
	if !ok {
		return count, Missing("shares", "%s has no row in the shares table on or before %s; load one", id, d)
	}
	for _, a := range within(m.actionsOf(id), count.Date, d) {
		factor, err := m.shareFactor(id, a)
		if err != nil {
			return count, err
		}
		count.Shares *= factor
	}
	return count, nil
}

// shareFactor is [Action.ShareFactor] at the previous close that the action
// finds. A rights issue that predates every price counts as taken up, as nearly
// all are.
func (m *Data) shareFactor(id ID, action Action) (float64, error) {
	if action.Effect() == UnknownEffect {
		return 0, unknownAction(action)
	}
	if action.Effect() != OffersShares {
		return action.ShareFactor(0), nil
	}
	last, priced := m.LastClose(id, action.Date-1)
	if !priced {
		return action.ShareFactor(math.Inf(1)), nil
	}
	factor, err := m.Redenomination(id, last.Date, action.Date)
	if err != nil {
		return 0, err
	}
	previous := last.Price * factor
	for _, a := range within(m.actionsOf(id), last.Date, action.Date) {
		if a.is(action) {
			break
		}
		previous, err = m.adjustClose(id, a, previous, action.Date)
		if err != nil {
			return 0, err
		}
	}
	action, err = m.Quoted(id, action, action.Date)
	return action.ShareFactor(previous), err
}

// NextShareCount returns the date of the first shares row after a day, or zero.
//
// It is plumbing for methods.
func (m *Data) NextShareCount(id ID, after calendar.Date) calendar.Date {
	m.need(after + 1)
	all := m.sharesOf(id)
	if n := len(upTo(all, after)); n < len(all) {
		return all[n].Date
	}
	return 0
}
