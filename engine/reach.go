package engine

import (
	"cmp"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Reach returns the last day for which all the given indexes have data, or zero
// if none has any. An index has data as long as one of its securities is priced,
// and a cash index until the business day after its last rate. It is the natural
// choice for [Run.Through].
func (p *Plan) Reach(m *market.Data, indexes []*Index) calendar.Date {
	var last, lastEnd calendar.Date
	for _, x := range indexes {
		own := p.lastDataDate(m, x)
		// An index that has all its data to its end holds no other back.
		if end := x.End(); !end.IsZero() && own >= end {
			lastEnd = max(lastEnd, end)
			continue
		}
		last = earlier(last, own)
	}
	return cmp.Or(last, lastEnd)
}

// earlier returns the earlier of two dates, of which a zero one does not count.
func earlier(a, b calendar.Date) calendar.Date {
	if a.IsZero() || b.IsZero() {
		return max(a, b)
	}
	return min(a, b)
}

// lastDataDate returns the last day for which one index has data, or zero.
func (p *Plan) lastDataDate(m *market.Data, x *Index) calendar.Date {
	inputs := x.MethodOn(calendar.Last).Inputs()
	ids := pricedBy(m, inputs)
	if len(ids) == 0 {
		return lastRateDate(m, x, inputs.Rates)
	}
	var priced, upstream calendar.Date
	for _, id := range ids {
		if other := p.named(id); other != nil && slices.Contains(p.upstream[x.ID], other) {
			upstream = earlier(upstream, p.lastDataDate(m, other))
		} else if q, ok := m.LastClose(id, calendar.Last); ok {
			priced = max(priced, q.Date)
		}
	}
	return earlier(priced, upstream)
}

// pricedBy returns the securities and series whose prices a method may read.
func pricedBy(m *market.Data, inputs Inputs) []market.ID {
	ids := slices.Concat(inputs.Underlying, inputs.Securities, inputs.HoldingsOf)
	for _, u := range inputs.Universes {
		members, _ := m.Members(u, calendar.Last) // The calculation reports a missing universe.
		ids = append(ids, members...)
	}
	if inputs.ETFs {
		for _, etf := range m.ETFs(calendar.Last) {
			ids = append(ids, etf.ID)
		}
	}
	return ids
}

// lastRateDate returns the business day after the last of some cash rates, or zero.
func lastRateDate(m *market.Data, x *Index, rates []market.ID) calendar.Date {
	env, err := NewEnv(x, m)
	if err != nil {
		return 0 // The calculation reports an unknown calendar.
	}
	var last calendar.Date
	for _, id := range rates {
		if rate, err := m.CashRate(id, calendar.Last); err == nil {
			last = max(last, env.Calendar.Next(rate.Date))
		}
	}
	return last
}

// HolderBehind returns the index whose holdings Day.Holdings gives for a name on a day, or nil.
//
// It is plumbing for callers that step a [Calculation] themselves.
func (p *Plan) HolderBehind(of market.ID, d calendar.Date) *Index {
	holder, _ := p.lookThrough(of, d)
	return holder
}
