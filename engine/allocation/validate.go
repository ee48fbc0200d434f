package allocation

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/internal/faults"
	"example.com/indexflow/engine/market"
)

// Validate returns what is wrong with the settings.
func (m *Method) Validate(*engine.Index) []engine.Problem {
	var p faults.List
	const fraction, months = "give a fraction from 0 to 1, not %g", "give from 1 to 600 months, not %d"
	p.Unless(m.Category != "", "category", "name a category of the allocations table")
	p.Unless(m.MinFunds >= 0, "min_funds", "it cannot be negative")
	p.Unless(0 <= m.OutlierTail && m.OutlierTail < 0.5, "outlier_tail", "give a fraction from 0 to below 0.5, not %g",
		m.OutlierTail)
	p.Unless(1 <= m.WindowMonths && m.WindowMonths <= 600, "window_months", months, m.WindowMonths)
	p.Unless(1 <= m.RecentMonths && m.RecentMonths <= 600, "recent_months", months, m.RecentMonths)
	p.Unless(1 <= m.HedgeMonths && m.HedgeMonths <= 600, "hedge_months", months, m.HedgeMonths)
	p.Unless(2 <= m.StyleMonths && m.StyleMonths <= 600, "style_months", "give from 2 to 600 months, not %d",
		m.StyleMonths)
	p.Unless(1 <= m.CutoffMonths && m.CutoffMonths <= 12, "cutoff_months", "give from 1 to 12 months, not %d",
		m.CutoffMonths)
	p.Unless(isFraction(m.KeepAbove), "keep_above", fraction, m.KeepAbove)
	p.Unless(isFraction(m.EnterAbove), "enter_above", fraction, m.EnterAbove)
	p.Unless(m.ThresholdOn == "" || m.ThresholdOn == Rescaled || m.ThresholdOn == Surveyed, "threshold_on",
		"%q is not known; use %s or %s", m.ThresholdOn, Rescaled, Surveyed)
	p.Unless(isFraction(m.MinReported), "min_reported", fraction, m.MinReported)
	p.Unless(isFraction(m.Rounding) && m.isRound(1), "rounding",
		"1 is not a multiple of %g; give a step such as 0.005, or 0 for none", m.Rounding)
	if m.Equity != nil {
		p.Unless(isFraction(*m.Equity), "equity", fraction, *m.Equity)
		p.Unless(m.isRound(*m.Equity), "equity", "%g is not a multiple of the rounding step %g; change one of them",
			*m.Equity, m.Rounding)
	}
	p.Rule("review", &m.Review)
	p.Rule("rebalance", &m.Rebalance)
	m.validateClasses(&p)
	return p
}

func (m *Method) validateClasses(p *faults.List) {
	p.Unless(len(m.Classes) > 0, "classes", "list at least one asset class")
	for i, c := range m.Classes {
		key := fmt.Sprintf("classes.%d", i)
		p.Unless(m.class(c.ID) == &m.Classes[i], key+".id", "class %s is listed twice; remove one", c.ID)
		if c.Split != nil {
			p.Unless(c.Group == "" && c.Index == "" && c.HedgedIndex == "", key,
				"a split class takes no group, index or hedged_index; its targets have them")
			const target = "%q must be another listed class that has an index"
			p.Unless(m.class(c.Split.Equity).Index != "", key+".split.equity", target, c.Split.Equity)
			p.Unless(m.class(c.Split.Bond).Index != "", key+".split.bond", target, c.Split.Bond)
			p.Unless(c.Split.Equity != c.Split.Bond, key+".split.bond",
				"it is the same class as equity; name two different ones")
			continue
		}
		p.Unless(slices.Contains([]Group{Equity, FixedIncome, Cash}, c.Group), key+".group",
			"class %s needs a group: equity, fixed-income or cash", c.ID)
		p.Unless(c.Index != "", key+".index", "class %s needs an index, or a split", c.ID)
		for _, id := range []market.ID{c.Index, c.HedgedIndex} {
			p.Unless(id == "" || m.groupOf(id) == c.Group, key+".group",
				"%s already stands for a class of group %s; an index can be in only one", id, m.groupOf(id))
		}
	}
}

func isFraction(x float64) bool { return 0 <= x && x <= 1 }

func (m *Method) isRound(x float64) bool {
	return m.Rounding == 0 || math.Abs(x/m.Rounding-math.Round(x/m.Rounding)) < 1e-6
}
