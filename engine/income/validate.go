package income

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/engine"
)

// Validate returns what is wrong with the settings.
func (m *Method) Validate(*engine.Index) []engine.Problem {
	var problems []engine.Problem
	report := func(key, format string, args ...any) {
		problems = append(problems, engine.Problem{Key: key, Message: fmt.Sprintf(format, args...)})
	}
	within := func(key string, value, low, high float64) {
		if !(low <= value && value <= high) {
			report(key, "give a number from %g to %g, not %g", low, high, value)
		}
	}
	if m.Sponsor == "" {
		report("sponsor", "name a sponsor of the etfs table")
	}
	for _, category := range m.Exclude {
		if slices.Contains(m.Include, category) {
			report("exclude", "category %s is in include too; list it in one", category)
		}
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
	if sum := m.Groups.Equity + m.Groups.FixedIncome + m.Groups.Alternative; math.Abs(sum-1) > 1e-12 {
		report("groups", "the three weights sum to %.12g; make them sum to 1", sum)
	}
	if len(m.Caps) == 0 || m.Caps[0].AUM > m.MinAUM {
		report("caps", "a fund of min_aum (%.0f) would have no cap; start the list at or below it", m.MinAUM)
	}
	for i, c := range m.Caps {
		if !(0 < c.Max && c.Max <= 1) {
			report(fmt.Sprintf("caps.%d.max", i), "give a fraction above 0 and up to 1, not %g", c.Max)
		}
		if i > 0 && !(c.AUM > m.Caps[i-1].AUM) {
			report(fmt.Sprintf("caps.%d.aum", i), "list the caps by ascending aum")
		}
	}
	if err := m.Review.Validate(); err != nil {
		report("review", "%v", err)
	}
	return problems
}
