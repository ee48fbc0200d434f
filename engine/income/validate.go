package income

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/internal/faults"
)

// Validate returns what is wrong with the settings.
func (m *Method) Validate(*engine.Index) []engine.Problem {
	var p faults.List
	within := func(key string, value, low, high float64) {
		p.Unless(low <= value && value <= high, key, "give a number from %g to %g, not %g", low, high, value)
	}
	p.Unless(m.Sponsor != "", "sponsor", "name a sponsor of the etfs table")
	for _, category := range m.Exclude {
		p.Unless(!slices.Contains(m.Include, category), "exclude", "category %s is in include too; list it in one",
			category)
	}
	within("min_history_months", float64(m.MinHistoryMonths), 0, 600)
	within("min_aum", m.MinAUM, 0, 1e15)
	within("min_volume", m.MinVolume, 0, 1e15)
	within("volume_months", float64(m.VolumeMonths), 1, 600)
	within("groups.equity", m.Groups.Equity, 0, 1)
	within("groups.fixed_income", m.Groups.FixedIncome, 0, 1)
	within("groups.alternative", m.Groups.Alternative, 0, 1)
	within("max_high_yield", m.MaxHighYield, 0, 1)
	within("scale", m.Scale, 0, 1000)
	within("covariance_months", float64(m.CovarianceMonths), 2, 600)
	within("correlation", m.Correlation, 0, 1)
	within("special_dividend", m.SpecialDividend, 0, 1)
	within("min_reported", m.MinReported, 0, 1)
	sum := m.Groups.Equity + m.Groups.FixedIncome + m.Groups.Alternative
	p.Unless(math.Abs(sum-1) <= 1e-12, "groups", "the three weights sum to %.12g; make them sum to 1", sum)
	p.Unless(len(m.Caps) > 0 && m.Caps[0].AUM <= m.MinAUM, "caps",
		"a fund of min_aum (%.0f) would have no cap; start the list at or below it", m.MinAUM)
	for i, c := range m.Caps {
		p.Unless(0 < c.Max && c.Max <= 1, fmt.Sprintf("caps.%d.max", i), "give a fraction above 0 and up to 1, not %g",
			c.Max)
		p.Unless(i == 0 || c.AUM > m.Caps[i-1].AUM, fmt.Sprintf("caps.%d.aum", i), "list the caps by ascending aum")
	}
	p.Rule("review", &m.Review)
	return p
}
