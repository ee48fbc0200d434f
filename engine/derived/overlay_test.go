package derived_test

import (
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/derived"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

func points(of market.ID, points float64) *derived.Decrement {
	return &derived.Decrement{Of: of, Points: &points}
}

func leveraged(of market.ID, edit func(*derived.Leveraged)) *derived.Leveraged {
	l := et.With(func(l *derived.Leveraged) { l.Of, l.Ratio, l.Rate = of, 2, rate })
	edit(l)
	return l
}

func daily(*derived.Leveraged) {}

func TestExcessReturn(t *testing.T) {
	m := empty().Closes("U", "USD", feb29, 100, 110, 99).Cash("R", feb29, 3.6, 7.2)
	results := m.Run(t, mar4, et.Index("x", feb29, &derived.ExcessReturn{Of: "U", Rate: rate}))
	et.Near(t, results.Levels("x"), 1000, 1099.9, 1099.9*0.8994)
}

func TestDecrement(t *testing.T) {
	m := empty().Closes("U", "USD", feb29, 100, 110, 99)
	results := m.Run(t, mar4,
		et.Index("points", feb29, points("U", 365)),
		et.Index("percent", feb29, &derived.Decrement{Of: "U", Percent: new(3.65)}),
		rebase(et.Index("rebased", feb29, points("U", 365)), mar1, 100))
	et.Near(t, results.Levels("points"), 1000, 1099, 986.1)
	et.Near(t, results.Levels("percent"), 1000, 1099.9, 1099.9*0.8997)
	et.Near(t, results.Levels("rebased"), 1000, 100, 87) // the points are published ones
}

func TestASecurityIsRestatedForSplits(t *testing.T) {
	// The split falls on a day without a close.
	m := empty().Closes("U", "GBX", feb29, 100, et.Gap, 27.5).Act(market.Action{
		Date:  et.Date(mar1),
		ID:    "U",
		Type:  market.Split,
		Ratio: 4,
	})
	results := m.Run(t, mar4, in("GBP", et.Index("x", feb29, points("U", 0))))
	et.Near(t, results.Levels("x"), 1000, 1000, 1100)
	et.Lists(t, results.Notices(), "x 2024-03-01 unpriced")
}

func TestLeveraged(t *testing.T) {
	// The index starts on Tuesday; Thursday is the month's end. With the spread a
	// day costs 0.001. Between resets the assets move with U, and equity is what
	// is left after the debt and its interest.
	m := empty().Closes("U", "USD", feb27, 100, 110, 121, 108.9, 108.9).Cash("R", feb27, 26, 26, 26, 26)
	quarterEnd := *monthEnd
	quarterEnd.Months = append(quarterEnd.Months, 3)
	for name, c := range map[string]struct {
		edit func(*derived.Leveraged)
		want []float64
	}{
		"daily": {daily, []float64{1000, 1199, 1199 * 1.199, 1199 * 1.199 * 0.799, 1199 * 1.199 * 0.799 * 0.999}},
		"calendar days": {
			func(l *derived.Leveraged) { l.Days = derived.CalendarDays },
			[]float64{1000, 1199, 1199 * 1.199, 1199 * 1.199 * 0.799, 1199 * 1.199 * 0.799 * 0.997},
		},
		"inverse": { // it earns 0.001 on twice its value
			func(l *derived.Leveraged) { l.Ratio = -1 },
			[]float64{1000, 902, 902 * 0.902, 902 * 0.902 * 1.102, 902 * 0.902 * 1.102 * 1.002},
		},
		"inverse with a monthly reset": { // 902 − 1098 × 0.1 + 2
			func(l *derived.Leveraged) { l.Ratio, l.Reset = -1, monthEnd },
			[]float64{1000, 902, 794.2, 794.2 * 1.102, 794.2 * 1.104},
		},
		"monthly reset": { // 1199 + 2199 × 0.1 − 1, then a debt of 1417.9
			func(l *derived.Leveraged) { l.Reset = monthEnd },
			[]float64{1000, 1199, 1417.9, 1417.9 * 0.799, 1417.9*0.799 - 1.4179},
		},
		"monthly interest": { // debts of 1000, 1001, 1000 and 1001
			func(l *derived.Leveraged) { l.Reset, l.Interest = &quarterEnd, monthEnd },
			[]float64{1000, 1199, 1417.999, 1417.999 - 241.7999 - 1, 1175.1991 - 1.001},
		},
		"a reset comes before a payment": {
			func(l *derived.Leveraged) { l.Reset, l.Interest = monthEnd, monthEnd },
			[]float64{1000, 1199, 1417.999, 1417.999 * 0.799, 1417.999*0.799 - 1.417999*1.001},
		},
	} {
		t.Run(name, func(t *testing.T) {
			l := leveraged("U", c.edit)
			l.Spread = 0.1
			et.Near(t, m.Run(t, mar4, et.Index("x", feb27, l)).Levels("x"), c.want...)
		})
	}
}

func TestZeroStaysUntilARebase(t *testing.T) {
	m := empty().Closes("U", "USD", feb27, 100, 70, 100, 100, 110, 121).Cash("R", feb27, 0, 0, 0, 0, 0)
	fourfold := leveraged("U", func(l *derived.Leveraged) { l.Ratio, l.Reset = 4, monthEnd })
	results := m.Run(t, mar5,
		rebase(et.Index("points", feb27, points("U", 365*800)), mar1, 5000),
		rebase(et.Index("levered", feb27, fourfold), mar1, 100),
		et.Index("dependent", feb27, &derived.ExcessReturn{Of: "levered", Rate: rate}))
	et.Near(t, results.Levels("points"), 1000, 0, 0, 5000, 3100, 2610)
	et.Near(t, results.Levels("levered"), 1000, 0, 0, 100, 140, 184) // a new debt of 300
	et.Near(t, results.Levels("dependent"), 1000, 0, 0, 0, 0, 0)
	et.Lists(t, results.Notices(), "points 2024-02-28 level-at-zero", "levered 2024-02-28 level-at-zero",
		"dependent 2024-02-28 level-at-zero")
}

func TestEveryOverlayFallsToZeroWithItsUnderlying(t *testing.T) {
	m := empty().Closes("U", "USD", feb27, 100, 100, 100).Cash("R", feb27, 3.6, 3.6)
	for _, method := range []engine.Method{
		&derived.ExcessReturn{Of: "gone", Rate: rate}, points("gone", 1), leveraged("gone", daily),
		converted("gone", market.London4pm),
		et.With(func(h *derived.Hedged) { h.Of, h.Weights = "gone", derived.Weights{"USD": 1} }),
	} {
		results := m.Run(t, feb29, et.Index("gone", feb27, points("U", 1e6)), et.Index("x", feb27, method))
		et.Near(t, results.Levels("x"), 1000, 0, 0)
		et.Lists(t, results.Notices(), "gone 2024-02-28 level-at-zero", "x 2024-02-28 level-at-zero")
	}
}

func TestAChangeOfUnderlyingChainsTheReturns(t *testing.T) {
	m := empty().Closes("OLD", "USD", feb28, 100, 110).Closes("NEW", "USD", feb29, 50, 60)
	results := m.Run(t, mar1, change(et.Index("x", feb28, points("OLD", 0)), mar1, points("NEW", 0)))
	et.Near(t, results.Levels("x"), 1000, 1100, 1320)
	et.Lists(t, results.Notices()) // neither is expected outside its span
}
