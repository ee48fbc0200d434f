package market

import (
	"math"
	"slices"

	"example.com/indexflow/calendar"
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
	return m.prices[id]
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

// Price returns the close at d, adjusted for the actions since it was struck.
// Only a calculated series can have a price of zero.
func (m *Data) Price(id ID, d calendar.Date) (Quote, error) {
	q, ok := m.LastClose(id, d)
	if !ok {
		if m.IsSeries(id) {
			return q, Missing("prices", "series %s has no level on or before %s; "+
				"give it an earlier base date, or this index a later one", id, d)
		}
		return q, Missing("prices", "%s has no price on or before %s; load one", id, d)
	}
	for _, a := range within(m.actions[id], q.Date, d) {
		if a.Effect() == UnknownEffect {
			return q, unknownAction(a)
		}
		q.Price = a.AdjustClose(q.Price)
	}
	if math.IsNaN(q.Price) || math.IsInf(q.Price, 0) || q.Price < 0 || q.Price == 0 && !m.IsSeries(id) {
		return q, Missing("prices", "the price of %s at %s is %g, from its close of %s and the actions since; "+
			"it must be above zero, so correct the price or the action",
			id, d, q.Price, q.Date)
	}
	return q, nil
}

// FloatShares returns the latest share count at d, scaled by the splits and
// the rights issues taken up since. Date stays that of the row.
func (m *Data) FloatShares(id ID, d calendar.Date) (ShareCount, error) {
	m.need(d)
	count, ok := latest(m.shares[id], d)
	if !ok {
		return count, Missing("shares", "%s has no row in the shares table on or before %s; load one", id, d)
	}
	for _, a := range within(m.actions[id], count.Date, d) {
		previous := 0.0
		if a.Effect() == UnknownEffect {
			return count, unknownAction(a)
		}
		if a.Effect() == OffersShares {
			previous = m.closeBefore(a)
		}
		count.Shares *= a.ShareFactor(previous)
	}
	return count, nil
}

// closeBefore returns the previous close as an action finds it. It is infinite
// before the first price, so that a rights issue then counts as taken up, as
// nearly all are.
func (m *Data) closeBefore(action Action) float64 {
	previous, ok := m.LastClose(action.ID, action.Date-1)
	if !ok {
		return math.Inf(1)
	}
	for _, a := range within(m.actions[action.ID], previous.Date, action.Date) {
		if a == action {
			break
		}
		previous.Price = a.AdjustClose(previous.Price)
	}
	return previous.Price
}

// NextShareCount returns the date of the first shares row after a day, or zero.
//
// It is plumbing for methods.
func (m *Data) NextShareCount(id ID, after calendar.Date) calendar.Date {
	m.need(after + 1)
	all := m.shares[id]
	if n := len(upTo(all, after)); n < len(all) {
		return all[n].Date
	}
	return 0
}
