package derived_test

import (
	"slices"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	"example.com/indexflow/engine/derived"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
)

// blend buys fixed weights on its base date, and is never reviewed.
func blend(id engine.IndexID, base string, weights map[market.ID]float64) *engine.Index {
	x := et.Index(id, base, et.With(func(b *basket.Method) {
		b.Weighting = basket.Fixed
		b.Weights.ByID = weights
	}))
	x.Returns = []engine.Return{engine.Price, engine.Gross, engine.Net}
	x.Currencies = []market.Currency{"USD", "EUR", market.Local}
	return x
}

func hedgeOf(id engine.IndexID, base string, of market.ID, ratio float64) *engine.Index {
	return et.Index(id, base, hedged(func(h *derived.Hedged) {
		h.Of = of
		h.Weights = nil
		h.Ratio.All = ratio
	}))
}

func multipleOf(of market.ID, ratio float64) *engine.Index {
	return et.Index("held", feb27, leveraged(of, func(l *derived.Leveraged) { l.Ratio = ratio }))
}

// fallingYen has flat prices, and a yen that falls from 100 to 125 on the 28th.
func fallingYen() *et.Market {
	return empty().Closes("J", "JPY", feb27, 100, 100).Closes("BOND", "USD", feb27, 100, 100).
		Spots("USD/JPY", feb27, 100, 125).Forwards("USD/JPY", feb27, 100, 125).Spots("USD/EUR", feb27, 1, 1).
		Cash("R", feb27, 0, 0)
}

func TestWhatAHoldingCountsAs(t *testing.T) {
	japan := blend("japan", feb27, map[market.ID]float64{"J": 1})
	supplied := hedgeOf("held", feb27, "japan.PR.USD", 0.5)
	supplied.Method.(*derived.Hedged).Weights = derived.Weights{"JPY": 1}
	currencies := currenciesOf("japan")
	currencies.ID = "yen"
	// The blend has 60% in the holding. Whatever share of that is left in yen is
	// hedged or taken out, so with flat prices neither result may move.
	for name, c := range map[string]struct {
		held  market.ID
		index *engine.Index
		yen   float64
	}{
		"an index":            {held: "japan.PR.USD", yen: 0.6},
		"its series in euros": {held: "japan.NR.EUR", yen: 0.6},
		"an index of indexes": {
			held: "held.PR.USD", index: blend("held", feb27, map[market.ID]float64{"japan.PR.EUR": 0.5, "BOND": 0.5}),
			yen: 0.3,
		},
		"a decrement": {held: "held", index: et.Index("held", feb27, points("japan.PR.USD", 0)), yen: 0.6},
		"a converted security": {
			held: "held", index: et.Index("held", feb27, converted("J", market.London4pm)), yen: 0.6,
		},
		"a 2x index":        {held: "held", index: multipleOf("japan.PR.USD", 2), yen: 1.2},
		"an inverse index":  {held: "held", index: multipleOf("japan.PR.USD", -1), yen: -0.6},
		"a currency basket": {held: "yen.PR.USD", index: currencies, yen: 0.6},
		"cash": {
			held: "held", index: et.Index("held", feb27, &derived.Cash{Rate: derived.Rate{ID: "R"}, Basis: 360}),
		},
		"a hedged index":   {held: "held", index: hedgeOf("held", feb27, "japan.PR.USD", 1)},
		"a partial hedge":  {held: "held", index: hedgeOf("held", feb27, "japan.PR.USD", 0.25), yen: 0.45},
		"a double hedge":   {held: "held", index: hedgeOf("held", feb27, "japan.PR.USD", 2), yen: -0.6},
		"supplied weights": {held: "held", index: supplied, yen: 0.3},
	} {
		t.Run(name, func(t *testing.T) {
			indexes := []*engine.Index{
				japan, blend("blend", feb27, map[market.ID]float64{c.held: 0.6, "BOND": 0.4}),
				hedgeOf("x", feb27, "blend.PR.USD", 1),
			}
			if c.index != nil {
				indexes = append(indexes, c.index)
			}
			results := fallingYen().Run(t, feb28, indexes...)
			et.Near(t, []float64{et.Term(results.On("x", feb27), "USD next weight")}, 1-c.yen)
			et.Near(t, results.Levels("blend.PR.USD"), 1000, 1000-200*c.yen)
			et.Near(t, results.Levels("x"), 1000, 1000)
			et.Near(t, results.Levels("blend.PR.LOCAL"), 1000, 1000)
		})
	}
}

