package moat

import (
	"slices"
	"time"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/internal/faults"
)

// Validate returns what is wrong with the settings.
func (m *Method) Validate(*engine.Index) []engine.Problem {
	var p faults.List
	p.Unless(m.Universe != "", "universe", "name a universe of the members table")
	p.Unless(m.Count >= 1, "count", "a sub-portfolio needs at least 1 stock, not %d", m.Count)
	p.Unless(0 <= m.Buffer && m.Buffer <= 100, "buffer", "give a multiple of the count, such as 1.5, not %g", m.Buffer)
	p.Unless(m.MinADTV >= 0, "min_adtv", "it cannot be negative")
	p.Unless(1 <= m.ADTVMonths && m.ADTVMonths <= 600, "adtv_months", "give from 1 to 600 months, not %d", m.ADTVMonths)
	p.Unless(len(m.Moats) > 0, "moats", "list at least one rating")
	p.Unless(1 <= m.MomentumMonths && m.MomentumMonths <= 600, "momentum_months", "give from 1 to 600 months, not %d",
		m.MomentumMonths)
	p.Unless(0 <= m.MomentumDrop && m.MomentumDrop < 1, "momentum_drop", "give a fraction from 0 to below 1, not %g",
		m.MomentumDrop)
	p.Unless(0 <= m.CapFloor && m.CapFloor <= 1, "cap_floor", "give a fraction from 0 to 1, not %g", m.CapFloor)
	p.Unless(0 <= m.CapMargin && m.CapMargin <= 1, "cap_margin", "give a fraction from 0 to 1, not %g", m.CapMargin)
	p.Unless(0 < m.FirstWeight && m.FirstWeight < 1, "first_weight", "give a fraction between 0 and 1, not %g",
		m.FirstWeight)
	if !p.Rule("review", &m.Review) {
		return p
	}
	var reviewed []time.Month
	var used [2]bool
	for month := time.January; month <= time.December; month++ {
		if len(m.Review.Months) == 0 || slices.Contains(m.Review.Months, month) {
			reviewed = append(reviewed, month)
			used[m.sleeveOf(month)] = true
		}
	}
	const stray = "month %d has no review; list only months of review"
	for _, month := range m.SecondMonths {
		p.Unless(slices.Contains(reviewed, month), "second_months", stray, month)
	}
	for _, month := range m.ResetMonths {
		p.Unless(slices.Contains(reviewed, month), "reset_months", stray, month)
	}
	p.Unless(used[0] && used[1], "second_months",
		"one sub-portfolio would never be reconstituted; list some of the review months, but not all")
	return p
}
