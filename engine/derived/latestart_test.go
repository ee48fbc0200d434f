package derived_test

import (
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/derived"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

// lateFrancs has a franc that is first quoted on the third day, and then falls by a tenth.
func lateFrancs() *et.Market {
	return empty().Closes("A", "USD", feb27, 100, 110, 120, 150).Spots("USD/CHF", feb29, 0.9, 0.99).
		Spots("EUR/USD", feb27, 1, 1.1, 1.2, 1.5)
}

// inFrancs lists an index of each method that converts, with its series in a currency.
func inFrancs(c market.Currency) map[market.ID]*engine.Index {
	held := et.Index("x", feb27, et.EqualBasket("A"))
	held.Returns = []engine.Return{engine.Price, engine.Gross}
	held.Currencies = []market.Currency{c, "USD"}
	euros := currencyBasket(feb27, func(b *derived.CurrencyBasket) {
		b.Weights = derived.Weights{"EUR": 1}
	})
	euros.Returns = nil
	euros.Currencies = []market.Currency{c, "USD"}
	return map[market.ID]*engine.Index{
		"x.GR." + market.ID(c): held,
		"x.PR." + market.ID(c): euros,
		"x":                    in(c, et.Index("x", feb27, converted("A", market.London4pm))),
	}
}

func TestASeriesStartsWithItsExchangeRates(t *testing.T) {
	for series, x := range inFrancs("CHF") {
		t.Run(x.Method.Kind(), func(t *testing.T) {
			results := lateFrancs().Run(t, mar1, x, in("CHF", et.Index("follower", feb29, points(series, 0))))
			et.Near(t, results.Levels(series), 1000, 1375) // 150/120 × 0.99/0.9
			et.Near(t, results.Levels("follower"), 1000, 1375)
			if x.Method.HasVariants() {
				et.Near(t, results.Levels("x.PR.USD"), 1000, 1100, 1200, 1500)
			}
			for _, day := range []string{feb27, feb29} {
				alerts := results.On("x", day).Alerts
				if len(alerts) == 0 || alerts[len(alerts)-1].Kind != engine.LateStart {
					t.Errorf("on %s the alerts are %v", day, alerts)
				}
			}
			if first := results.On("x", feb29).Levels[0]; first.Return != 0 {
				t.Errorf("the first level is %+v", first)
			}
		})
	}
}

func TestACurrencyWithNoRatesAtAllIsAnError(t *testing.T) {
	for _, x := range inFrancs("SEK") {
		_, err := lateFrancs().Try(mar1, x)
		et.Fails(t, err, "2024-02-27", "no USD/SEK spot rate")
	}
}

func TestASeriesCannotBeFollowedBeforeItStarts(t *testing.T) {
	_, err := lateFrancs().Try(mar1, inFrancs("CHF")["x"], in("CHF", et.Index("follower", feb28, points("x", 0))))
	et.Fails(t, err, "series x has no level on or before 2024-02-28")
}