func TestAnIndexThatHadNoForwardCountsAsUnhedged(t *testing.T) {
	m := fallingYen()
	m.FX = slices.DeleteFunc(m.FX, func(q market.FXQuote) bool { return q.Tenor == market.OneMonth })
	results := m.Run(t, feb28, blend("japan", feb27, map[market.ID]float64{"J": 1}),
		hedgeOf("held", feb27, "japan.PR.USD", 1),
		blend("blend", feb27, map[market.ID]float64{"held": 0.6, "BOND": 0.4}), currenciesOf("blend"))
	et.Near(t, results.Levels("x.PR.USD"), 1000, 880)
	et.Near(t, results.Levels("blend.PR.LOCAL"), 1000, 1000)
}

func TestAHedgeOfAHedgedIndexSellsOnlyWhatIsLeft(t *testing.T) {
	results := fallingYen().Run(t, feb28, blend("japan", feb27, map[market.ID]float64{"J": 1}),
		hedgeOf("half", feb27, "japan.PR.USD", 0.5), hedgeOf("x", feb27, "half", 1))
	et.Near(t, results.Levels("x"), 1000, 1000)
}

func TestTheFirstRulesDoNotLookThrough(t *testing.T) {
	results := fallingYen().Under(rules.First).Run(t, feb28, blend("japan", feb27, map[market.ID]float64{"J": 1}),
		blend("blend", feb27, map[market.ID]float64{"japan.PR.USD": 0.6, "BOND": 0.4}),
		hedgeOf("x", feb27, "blend.PR.USD", 1))
	et.Near(t, results.Levels("x"), 1000, 880)
	et.Near(t, results.Levels("blend.PR.LOCAL"), 1000, 880)
}

// An index that holds another whole must equal it, in every return.
func TestAnIndexOfIndexesEqualsTheSameSecuritiesHeldDirectly(t *testing.T) {
	const end = "2024-06-05"
	for seed := range uint64(3) {
		m := randomMarket(seed, 140)
		for i := range m.Securities {
			m.Securities[i].Country = "XX"
		}
		m.Withholding = []market.TaxRate{{Date: et.Date(historyStart), Country: "XX", Percent: 30}}
		m.Act(market.Action{Date: et.Date("2024-04-03"), ID: "B", Type: market.Dividend, Amount: 4},
			market.Action{Date: et.Date("2024-05-31"), ID: "C", Type: market.Dividend, Amount: 3})
		inner := blend("inner", feb29, nil)
		inner.Method = et.EqualBasket("U", "A", "B", "C")
		for _, r := range []market.ID{"PR", "GR", "NR"} {
			results := m.Run(t, end, inner,
				blend("middle", feb29, map[market.ID]float64{"inner." + r + ".EUR": 1}),
				blend("outer", feb29, map[market.ID]float64{"middle.PR.USD": 1}),
				hedgeOf("direct", feb29, "inner."+r+".USD", 1), hedgeOf("nested", feb29, "outer.PR.USD", 1))
			et.Near(t, results.Levels("outer.PR.LOCAL"), results.Levels("inner."+r+".LOCAL")...)
			et.Near(t, results.Levels("nested"), results.Levels("direct")...)
		}
	}
}

