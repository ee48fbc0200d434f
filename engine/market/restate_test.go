package market_test

import (
	"testing"

	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

func TestRestate(t *testing.T) {
	const before, exDate, after = "2024-03-04", "2024-03-05", "2024-03-06"
	type actions = []market.Action
	line := market.Action{Type: market.SpinOff, Target: "K", Ratio: 2}
	valued := line
	valued.Amount = 25
	for name, c := range map[string]struct {
		actions actions
		closes  []float64 // of K, in euros worth two dollars
		want    float64   // for 10 before
	}{
		"an ordinary dividend":    {actions{{Type: market.Dividend, Amount: 30}}, nil, 10},
		"rights out of the money": {actions{{Type: market.Rights, Ratio: 1, Price: 120}}, nil, 10},
		"a split, then an amount for each new share": {
			actions{{Type: market.Split, Ratio: 2}, {Type: market.SpecialDividend, Amount: 10}}, nil, 4,
		},
		"a line in another currency":        {actions{valued}, []float64{5}, 8},
		"a line that trades only later":     {actions{valued}, []float64{et.Gap, 5}, 7.5},
		"a line with no value but the fall": {actions{line}, nil, 7},
	} {
		t.Run(name, func(t *testing.T) {
			m := (&et.Market{}).Closes("A", "USD", before, 100, 70, 90).Closes("K", "EUR", exDate, c.closes...)
			m.Spots("EUR/USD", before, 2, 2, 2)
			for _, a := range c.actions {
				a.ID, a.Date = "A", et.Date(exDate)
				m.Act(a)
			}
			got, err := m.Data().Restate("A", 10, et.Date(before), et.Date(after))
			if err != nil {
				t.Fatal(err)
			}
			et.Near(t, []float64{got}, c.want)
		})
	}
}
