package engine

import (
	"fmt"
	"slices"
	"sort"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Upstream passes what indexes produced on to those that depend on them: their
// levels through the market data, and their holdings through Day.Holdings.
//
// It is plumbing for callers that step a [Calculation] themselves; [Run] keeps its own.
type Upstream struct {
	plan     *Plan
	market   *market.Data
	levels   map[market.ID]market.Prices
	holdings map[IndexID][]datedHoldings
	stakes   map[IndexID][]datedStakes
}

type datedHoldings struct {
	from     calendar.Date
	holdings []Holding
}

// NewUpstream returns an empty Upstream that adds series to m.
func NewUpstream(plan *Plan, m *market.Data) *Upstream {
	return &Upstream{
		plan:     plan,
		market:   m,
		levels:   map[market.ID]market.Prices{},
		holdings: map[IndexID][]datedHoldings{},
		stakes:   map[IndexID][]datedStakes{},
	}
}

// AddLevel appends a series' linked level for a day, replacing any from that day on.
func (u *Upstream) AddLevel(s Series, d calendar.Date, linked float64) {
	p := u.levels[s.ID]
	keep := len(p.Dates)
	for keep > 0 && p.Dates[keep-1] >= d {
		keep--
	}
	p.Dates = append(p.Dates[:keep], d)
	p.Closes = append(p.Closes[:keep], linked)
	u.levels[s.ID] = p
	u.market.SetSeries(s.ID, s.Currency, p)
}

// Declare makes an index's series known before they have any level.
func (u *Upstream) Declare(x *Index) {
	for _, s := range x.Series() {
		u.market.SetSeries(s.ID, s.Currency, u.levels[s.ID])
	}
}

// AddHoldings appends an index's holdings after the close of a day, replacing
// any from that day on.
func (u *Upstream) AddHoldings(id IndexID, d calendar.Date, holdings []Holding) {
	all := u.holdings[id]
	for len(all) > 0 && all[len(all)-1].from >= d {
		all = all[:len(all)-1]
	}
	if len(all) == 0 || !slices.Equal(all[len(all)-1].holdings, holdings) {
		all = append(all, datedHoldings{d, slices.Clone(holdings)})
	}
	u.holdings[id] = all
}

// Add passes on the day that a calculation has just produced.
func (u *Upstream) Add(c *Calculation, r *Result) {
	levels := r.Levels
	for _, s := range c.series {
		// A series that has not started has no level.
		if len(levels) > 0 && levels[0].Series == s.ID {
			u.AddLevel(s, r.Date, levels[0].Linked)
			levels = levels[1:]
		}
	}
	if u.plan.HoldingsRead(r.Index) {
		u.AddHoldings(r.Index, r.Date, c.Holdings())
	}
	if c.ReportStakes {
		u.AddStakes(r)
	}
}

func (u *Upstream) holdingsOf(of market.ID, d calendar.Date) ([]Holding, market.ID, error) {
	if u == nil {
		return nil, of, nil
	}
	holder, outside := u.plan.lookThrough(of, d)
	if outside != "" {
		return nil, outside, nil
	}
	if holder == nil {
		return nil, "", fmt.Errorf("%s holds no securities, so it has no currency weights", of)
	}
	all := u.holdings[holder.ID]
	n := sort.Search(len(all), func(i int) bool { return all[i].from > d })
	if n == 0 {
		return nil, "", fmt.Errorf("index %s has no holdings on or before %s; "+
			"give it an earlier base date, or this index a later one", holder.ID, d)
	}
	return all[n-1].holdings, "", nil
}
