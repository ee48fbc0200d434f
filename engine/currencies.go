package engine

import (
	"fmt"
	"slices"
	"sort"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Roller is a method that takes a position in each of an index's currencies at
// every roll. It is plumbing for looking through an index of indexes.
type Roller interface {
	// SuppliedWeights returns the currency weights in the settings, or nil if they
	// are those of what the method follows.
	SuppliedWeights() map[market.Currency]float64
	// HedgedShare returns the share of a foreign currency that the index has sold
	// forward after the close of a day.
	HedgedShare(env Env, foreign market.Currency, d calendar.Date) float64
}

// Converter is a method that restates its underlying in another currency. It is
// plumbing for looking through an index of indexes.
type Converter interface {
	// RateFixing returns the fixing of the exchange rates that it converts at.
	RateFixing() market.Fixing
}

// Multiplier is a method that holds a multiple of its underlying, against cash in
// its own currency. It is plumbing for looking through an index of indexes.
type Multiplier interface {
	// Leverage returns the multiple at a reset, which is negative for an inverse index.
	Leverage() float64
}

// Stake is a part of a portfolio at a close, before any review at it: either all
// the securities in one currency, or one series of another index. Its figures are
// in the index's currency, at the day's rates. It is plumbing for local-currency
// returns.
type Stake struct {
	Currency market.Currency
	Series   market.ID // empty for securities
	Value    float64
	// Gross and Net are the dividends that are reinvested at this close.
	Gross, Net float64
}

// Earned returns the stake's value with the dividends that a return reinvests.
func (s Stake) Earned(r Return) float64 {
	switch r {
	case Gross, Total:
		return s.Value + s.Gross
	case Net:
		return s.Value + s.Net
	case Price:
	}
	return s.Value
}

type datedStakes struct {
	date   calendar.Date
	stakes []Stake
}

// AddStakes appends a result's stakes, replacing any from its day on.
func (u *Upstream) AddStakes(r *Result) {
	all := u.stakes[r.Index]
	for len(all) > 0 && all[len(all)-1].date >= r.Date {
		all = all[:len(all)-1]
	}
	u.stakes[r.Index] = append(all, datedStakes{r.Date, r.Stakes})
}

// Stakes returns those of another index on one of its days. The index must be
// among those that [Plan.StakesBehind] names. It is plumbing for methods.
func (d *Day) Stakes(id IndexID, on calendar.Date) ([]Stake, error) {
	all := d.upstream.stakes[id]
	i := sort.Search(len(all), func(i int) bool { return all[i].date >= on })
	if i == len(all) || all[i].date != on {
		return nil, fmt.Errorf("the currencies inside index %s on %s are not known; "+
			"name its series among this index's members, so that it is calculated first", id, on)
	}
	return all[i].stakes, nil
}

// IndexBehind returns the index that has a series or an id, or nil for a name
// outside the plan. It is plumbing for methods.
func (d *Day) IndexBehind(id market.ID) *Index {
	if d.upstream == nil {
		return nil
	}
	return d.upstream.plan.named(id)
}

// Followed returns the one series, index or security that a derived method takes
// its currencies from, or "" if it has none, as a cash index has.
func (in Inputs) Followed() market.ID {
	if ids := merged(in.Underlying, in.HoldingsOf); len(ids) == 1 {
		return ids[0]
	}
	return ""
}

// HoldersBehind returns the indexes, to any depth, whose holdings an index may
// read at its rolls. It is plumbing for callers that fill an [Upstream] themselves.
func (p *Plan) HoldersBehind(x *Index) []*Index {
	var roots []*Index
	for _, of := range x.Inputs().HoldingsOf {
		if root := p.named(of); root != nil {
			roots = append(roots, root)
		}
	}
	if len(roots) == 0 {
		return nil
	}
	return slices.DeleteFunc(p.withAncestors(roots), holdsNothing)
}

// withAncestors returns some indexes and all that they depend on, each once.
func (p *Plan) withAncestors(roots []*Index) []*Index {
	var all []*Index
	var walk func([]*Index)
	walk = func(indexes []*Index) {
		for _, x := range indexes {
			if !slices.Contains(all, x) {
				all = append(all, x)
				walk(p.upstream[x.ID])
			}
		}
	}
	walk(roots)
	return all
}

func holdsNothing(x *Index) bool {
	_, holds := x.Method.(Holder)
	return !holds
}

// StakesBehind returns the indexes, to any depth, whose stakes an index's
// local-currency series read. It is plumbing for callers that fill an [Upstream]
// themselves: see [Calculation.ReportStakes] and [Plan.FirstStakes].
func (p *Plan) StakesBehind(x *Index) []*Index {
	if !x.Method.HasVariants() || !slices.Contains(x.Currencies, market.Local) {
		return nil
	}
	return slices.DeleteFunc(p.withAncestors(p.upstream[x.ID]), holdsNothing)
}

// FirstStakes returns the earliest day whose stakes an index may read on d or
// later. Closed days and lags on the way down both put it before d.
func (p *Plan) FirstStakes(calendars *calendar.Set, x *Index, d calendar.Date) (calendar.Date, error) {
	c, err := calendars.Get(x.Calendar)
	if err != nil {
		return 0, fmt.Errorf("index %s: %w", x.ID, err)
	}
	d = c.Shift(c.OnOrBefore(d), -x.longestLag())
	first := d
	for _, up := range p.upstream[x.ID] {
		own, err := p.FirstStakes(calendars, up, d)
		if err != nil {
			return 0, err
		}
		first = min(first, own)
	}
	return first, nil
}

// longestLag returns the most business days by which any of the index's settings
// trail its underlying.
func (x *Index) longestLag() int {
	longest := 0
	for _, method := range x.methods() {
		if l, lags := method.(Lagger); lags {
			longest = max(longest, l.UnderlyingLag())
		}
	}
	return longest
}

// methods returns the index's first settings, then those of each change.
func (x *Index) methods() []Method {
	all := []Method{x.Method}
	for _, c := range x.Changes {
		all = append(all, c.Method)
	}
	return all
}
