package derived_test

import (
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/derived"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

func currenciesOf(of market.ID) *engine.Index {
	x := currencyBasket(feb27, func(b *derived.CurrencyBasket) { b.Of, b.Weights = of, nil })
	x.Returns = nil
	return x
}

// twoCountries has A in dollars, and B in pence at two dollars to the pound.
func twoCountries(a, b []float64) *et.Market {
	return empty().Closes("A", "USD", feb27, a...).Closes("B", "GBX", feb27, b...).Spots("GBP/USD", feb27, 2, 2, 2)
}

func TestWeightsAreThoseAfterTheReviewAtTheFixingDaysPrices(t *testing.T) {
	// Each name is half the basket after the review of the 29th. Where A's half was
	// worth 1.5 times as much the day before, the pound weighs 1 / 2.5.
	flat := []float64{500, 500, 500}
	onRollDay := func(a market.Action) market.Action {
		a.ID, a.Date = "A", et.Date(feb29)
		return a
	}
	dearerPound := twoCountries(flat, flat)
	dearerPound.FX[1].Rate = 3
	for name, c := range map[string]struct {
		m    *et.Market
		want float64
	}{
		"a price moved": {twoCountries([]float64{100, 150, 100}, flat), 0.4},
		"a rate moved":  {dearerPound, 0.6},
		"a split": {twoCountries([]float64{100, 150, 50}, flat).Act(
			onRollDay(market.Action{Type: market.Split, Ratio: 2})), 0.4},
	} {
		t.Run(name, func(t *testing.T) {
			results := c.m.Run(t, feb29, et.Index("world", feb27, et.EqualBasket("A", "B")), currenciesOf("world"))
			et.Near(t, []float64{
				et.Term(results.On("x", feb27), "GBP next weight"), et.Term(results.On("x", feb29), "GBP next weight"),
			}, 0.5, c.want)
		})
	}
}

func TestWeightsOfNamesWithoutAPriceOnTheFixingDay(t *testing.T) {
	flat := []float64{500, 500, 500}
	t.Run("a spin-off is still in its parent", func(t *testing.T) {
		m := twoCountries([]float64{100, 100, 60}, flat).Closes("NEW", "USD", feb29, 40).
			Act(market.Action{Date: et.Date(feb29), ID: "A", Type: market.SpinOff, Target: "NEW", Ratio: 1})
		unreviewed := et.EqualBasket("A", "B")
		unreviewed.Review = nil
		results := m.Run(t, feb29, et.Index("world", feb27, unreviewed), currenciesOf("world"))
		et.Near(t, []float64{et.Term(results.On("x", feb29), "GBP next weight")}, 0.5)
	})
	t.Run("a new listing takes the roll day's price", func(t *testing.T) {
		m := twoCountries(flat, flat).Closes("NEW", "USD", feb29, 40)
		world := change(et.Index("world", feb27, et.EqualBasket("A", "B")), feb29, et.EqualBasket("A", "B", "NEW"))
		et.Near(t, []float64{
			et.Term(m.Run(t, feb29, world, currenciesOf("world")).On("x", feb29), "GBP next weight"),
		}, 1.0/3)
	})
}

func TestWeightsLookThroughWhatIsFollowedOnTheDay(t *testing.T) {
	flat := []float64{500, 500, 500}
	results := twoCountries(flat, flat).Run(t, feb29, currenciesOf("top"),
		et.Index("top", feb27, points("middle", 1)),
		change(et.Index("middle", feb27, points("world.PR.USD", 1)), feb28, points("britain.PR.USD", 1)),
		et.Index("world", feb27, et.EqualBasket("A", "B")), et.Index("britain", feb27, et.EqualBasket("B")))
	et.Near(t, []float64{
		et.Term(results.On("x", feb27), "GBP next weight"), et.Term(results.On("x", feb29), "GBP next weight"),
	}, 0.5, 1)
}
