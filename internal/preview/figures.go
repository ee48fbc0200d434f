package preview

import (
	"math"

	"example.com/indexflow/calendar"
)

// daysPerYear annualises daily figures, by the usual convention.
const daysPerYear = 252

// figuresOf returns nil for a series without days.
func figuresOf(points []Point, turnover float64) *Figures {
	if len(points) == 0 {
		return nil
	}
	var returns []float64
	for _, point := range points[1:] {
		returns = append(returns, point.Return)
	}
	last := points[len(points)-1]
	return &Figures{
		From:       points[0].Date,
		Through:    last.Date,
		Level:      last.Level,
		Return:     compound(returns),
		Volatility: annualDeviation(returns),
		Turnover:   turnover,
		Points:     points,
	}
}

// compound returns (1 + r1)(1 + r2)... - 1. Unlike a ratio of levels, it is not moved by a rebase.
func compound(returns []float64) float64 {
	growth := 1.0
	for _, r := range returns {
		growth *= 1 + r
	}
	return growth - 1
}

// annualDeviation returns sqrt(252 × Σ(x - mean)² / (n - 1)), or zero for fewer than two values.
func annualDeviation(values []float64) float64 {
	n := float64(len(values))
	if n < 2 {
		return 0
	}
	var mean, squares float64
	for _, x := range values {
		mean += x / n
	}
	for _, x := range values {
		squares += float64((x - mean) * (x - mean))
	}
	return math.Sqrt(daysPerYear * squares / (n - 1))
}

// tracking compares two runs of a series after the first day that both have.
func tracking(before, after []Point) (difference, trackingError float64) {
	oldOn := map[calendar.Date]float64{}
	for _, point := range before[min(1, len(before)):] {
		oldOn[point.Date] = point.Return
	}
	var oldReturns, newReturns, gaps []float64
	for _, point := range after[min(1, len(after)):] {
		if old, inBoth := oldOn[point.Date]; inBoth {
			oldReturns = append(oldReturns, old)
			newReturns = append(newReturns, point.Return)
			gaps = append(gaps, point.Return-old)
		}
	}
	return compound(newReturns) - compound(oldReturns), annualDeviation(gaps)
}

// firstDifference returns the first day that only one run has, or on which the levels differ
// by more than the rounding of their arithmetic. It returns zero if there is none.
func firstDifference(before, after []Point) calendar.Date {
	const tolerance = 1e-12
	for i := range min(len(before), len(after)) {
		old, fresh := before[i], after[i]
		if old.Date != fresh.Date || math.Abs(fresh.Level-old.Level) > tolerance*math.Abs(old.Level) {
			return min(old.Date, fresh.Date)
		}
	}
	switch {
	case len(before) > len(after):
		return before[len(after)].Date
	case len(after) > len(before):
		return after[len(before)].Date
	}
	return 0
}
