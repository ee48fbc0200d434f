package basket_test

import (
	"testing"

	"example.com/indexflow/engine/basket"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

func TestSelectionComesBeforeTheDividendScreen(t *testing.T) {
	m := four()
	for _, id := range []market.ID{"B", "C", "D"} {
		m.Act(market.Action{Date: et.Date("2024-01-10"), ID: id, Type: market.Dividend, Amount: 1})
	}
	r := m.Run(t, february,
		reviewed(february, basket.Method{Weighting: basket.Dividend, Select: &basket.Select{Top: 3}}))[0]
	et.Near(t, after(r), 30.0/45, 15.0/45)
	et.Lists(t, fates(r.Review.Decision.Candidates), "A false dividend", "B true rank", "C true rank", "D false rank")
}

func TestACappedPriceWeightingKeepsItsFactorsThroughASplit(t *testing.T) {
	// The cap makes 0.8 of a share of A and 1.6 of B: worth 12 + 16 after A's split.
	m := (&et.Market{}).Closes("A", "USD", start, 30, 18).Closes("B", "USD", start, 10, 10).
		Act(market.Action{Date: et.Date("2024-01-02"), ID: "A", Type: market.Split, Ratio: 2})
	x := et.Index("x", start, &basket.Method{
		Members:   []market.ID{"A", "B"},
		Weighting: basket.Price,
		Capping:   &basket.Capping{Max: 0.6},
	})
	results := m.Run(t, "2024-01-02", x)
	et.Near(t, after(results[0]), 0.6, 0.4)
	et.Near(t, results.Levels("x.PR.USD"), 1000, 1000*(0.8*18+16)/28)
}

func TestGivenWeightsMayBeRoundedOrZero(t *testing.T) {
	thirds := basket.Weights{ByID: map[market.ID]float64{"A": 0.333, "B": 0.333, "C": 0.333, "D": 0}}
	r := four().Run(t, february, reviewed(february, basket.Method{Weighting: basket.Fixed, Weights: thirds}))[0]
	et.Near(t, after(r), 1.0/3, 1.0/3, 1.0/3)
}

func TestAnOnChangeReviewMayHaveAnEarlierCutoff(t *testing.T) {
	m := four()
	m.Members = append(m.Members,
		market.Member{
			Date:     et.Date("2024-02-20"),
			Universe: "all",
			ID:       "C",
		}, market.Member{Date: et.Date(march), Universe: "all", ID: "D"})
	x := reviewed(february, basket.Method{Weighting: basket.Equal})
	x.Method.(*basket.Method).Review.Day = basket.OnChange
	results := m.Run(t, march, x)
	et.Near(t, after(results.On("x", "2024-02-20")), 0.25, 0.25, 0.25, 0.25)
	et.Lists(t, fates(results.On("x", march).Review.Decision.Candidates), "C true membership")
}
