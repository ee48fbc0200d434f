package derived_test

import (
	"math"
	"slices"
	"testing"

	"example.com/indexflow/engine/derived"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

// historyStart is 61 weekdays before 29 February 2024.
const historyStart = "2023-12-06"

// Log returns of +0.01 and -0.01 in turn have a mean of zero, so these volatilities.
var swing20, swing60 = 0.01 * math.Sqrt(252*20/19.0), 0.01 * math.Sqrt(252*60/59.0)

func swings(n int) []float64 { return slices.Repeat([]float64{0.01, -0.01}, n/2) }

// withReturns gives U the log returns from historyStart. R is 3.6% and LEND 1.8%.
func withReturns(returns ...[]float64) *et.Market {
	closes := []float64{100}
	for _, r := range slices.Concat(returns...) {
		closes = append(closes, closes[len(closes)-1]*math.Exp(r))
	}
	return empty().Closes("U", "USD", historyStart, closes...).Cash("R", feb29, 3.6, 3.6, 3.6).Cash("LEND",
		feb29, 1.8, 1.8, 1.8)
}

func targeting(of market.ID, target float64) *derived.TargetVolatility {
	return et.With(func(v *derived.TargetVolatility) {
		v.Of, v.Target, v.Borrow, v.Lend = of, target, rate, derived.Rate{ID: "LEND"}
	})
}

func TestTargetVolatilityLevels(t *testing.T) {
	// The base date's own return is not in its exposure.
	after := []float64{0.3, math.Log(1.1)}
	for name, c := range map[string]struct {
		history []float64
		target  float64
		want    float64 // before borrowing and trading costs
	}{
		"the rest is lent":        {swings(60), 0.5 * swing20, 550 + 500*1.00005},
		"the excess is borrowed":  {swings(60), 1.2 * swing20, 1320 - 200*1.0001},
		"the exposure is limited": {swings(60), 2 * swing20, 1650 - 500*1.0001},
		"no volatility at all":    {make([]float64, 60), 0.1, 1650 - 500*1.0001},
		"the longer window counts": {append(swings(40), make([]float64, 20)...), 0.5 * 0.01 * math.Sqrt(252*40/59.0),
			550 + 500*1.00005},
	} {
		t.Run(name, func(t *testing.T) {
			v := targeting("U", c.target)
			v.TCAF = 0.36
			et.Near(t, withReturns(c.history, after).Run(t, mar1, et.Index("x", feb29, v)).Levels("x"), 1000,
				c.want*0.9999*0.999)
		})
	}
}

func TestExposureMovesOnlyBeyondTheTolerance(t *testing.T) {
	m := withReturns(swings(64))
	for name, c := range map[string]struct{ target, limit, want float64 }{
		"just under": {0.55, 1.5, 0.5}, // 0.5 > 0.9 × 0.55
		"well under": {0.56, 1.5, 0.56},
		"just over":  {0.46, 1.5, 0.5}, // 0.5 < 1.1 × 0.46
		"well over":  {0.45, 1.5, 0.45},
		"a new limit holds within the tolerance too": {0.5, 0.49, 0.49},
	} {
		t.Run(name, func(t *testing.T) {
			changed := targeting("U", c.target*swing20)
			changed.MaxExposure = c.limit
			results := m.Run(t, mar4, change(et.Index("x", feb29, targeting("U", 0.5*swing20)), mar1, changed))
			friday, monday := results.On("x", mar1), results.On("x", mar4)
			et.Near(t, []float64{
				et.Term(friday, "exposure"), et.Term(monday, "exposure"), et.Term(monday,
					"20-day volatility"), et.Term(monday, "60-day volatility"),
			},
				0.5, c.want, swing20, swing60)
		})
	}
}

func TestAShockReachesTheExposureTwoDaysLater(t *testing.T) {
	// One return of 0.1 among 19 of zero has a variance of 0.01 / 20.
	results := withReturns(make([]float64, 61), []float64{0.1, 0, 0}).Run(t, mar5,
		et.Index("x", feb29, targeting("U", 0.1)))
	et.Near(t, []float64{
		et.Term(results.On("x", mar4), "exposure"), et.Term(results.On("x", mar5), "exposure"),
	}, 1.5, 0.1/math.Sqrt(252*0.01/20))
}

func TestANewUnderlyingBringsItsOwnVolatility(t *testing.T) {
	m := withReturns(swings(64)).Closes("FLAT", "USD", historyStart, slices.Repeat([]float64{5}, 64)...)
	results := m.Run(t, mar4,
		change(et.Index("x", feb29, targeting("FLAT", 0.5*swing20)), mar4, targeting("U", 0.5*swing20)))
	et.Near(t, []float64{
		et.Term(results.On("x", mar1), "exposure"), et.Term(results.On("x", mar4), "exposure"),
	}, 1.5, 0.5)
}

func TestTargetVolatilityCannotOutliveItsUnderlying(t *testing.T) {
	gone := change(et.Index("gone", historyStart, points("U", 0)), mar1, points("U", 1e6))
	results, err := withReturns(swings(64)).Try(mar4, gone, et.Index("x", feb29, targeting("gone", 0.5*swing20)))
	et.Near(t, results.Levels("x"), 1000, 500*1.00005*0.9999)
	et.Fails(t, err, "index x on 2024-03-04", "gone had fallen to zero by 2024-03-01")
}
