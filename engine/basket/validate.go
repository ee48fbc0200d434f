package basket

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/holdings"
	"example.com/indexflow/engine/internal/faults"
	"example.com/indexflow/engine/market"
)

// weightSlack lets weights be rounded, as three of 0.333 are; a review scales them to 1.
const weightSlack = 0.001 + 1e-12

type problems struct{ faults.List }

func (p *problems) fraction(key string, value float64) {
	p.Unless(value > 0 && value <= 1, key, "%g is not a fraction above 0 and up to 1; write 10%% as 0.1", value)
}

func (p *problems) positive(key string, value float64) {
	p.Unless(value > 0 && !math.IsInf(value, 0), key, "it is %g, and must be a number above zero", value)
}

func oneOf[T comparable](p *problems, key string, value T, allowed ...T) {
	var unset T
	p.Unless(value == unset || slices.Contains(allowed, value), key, "%v is not known; use one of %v", value, allowed)
}

// Validate returns what is wrong with the settings.
func (m *Method) Validate(*engine.Index) []engine.Problem {
	p := &problems{}
	m.validateNames(p)
	m.validateWeighting(p)
	oneOf(p, "reinvest", m.Reinvest, holdings.AtClose, holdings.AtOpen)
	oneOf(p, "market_value", m.MarketValue, Converted, Adjusted)
	if m.Capping != nil {
		m.Capping.validate(p)
	}
	if l := m.Liquidity; l != nil {
		p.positive("liquidity.aum", l.AUM)
		p.positive("liquidity.days", l.Days)
		p.fraction("liquidity.participation", l.Participation)
		p.Unless(l.Months >= 1 && l.Months <= 120, "liquidity.months", "it is %d; give from 1 to 120 whole months",
			l.Months)
		p.Unless(len(l.Currency) == 3, "liquidity.currency", "%q is no currency; give a code such as USD", l.Currency)
	}
	if m.Review != nil {
		m.validateReview(p)
	}
	return p.List
}

func (m *Method) validateNames(p *problems) {
	p.Unless(m.Universe != "" || len(m.listed()) > 0, "",
		"a basket needs its names; give a universe or a list of members")
	p.Unless(m.Universe == "" || len(m.Members) == 0, "members", "give either a universe or members, not both")
	seen := map[market.ID]bool{}
	for i, id := range m.Members {
		p.Unless(!seen[id], fmt.Sprintf("members.%d", i), "%s is listed twice; remove one", id)
		seen[id] = true
	}
	if s := m.Select; s != nil {
		p.Unless(s.Top >= 1, "select.top", "it is %d; keep one name at least", s.Top)
		oneOf(p, "select.by", s.By, MarketCap, FloatCap)
	}
	for _, id := range slices.Sorted(maps.Keys(m.Factors)) {
		key := "adjustment_factors." + string(id)
		p.positive(key, m.Factors[id])
		p.Unless(len(m.Members) == 0 || seen[id], key, "%s is not among the members; add it there, or remove it here",
			id)
	}
}

func (m *Method) validateWeighting(p *problems) {
	p.Unless(m.Weighting != "", "weighting", "say how the names are weighted, such as float-cap or equal")
	oneOf(p, "weighting", m.Weighting, MarketCap, FloatCap, Equal, Dividend, Price, Ranked, Fixed)
	byRank := m.Weights.ByRank
	byID := m.Weights.ByID
	switch m.Weighting {
	case Ranked:
		p.Unless(len(byRank) > 0, "weights", "ranked weighting needs a list of weights, the largest name's first")
		p.Unless(m.Select != nil, "weighting", "ranked weighting needs select to rank the names; add select: {top: %d}",
			max(1, len(byRank)))
		if m.Select != nil && len(byRank) > 0 {
			p.Unless(len(byRank) == m.Select.Top, "weights", "there are %d weights for the top %d; give one for each",
				len(byRank), m.Select.Top)
		}
		p.weights(byRank, func(i int) any { return i })
	case Fixed:
		p.Unless(len(byID) > 0, "weights", "fixed weighting needs a map of weights by id")
		ids := slices.Sorted(maps.Keys(byID))
		values := make([]float64, len(ids))
		for i, id := range ids {
			values[i] = byID[id]
			p.Unless(len(m.Members) == 0 || slices.Contains(m.Members, id), "weights."+string(id),
				"%s is not among the members; add it there, or remove it here", id)
		}
		for _, id := range m.Members {
			_, has := byID[id]
			p.Unless(has || len(byID) == 0, "weights", "member %s has no weight; give it one", id)
		}
		p.weights(values, func(i int) any { return ids[i] })
	case MarketCap, FloatCap, Equal, Dividend, Price:
		p.Unless(len(byRank)+len(byID) == 0, "weights",
			"only ranked and fixed weighting take weights; remove them, or change the weighting")
	}
}

func (p *problems) weights(values []float64, key func(int) any) {
	sum := 0.0
	for i, w := range values {
		if w != 0 {
			p.fraction(fmt.Sprint("weights.", key(i)), w)
		}
		sum += w
	}
	p.Unless(len(values) == 0 || math.Abs(sum-1) <= weightSlack, "weights",
		"they sum to %.10g; give fractions that sum to 1", sum)
}

func (c *Capping) validate(p *problems) {
	p.Unless(c.Max != 0 || c.Threshold != 0 || c.Aggregate != 0 || len(c.Groups) > 0, "capping",
		"it caps nothing; give max, threshold with aggregate, or groups")
	oneOf(p, "capping.level", c.Level, ByCompany, BySecurity)
	if c.Max != 0 {
		p.fraction("capping.max", c.Max)
	}
	switch {
	case c.Threshold != 0 && c.Aggregate != 0:
		p.fraction("capping.threshold", c.Threshold)
		p.fraction("capping.aggregate", c.Aggregate)
		p.Unless(c.Max == 0 || c.Threshold <= c.Max, "capping.threshold",
			"%g is above max, so no name could reach it; in a 5-20-50 rule the threshold is 0.05 and max 0.2",
			c.Threshold)
		p.Unless(c.Threshold <= c.Aggregate, "capping.aggregate",
			"%g is below the threshold; in a 5-20-50 rule the threshold is 0.05 and the aggregate 0.5", c.Aggregate)
	case c.Threshold != 0 || c.Aggregate != 0:
		p.Unless(false, "capping", "threshold and aggregate make one rule; give both, or neither")
	}
	for i, g := range c.Groups {
		key := fmt.Sprintf("capping.groups.%d", i)
		given := 0
		for _, set := range []bool{g.By != "", g.Sector != "", g.Country != "", len(g.Members) > 0, g.Universe != ""} {
			if set {
				given++
			}
		}
		p.Unless(given == 1, key, "give exactly one of by, sector, country, members and universe")
		oneOf(p, key+".by", g.By, Sector, Country)
		p.fraction(key+".max", g.Max)
	}
}

func (m *Method) validateReview(p *problems) {
	r := m.Review
	oneOf(p, "review.cutoff", r.Cutoff, ReviewDay, PreviousMonthEnd)
	p.Unless(r.PriceLag >= 0 && r.PriceLag <= maxPriceLag, "review.price_lag",
		"%d is out of range; give 0 to %d business days", r.PriceLag, maxPriceLag)
	if r.Day != OnChange {
		p.Rule("review", new(r.rule()))
		return
	}
	p.Unless(m.Universe != "", "review.day",
		"on-change follows the lists of a universe; give one, or use a day of the month")
	p.Unless(len(r.Months) == 0, "review.months", "on-change reviews in any month; remove the months")
}
