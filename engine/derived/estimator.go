package derived

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/internal/portable"
)

const (
	// tradingYear is the business days in the year of equations 46 and 47.
	tradingYear = 252
	// maxWindow, five years, bounds the returns that a state keeps.
	maxWindow = 5 * tradingYear
)

func defaultWindows() []int { return []int{20, 60} }

// estimator measures volatility from daily growths.
type estimator struct {
	windows []int
	demean  bool
	lag     int
}

func (v *TargetVolatility) estimator() estimator {
	e := estimator{windows: v.Windows, demean: true, lag: 1}
	if v.Windows == nil {
		e.windows = defaultWindows()
	}
	if v.Demean != nil {
		e.demean = *v.Demean
	}
	if v.Lag != nil {
		e.lag = *v.Lag
	}
	return e
}

func (e estimator) validate(p *problems) {
	p.Unless(len(e.windows) > 0, "windows", "list at least one number of business days, such as [20, 60]")
	for i, days := range e.windows {
		key := fmt.Sprintf("windows.%d", i)
		p.Unless(days >= 2 && days <= maxWindow, key, "%d is out of range; give 2 to %d business days", days, maxWindow)
		p.Unless(slices.Index(e.windows, days) == i, key, "%d is listed twice; remove one", days)
	}
	p.lag(e.lag)
}

// span is the number of growths, up to a day's own, that its exposure rests on.
func (e estimator) span() int { return slices.Max(e.windows) + e.lag }

// volatilities returns the annual volatility of each window, from a span of growths.
func (e estimator) volatilities(growths []float64) []float64 {
	returns := make([]float64, len(growths)-e.lag)
	for i := range returns {
		returns[i] = portable.Log(growths[i])
	}
	volatilities := make([]float64, len(e.windows))
	for i, days := range e.windows {
		if e.demean {
			volatilities[i] = annualDeviation(returns[len(returns)-days:])
		} else {
			volatilities[i] = annualRootMeanSquare(returns[len(returns)-days:])
		}
	}
	return volatilities
}

// annualDeviation takes two passes, as the printed form can round below zero.
func annualDeviation(returns []float64) float64 {
	n := float64(len(returns))
	var sum, squares float64
	for _, r := range returns {
		sum += r
	}
	mean := sum / n
	for _, r := range returns {
		squares += float64((r - mean) * (r - mean))
	}
	return math.Sqrt(tradingYear * squares / (n - 1))
}

func annualRootMeanSquare(returns []float64) float64 {
	squares := 0.0
	for _, r := range returns {
		squares += float64(r * r)
	}
	return math.Sqrt(tradingYear * squares / float64(len(returns)))
}