func TestALocalReturnIgnoresRatesAcrossHolidaysAndLags(t *testing.T) {
	m := randomMarket(5, 140)
	for id, p := range m.Prices {
		p.Closes = slices.Repeat([]float64{100}, len(p.Dates))
		m.Prices[id] = p
	}
	m.Actions = nil
	inner := blend("inner", feb29, map[market.ID]float64{"A": 0.5, "B": 0.5})
	inner.Calendar = "xtks"
	middle := blend("middle", feb29, map[market.ID]float64{"inner.PR.EUR": 0.5, "C": 0.5})
	middle.Calendar = "xlon"
	results := m.Run(t, "2024-06-05", inner, middle,
		in("JPY", et.Index("tokyo", feb29, converted("middle.PR.USD", market.Tokyo10am))),
		blend("outer", feb29, map[market.ID]float64{"tokyo": 0.5, "middle.PR.USD": 0.5}))
	local := results.Levels("outer.PR.LOCAL")
	et.Near(t, local, slices.Repeat([]float64{1000}, len(local))...)
}

func TestLookingThroughRenamesAndChangesOfCurrency(t *testing.T) {
	// On the roll day J becomes K, and L goes from levs to euros, at two to one.
	m := empty().Closes("J", "JPY", feb27, 100, 100).Closes("K", "JPY", feb29, 100, 100).
		Closes("L", "BGN", feb27, 100, 100, 50, 50).
		Act(market.Action{Date: et.Date(feb29), ID: "J", Type: market.Rename, Target: "K"}).
		Spots("USD/JPY", feb27, 100, 100, 110, 120).Spots("USD/BGN", feb27, 2, 2).
		Spots("USD/EUR", feb27, 1, 1, 1.1, 1.2)
	m.Securities = append(m.Securities, market.Security{ID: "L", Currency: "EUR", From: et.Date(feb29)})
	results := m.Run(t, mar1, blend("inner", feb27, map[market.ID]float64{"J": 0.5, "L": 0.5}),
		blend("outer", feb27, map[market.ID]float64{"inner.PR.USD": 1}), currenciesOf("outer"))
	et.Near(t, results.Levels("outer.PR.LOCAL"), 1000, 1000, 1000, 1000)
	roll := results.On("x", feb29)
	et.Near(t, []float64{et.Term(roll, "JPY next weight"), et.Term(roll, "EUR next weight")}, 0.5, 0.5)
}

func TestAHedgeOfALeveragedIndexCoversItsWholeExposure(t *testing.T) {
	// The yen's fall takes 20% off japan, so 40% off its double. The first rules hedged half of that.
	for revision, want := range map[rules.Revision]float64{rules.First: 800, rules.Second: 1000} {
		results := fallingYen().Under(revision).Run(t, feb28, blend("japan", feb27, map[market.ID]float64{"J": 1}),
			multipleOf("japan.PR.USD", 2), hedgeOf("x", feb27, "held", 1))
		et.Near(t, results.Levels("x"), 1000, want)
	}
}

func TestCurrenciesThatARollCannotSeeAreAlerted(t *testing.T) {
	const alerted = "x 2024-02-27 doubtful-currency-weights"
	notices := func(m *et.Market, weights map[market.ID]float64) []string {
		return m.Run(t, feb27, blend("blend", feb27, weights), hedgeOf("x", feb27, "blend.PR.USD", 1)).Notices()
	}
	mixed := map[market.ID]float64{"J": 0.5, "BOND": 0.5}
	domestic := map[market.ID]float64{"BOND": 1}
	m := fallingYen()
	et.Lists(t, notices(m, mixed))
	et.Lists(t, notices(m, domestic), alerted)
	m.Exposures = []market.Exposure{{Date: et.Date(feb27), ID: "BOND", Factor: "currency:JPY", Value: 1}}
	et.Lists(t, notices(m, mixed), alerted)
	et.Lists(t, notices(m.Under(rules.First), domestic))
}

func TestARatioOfZeroHedgesNothing(t *testing.T) {
	results := fallingYen().Run(t, feb28, blend("japan", feb27, map[market.ID]float64{"J": 1}),
		hedgeOf("x", feb27, "japan.PR.USD", 0))
	et.Near(t, results.Levels("x"), 1000, 800)
}
