package derived_test

import (
	"fmt"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/derived"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
)

var halfEuro = derived.Weights{"EUR": 0.5, "USD": 0.5}

func hedged(edit func(*derived.Hedged)) *derived.Hedged {
	h := et.With(func(h *derived.Hedged) { h.Of, h.Weights = "U", halfEuro })
	edit(h)
	return h
}

func asItIs(*derived.Hedged) {}

// hedgeMarket has a period of 2 days from the base date, then one of 29.
func hedgeMarket(forwards ...float64) *et.Market {
	return empty().Closes("U", "USD", feb27, 100, 110, 120, 120).Spots("USD/EUR", feb27, 1, 1.2, 1.6, 0.72).Forwards(
		"USD/EUR", feb27, forwards...)
}

func TestHedged(t *testing.T) {
	// The first forward is sold at 0.8, marked at 1.25 and settled at 1.6:
	// 500 × (1.25 - 0.8) = 225, then 500 × (1.25 - 0.625) = 312.5. The second is
	// sold at 1.25 and marked at 0.72 + 28/29 × 0.29 = 1, losing 0.2 a unit on
	// 1325 × 0.5 × 1.2 units, or without the lag on 1512.5 × 0.5 × 1.6.
	m := hedgeMarket(0.8, 1.3, 1.25, 1.01)
	noLag := func(h *derived.Hedged) { h.Lag = 0 }
	ratios := func(r map[market.Currency]float64) func(*derived.Hedged) {
		return func(h *derived.Hedged) { h.Ratio = derived.HedgeRatio{ByCurrency: r} }
	}
	index := func(edit func(*derived.Hedged)) *engine.Index { return et.Index("x", feb27, hedged(edit)) }
	for name, c := range map[string]struct {
		x    *engine.Index
		want []float64
	}{
		"in full": {index(asItIs), []float64{1000, 1325, 1512.5, 1353.5}},
		"no lag":  {index(noLag), []float64{1000, 1325, 1512.5, 1270.5}},
		"a lag after the back-test": {change(index(noLag), feb29, hedged(asItIs)),
			[]float64{1000, 1325, 1512.5, 1353.5}},
		"a lag stops at the base": {index(func(h *derived.Hedged) { h.Lag = 5 }),
			[]float64{1000, 1325, 1512.5, 1412.5}},
		"by half": {index(func(h *derived.Hedged) { h.Ratio.All = 0.5 }),
			[]float64{1000, 1212.5, 1356.25, 1283.5}},
		"by currency": {index(ratios(map[market.Currency]float64{"EUR": 0})),
			[]float64{1000, 1100, 1200, 1200}},
		"absent from the map": {index(ratios(map[market.Currency]float64{"JPY": 0})),
			[]float64{1000, 1325, 1512.5, 1353.5}},
		"rebased": {rebase(index(asItIs), feb29, 151.25), []float64{1000, 1325, 151.25, 135.35}},
	} {
		t.Run(name, func(t *testing.T) {
			results := m.Run(t, mar1, c.x)
			et.Near(t, results.Levels("x"), c.want...)
			// The round rates jump, which only an index that leaves the euro alone does not see.
			if name == "by currency" {
				et.Lists(t, results.Notices())
			} else {
				et.Lists(t, results.Notices(), "x 2024-02-29 rate-move", "x 2024-03-01 rate-move")
			}
		})
	}
}

func TestHedgedWithoutAForward(t *testing.T) {
	// On the 28th the mark is (1.2 + 0.8) / 2. The second period is unhedged.
	results := hedgeMarket(0.8, et.Gap, et.Gap, 1.01).Run(t, mar1, et.Index("x", feb27, hedged(asItIs)))
	et.Near(t, results.Levels("x"), 1000, 1225, 1512.5, 1512.5)
	et.Lists(t, results.Notices(), "x 2024-02-29 rate-move", "x 2024-02-29 missing-forward")
	if used := results.On("x", feb28).Fallbacks; len(used) != 1 || used[0].Tenor != market.OneMonth ||
		used[0].UsedDate != et.Date(feb27) {
		t.Errorf("fallbacks %v", used)
	}
}

func TestACrossIsHedgedOnlyWithBothLegs(t *testing.T) {
	m := empty().Closes("U", "AUD", feb28, 100, 100).Spots("USD/EUR", feb28, 1, 2).Spots("USD/AUD", feb28, 1, 1).
		Forwards("USD/EUR", feb28, 1, 2).Forwards("USD/AUD", feb27, 1, et.Gap, 1)
	results := m.Run(t, feb29,
		in("AUD", et.Index("x", feb28, hedged(func(h *derived.Hedged) { h.Weights = derived.Weights{"EUR": 1} }))))
	et.Near(t, results.Levels("x"), 1000, 1000)
	et.Lists(t, results.Notices(), "x 2024-02-28 missing-forward")
}

