package derived_test

import (
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/derived"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

func currencyBasket(base string, edit func(*derived.CurrencyBasket)) *engine.Index {
	b := et.With(func(b *derived.CurrencyBasket) { b.Rate, b.Weights = rate, halfEuro })
	edit(b)
	x := et.Index("x", base, b)
	x.Returns = []engine.Return{engine.Price, engine.Total}
	return x
}

func lagged(days int) func(*derived.CurrencyBasket) {
	return func(b *derived.CurrencyBasket) { b.Lag = days }
}

// basketMarket has a period of 2 days at 0.001 a day, then one of 29 at 0.002.
func basketMarket() *et.Market {
	return empty().Spots("EUR/USD", feb27, 1, 1.2, 1.6, 1.5).Cash("R", feb27, 36, 99, 72)
}

func TestCurrencyBasket(t *testing.T) {
	// In the first period the euro earns 1 / 0.8 × 1.002 - 1 = 0.2525 and the
	// dollar 0.002: 600 × 1.12625 + 500.5, then 800 × 1.2525 + 501. In the second
	// the forward is at spot, so both earn the home rate.
	m := basketMarket().Forwards("EUR/USD", feb27, 0.8, 9, 1.6, 9)
	x := currencyBasket(feb27, lagged(1))
	x.Currencies = []market.Currency{"USD", "EUR"}
	results := m.Run(t, mar1, x)
	et.Near(t, results.Levels("x.PR.USD"), 1000, 1100, 1300, 1100*1.125)
	et.Near(t, results.Levels("x.TR.USD"), 1000, 1176.25, 1503, 1176.25*1.125*1.002)
	et.Near(t, results.Levels("x.PR.EUR"), 1000, 1100/1.2, 1300/1.6, 1100*1.125/1.5)
	et.Lists(t, results.Notices(), "x 2024-02-29 rate-move")

	results = m.Run(t, mar1, currencyBasket(feb27, lagged(0)))
	et.Near(t, results.Levels("x.TR.USD"), 1000, 1176.25, 1503, 1503*0.96875*1.002)
}

func TestCurrencyBasketWithoutAForward(t *testing.T) {
	// The previous roll's forward still counts: 1.6 / 0.8 = 2.
	results := basketMarket().Forwards("EUR/USD", feb27, 0.8).Run(t, mar1, currencyBasket(feb27, lagged(1)))
	et.Near(t, results.Levels("x.TR.USD"), 1000, 1176.25, 1503, 1176.25*(0.625*(1+(2*1.058-1)/29)+0.501))
	if used := results.On("x", feb29).Fallbacks; len(used) != 1 || used[0].Tenor != market.OneMonth {
		t.Errorf("fallbacks %v", used)
	}

	// One from before it does not.
	results = basketMarket().Forwards("EUR/USD", "2024-02-26", 0.8).Run(t, mar1, currencyBasket(feb27, lagged(1)))
	et.Near(t, results.Levels("x.TR.USD"), 1000, 1176.25, 1503, 1176.25*(0.625+0.501))
	et.Lists(t, results.Notices(), "x 2024-02-29 rate-move", "x 2024-02-29 missing-forward")
}

func TestAPriceReturnNeedsNeitherRatesNorForwards(t *testing.T) {
	x := currencyBasket(feb27, func(b *derived.CurrencyBasket) { b.Rate = derived.Rate{} })
	x.Returns = nil
	results := empty().Spots("EUR/USD", feb27, 1, 1.2).Run(t, feb28, x)
	et.Near(t, results.Levels("x.PR.USD"), 1000, 1100)
	et.Lists(t, results.Notices())
}

func TestInterestIsNotTaxed(t *testing.T) {
	x := currencyBasket(feb27, lagged(1))
	x.Returns = []engine.Return{engine.Net}
	et.Near(t, basketMarket().Forwards("EUR/USD", feb27, 0.8).Run(t, feb28, x).Levels("x.NR.USD"), 1000, 1176.25)
}
