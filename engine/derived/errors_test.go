package derived_test

import (
	"math"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/derived"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

func TestBadDataIsAnErrorWithIndexDateAndItem(t *testing.T) {
	m := empty().Closes("U", "USD", feb27, 100, 110, 120).Closes("LATE", "USD", feb28, 1).Closes("EURO", "EUR", feb27,
		1).
		Closes("ZERO", "USD", feb27, 1, 0).Closes("NEGATIVE", "USD", feb27, 1, -1).Closes("HUGE", "USD",
		feb27, 1e-300, 1e300).
		Closes("SPARSE", "USD", "2023-01-02", 1).Closes("SPARSE", "USD", feb27, 2).
		Cash("R", feb27, 1, 1).Cash("ENDLESS", feb27, math.Inf(1)).
		Spots("USD/CHF", feb27, 1, 0).Spots("USD/JPY", feb27, 100).Forwards("USD/JPY", feb27, 99, -25).Forwards(
		"USD/EUR", feb27, 1)
	unknown := derived.Rate{ID: "UNKNOWN"}
	hedging := func(c market.Currency) *derived.Hedged {
		return hedged(func(h *derived.Hedged) { h.Weights = derived.Weights{c: 1} })
	}
	behind := func(of market.ID) engine.Method {
		return currencyBasket(feb27, func(b *derived.CurrencyBasket) { b.Of, b.Weights = of, nil }).Method
	}
	for _, c := range []struct {
		method    engine.Method
		day, item string
	}{
		{&derived.Cash{Rate: unknown, Basis: 360}, feb28, "rate UNKNOWN has no value on or before 2024-02-27"},
		{&derived.Cash{Rate: derived.Rate{ID: "ENDLESS"}, Basis: 360}, feb28, "rate ENDLESS of 2024-02-27 is +Inf"},
		{&derived.ExcessReturn{Of: "U", Rate: unknown}, feb28, "rate UNKNOWN"},
		{leveraged("U", func(l *derived.Leveraged) { l.Rate = unknown }), feb28, "rate UNKNOWN"},
		{points("LATE", 1), feb27, "LATE has no price"},
		{points("ZERO", 1), feb28, "the price of ZERO"},
		{leveraged("NEGATIVE", daily), feb28, "the price of NEGATIVE"},
		{points("HUGE", 1), feb28, "series x would have level +Inf"},
		{hedged(func(h *derived.Hedged) { h.Of = "EURO" }), feb27, "follows EURO, which is in EUR"},
		{targeting("U", 0.1), feb27,
			"U has too little history: its volatility on 2024-02-27 needs levels from 2023-12-04"},
		{targeting("SPARSE", 0.1), feb27,
			"SPARSE has too little history: its volatility on 2024-02-27 needs daily levels, and there are 1 since"},
		{converted("EURO", market.London4pm), feb27, "no EUR/USD spot rate"},
		{converted("U", market.Tokyo10am), feb27, "U has no price on or before 2024-02-26"},
		{hedging("EUR"), feb27, "no USD/EUR spot rate"},
		{hedging("JPY"), feb28, "USD/JPY forward rate of 2024-02-28 is -25"},
		{currencyBasket(feb27, func(b *derived.CurrencyBasket) { b.Weights = derived.Weights{"CHF": 1} }).Method, feb28,
			"CHF/USD spot rate"},
		{behind("U"), feb27, "U has no currency weights"},
		{behind("deposit"), feb27, "deposit holds no securities"},
	} {
		t.Run(c.item, func(t *testing.T) {
			_, err := m.Try(feb29, et.Index("deposit", feb27, &derived.Cash{Rate: rate, Basis: 360}),
				et.Index("x", feb27, c.method))
			et.Fails(t, err, "index x on "+c.day, c.item)
		})
	}
}

func TestValidateNamesEveryFaultyKey(t *testing.T) {
	badRule := calendar.Rule{Day: "some-day"}
	disorder := derived.Rate{
		Sources: []derived.Source{{ID: "A", From: et.Date(mar4)}, {From: et.Date(mar1)}, {ID: "C"}},
	}
	x := &engine.Index{Returns: []engine.Return{engine.Total}}
	for _, c := range []struct {
		method engine.Method
		keys   []string
	}{
		{&derived.Cash{Rate: disorder, Basis: 36}, []string{"rate.1.id", "rate.1.from", "rate.2.from", "basis"}},
		{&derived.ExcessReturn{}, []string{"of", "rate"}},
		{&derived.TargetVolatility{
			Target:      15,
			MaxExposure: 150,
			Tolerance:   10,
			TCAF:        math.NaN(),
		}, []string{"of", "target", "borrow", "lend", "max_exposure", "tolerance", "tcaf"}},
		{&derived.Leveraged{
			Ratio:    1,
			Spread:   20,
			Reset:    &badRule,
			Interest: &badRule,
		}, []string{"of", "ratio", "rate", "spread", "reset", "interest", "days"}},
		{&derived.Decrement{}, []string{"of", ""}},
		{&derived.Decrement{Of: "U", Points: new(-1.0), Percent: new(101.0)}, []string{"percent", "points", "percent"}},
		{&derived.Converted{Lag: new(-1)}, []string{"of", "fixing", "lag"}},
		{
			&derived.Hedged{
				Ratio: derived.HedgeRatio{
					All:        50,
					ByCurrency: map[market.Currency]float64{"jpy": 1, "GBX": 1, "EUR": -1},
				},
				Lag:     6,
				Weights: derived.Weights{"EUR": -1},
			},
			[]string{"of", "ratio", "ratio.EUR", "ratio.GBX", "ratio.jpy", "review", "lag", "weights.EUR", "weights"},
		},
		{&derived.CurrencyBasket{}, []string{"of", "rate", "review"}},
	} {
		var keys []string
		for _, p := range c.method.Validate(x) {
			keys = append(keys, p.Key)
		}
		et.Lists(t, keys, c.keys...)
	}

	x = currencyBasket(feb27, lagged(1))
	x.Returns, x.Currencies = []engine.Return{engine.Net}, []market.Currency{market.Local}
	_, err := empty().Try(feb27, x)
	et.Fails(t, err, "no local-currency return")
}
