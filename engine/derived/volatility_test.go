package derived_test

import (
	"math"
	"slices"
	"testing"

	"example.com/indexflow/engine"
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

func TestVolatilityOptions(t *testing.T) {
	// The last five log returns, to the base date's own, are 0.01 to 0.05.
	m := withReturns(make([]float64, 56), []float64{0.01, 0.02, 0.03, 0.04, 0.05})
	type settings = derived.TargetVolatility
	for name, c := range map[string]struct {
		options  settings
		variance float64 // a day
	}{
		"one window":         {settings{Windows: []int{3}}, 0.0001}, // 0.02, 0.03, 0.04
		"the highest counts": {settings{Windows: []int{2, 4, 3}}, 0.0005 / 3},
		"the mean stays in":  {settings{Windows: []int{2}, Demean: new(false)}, (0.0009 + 0.0016) / 2},
		"no lag":             {settings{Windows: []int{2}, Demean: new(false), Lag: new(0)}, (0.0016 + 0.0025) / 2},
		"a lag of three":     {settings{Windows: []int{2}, Demean: new(false), Lag: new(3)}, (0.0001 + 0.0004) / 2},
	} {
		t.Run(name, func(t *testing.T) {
			v := targeting("U", 0.1)
			v.Windows, v.Demean, v.Lag, v.Tolerance = c.options.Windows, c.options.Demean, c.options.Lag, 0
			want := 0.1 / math.Sqrt(252*c.variance)
			atBase := m.Run(t, feb29, et.Index("x", feb29, v)).On("x", feb29)
			et.Near(t, []float64{et.Term(atBase, "next exposure")}, want)

			// A day later in an index's life, and after a change of settings, the same returns give the same.
			running := et.Index("x", feb28, v)
			before := targeting("U", 0.1)
			before.Windows, before.Lag = []int{2}, new(0)
			changed := change(et.Index("y", feb28, before), feb29, v)
			results := withReturns(make([]float64, 56), []float64{0.01, 0.02, 0.03, 0.04, 0.05}).
				Cash("R", feb28, 3.6).Cash("LEND", feb28, 1.8).Run(t, feb29, running, changed)
			for _, r := range []*engine.Result{results.On("x", feb29), results.On("y", feb29)} {
				et.Near(t, []float64{et.Term(r, "next exposure")}, want)
			}
		})
	}
}

func TestVolatilityOptionsAreValidated(t *testing.T) {
	v := targeting("U", 0.1)
	v.Windows, v.Lag = []int{1, 20, 20}, new(-1)
	var keys []string
	for _, p := range v.Validate(nil) {
		keys = append(keys, p.Key)
	}
	et.Lists(t, keys, "windows.0", "windows.2", "lag")
}
