package engine

import (
	"cmp"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Reach returns the last day for which all the given indexes have data, or zero
// if none has any. An index has data as long as one of its securities is priced,
// and a cash index until the business day after its last rate.
func (p *Plan) Reach(m *market.Data, indexes []*Index) calendar.Date {
	var reach, lastEnd calendar.Date
	for _, x := range indexes {
		own := p.reach(m, x)
		if end := x.End(); !end.IsZero() && own >= end {
			lastEnd = max(lastEnd, end)
		} else if !own.IsZero() {
			reach = min(cmp.Or(reach, own), own)
		}
	}
	return cmp.Or(reach, lastEnd)
}

func (p *Plan) reach(m *market.Data, x *Index) calendar.Date {
	inputs := x.MethodOn(calendar.Last).Inputs()
	ids := slices.Concat(inputs.Underlying, inputs.Securities, inputs.HoldingsOf)
	for _, u := range inputs.Universes {
		members, _ := m.Members(u, calendar.Last) // the calculation reports a missing universe
		ids = append(ids, members...)
	}
	if inputs.ETFs {
		for _, etf := range m.ETFs(calendar.Last) {
			ids = append(ids, etf.ID)
		}
	}
	var priced, upstream calendar.Date
	for _, id := range ids {
		if other := p.named(id); other != nil && slices.Contains(p.upstream[x.ID], other) {
			own := p.reach(m, other)
			upstream = min(cmp.Or(upstream, own), own)
		} else if q, ok := m.LastClose(id, calendar.Last); ok {
			priced = max(priced, q.Date)
		}
	}
	if len(ids) > 0 {
		return min(cmp.Or(priced, upstream), cmp.Or(upstream, priced))
	}
	var reach calendar.Date
	for _, id := range inputs.Rates {
		env, unknown := NewEnv(x, m)
		if rate, err := m.CashRate(id, calendar.Last); err == nil && unknown == nil {
			reach = max(reach, env.Calendar.Next(rate.Date))
		}
	}
	return reach
}

// HolderBehind returns the index whose holdings Day.Holdings gives for a name on a day, or nil.
func (p *Plan) HolderBehind(of market.ID, d calendar.Date) *Index {
	holder, _ := p.lookThrough(of, d)
	return holder
}