func TestAnEndOrANewRuleLeavesEarlierMarksAlone(t *testing.T) {
	m := hedgeMarket(0.8, 1.3, 1.25, 1.01).Closes("U", "USD", mar4, 120).Spots("USD/EUR", mar4, 0.89).Forwards(
		"USD/EUR", mar4, 1.04)
	ended := et.Index("ended", feb27, hedged(asItIs))
	ended.Exceptions = []engine.Exception{{Kind: engine.End, Date: et.Date(mar1)}}
	changed := change(et.Index("changed", feb27, hedged(asItIs)), mar4,
		hedged(func(h *derived.Hedged) { h.Review.Day = calendar.ThirdFriday }))
	results := m.Run(t, mar4, ended, changed)
	et.Near(t, results.Levels("ended"), 1000, 1325, 1512.5, 1353.5)
	et.Near(t, results.Levels("changed"), 1000, 1325, 1512.5, 1353.5, 1353.5) // 0.89 + 11/15 × 0.15 = 1

	env, _ := engine.NewEnv(changed, m.Data())
	events, err := env.Events(et.Date(feb27), et.Date("2024-03-31"))
	et.Lists(t, []string{fmt.Sprint(events, err)},
		"[{hedge-roll 2024-02-28 2024-02-29 2024-03-01 2024-02-29} {hedge-roll 2024-03-14 2024-03-15 2024-03-18 "+
			"2024-03-15}] <nil>")
}

func TestHedgedRestartsUnhedgedAndRollsAtTheNextClose(t *testing.T) {
	m := empty().Closes("U", "USD", feb28, 100, 100, 110, 110, 110).Spots("USD/EUR", feb28, 1, 0.25, 1, 2, 2).Forwards(
		"USD/EUR", feb28, 1, 1, 1, 2, 2)
	results := m.Run(t, mar4, rebase(et.Index("x", feb28, hedged(asItIs)), feb29, 100))
	et.Near(t, results.Levels("x"), 1000, 100, 110, 137.5)
	et.Lists(t, results.Notices(), "x 2024-02-29 rate-move", "x 2024-02-29 level-at-zero", "x 2024-03-01 rate-move",
		"x 2024-03-04 rate-move")
}

func TestAnOutsideIndexIsHedgedFromItsExposures(t *testing.T) {
	m := hedgeMarket(0.8, 1.3, 1.25, 1.01)
	expose := func(day, factor string, value float64) {
		m.Exposures = append(m.Exposures, market.Exposure{Date: et.Date(day), ID: "U", Factor: factor, Value: value})
	}
	expose("2024-01-31", "currency:JPY", 1)
	expose("2024-02-15", "currency:EUR", 0.5002) // rounded, and scaled to a half
	expose("2024-02-15", "currency:USD", 0.5002)
	expose(feb28, "duration", 7)
	expose(feb29, "currency:USD", 1) // after the fixing day
	x := et.Index("x", feb27, hedged(func(h *derived.Hedged) { h.Weights = nil }))
	et.Near(t, m.Run(t, mar1, x).Levels("x"), 1000, 1325, 1512.5, 1353.5)

	expose(feb28, "currency:EUR", 0.4)
	_, err := m.Try(mar1, x)
	et.Fails(t, err, "index x on 2024-02-29", "exposures of U on 2024-02-28", "sum to 0.4")
}

func TestARollOnADayWithoutRates(t *testing.T) {
	// Nothing is quoted on the roll day, and then the euro halves.
	m := empty().Closes("U", "USD", feb27, 100, 100, 100, 75).
		Spots("USD/EUR", feb27, 1, 1, et.Gap, 2).Forwards("USD/EUR", feb27, 1, 1, et.Gap, 2)
	x := et.Index("x", feb27, hedged(asItIs))
	results := m.Run(t, mar1, x)
	et.Near(t, results.Levels("x"), 1000, 1000, 1000, 1000)
	if alerts := results.On("x", feb29).Alerts; len(alerts) != 1 || alerts[0].Kind != derived.NoService {
		t.Errorf("the roll raises %v", alerts)
	}
	et.Near(t, m.Under(rules.First).Run(t, mar1, x).Levels("x"), 1000, 1000, 1000, 750)

	// Tokyo is open on days when London's rates are not produced.
	m.Fixings("USD/JPY", market.Tokyo10am, feb29, 150)
	et.Near(t, m.Run(t, mar1, x).Levels("x"), 1000, 1000, 1000, 1000)

	// With a London rate of any pair it is a day of service, on which the forward is missing.
	m.Spots("USD/JPY", feb29, 150)
	et.Near(t, m.Run(t, mar1, x).Levels("x"), 1000, 1000, 1000, 750)
}
