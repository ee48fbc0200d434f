package holdings_test

import (
	"fmt"
	"slices"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

func removing(index *engine.Index, id market.ID, date string, price *float64) *engine.Index {
	index.Exceptions = append(index.Exceptions,
		engine.Exception{Kind: engine.Remove, Date: et.Date(date), Security: id, Price: price, Reason: "committee"})
	return index
}

func TestRemovalByHand(t *testing.T) {
	// The divisor is 4. A goes from 30 to 33 and 66, and B from 10 to 12 and 15.
	for name, c := range map[string]struct {
		price            *float64
		tuesday, divisor float64
		notices          []string
	}{
		"at its close":     {nil, 4500.0 / 4, 4 * 1200.0 / 4500, nil},
		"at a lower price": {new(8.0), 2000.0 / 4, 4 * 1200.0 / 2000, nil},
		"at zero":          {new(0.0), 1200.0 / 4, 4, nil},
		"at a mistyped price": {
			new(3300.0), 331200.0 / 4, 4 * 1200.0 / 331200, []string{"market-cap 2024-03-05 large-move"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			results := pair(at(33, 66), at(12, 15)).Run(t, wed, removing(both(basket.MarketCap), "A", tue, c.price))
			et.Near(t, results.Levels("market-cap.PR.USD"), 1000, c.tuesday, c.tuesday*15/12)
			left := results.On("market-cap", tue).Actions[0]
			et.Near(t, []float64{left.SharesBefore, left.SharesAfter, left.DivisorBefore, left.DivisorAfter},
				100, 0, 4, c.divisor)
			et.Lists(t, results.Notices(), c.notices...)
		})
	}
}

func TestRemovalKeepsTheDaysDividend(t *testing.T) {
	m := pair(at(28, 50), at(10, 11)).Act(on(tue, "A", market.Dividend, market.Action{Amount: 2}))
	index := removing(both(basket.MarketCap), "A", tue, nil)
	index.Returns = []engine.Return{engine.Price, engine.Gross}
	results := m.Run(t, wed, index)
	et.Near(t, results.Levels("market-cap.PR.USD"), 1000, 950, 1045)
	et.Near(t, results.Levels("market-cap.GR.USD"), 1000, 1000, 1100)
}

func TestRemovalOfAHaltedStockHoldsNothing(t *testing.T) {
	results := pair(at(et.Gap, et.Gap), at(10, 11)).Run(t, wed, removing(both(basket.MarketCap), "A", tue, new(0.0)))
	et.Near(t, results.Levels("market-cap.PR.USD"), 1000, 250, 275)
	et.Lists(t, results.Notices())
}

func TestRemovalFollowsARename(t *testing.T) {
	m := pair(nil, at(10, 10, 11)).Closes("Z", "USD", tue, 30, 34, 40)
	m.Act(on(tue, "A", market.Rename, market.Action{Target: "Z"}))
	results := m.Run(t, thu, removing(both(basket.MarketCap), "A", wed, nil))
	et.Near(t, results.Levels("market-cap.PR.USD"), 1000, 1000, 1100, 1210)
}

func TestRemovalFromAnIndexOfIndexes(t *testing.T) {
	a := et.Index("a", mon, et.EqualBasket("A"))
	b := et.Index("b", mon, et.EqualBasket("B"))
	mix := removing(et.Index("mix", mon, et.EqualBasket("a.PR.USD", "b.PR.USD")), "a.PR.USD", tue, nil)
	results := pair(at(33, 40), at(12, 15)).Run(t, wed, a, b, mix)
	et.Near(t, results.Levels("mix.PR.USD"), 1000, 1150, 1150*15.0/12)
}

func TestRemovalOfWhatIsNotHeldOrIsAllThatIsHeld(t *testing.T) {
	m := pair(at(30), at(10))
	results := m.Run(t, tue, removing(both(basket.Equal), "C", tue, nil))
	et.Lists(t, results.Notices(), "equal 2024-03-05 unused-exception")
	_, err := m.Try(tue, removing(removing(both(basket.Equal), "A", tue, nil), "B", tue, nil))
	et.Fails(t, err, "after the removal of B the index holds nothing of value")
}

func TestReviewsAfterARemoval(t *testing.T) {
	const march, april, may = "2024-03-29", "2024-04-30", "2024-05-31"
	steady := slices.Repeat([]float64{10}, 70)
	for name, c := range map[string]struct {
		arrange func(*et.Market, *basket.Method, *engine.Index)
		want    []string
	}{
		"a later cut-off may choose it": {
			func(*et.Market, *basket.Method, *engine.Index) {}, []string{"[A B] readmitted", "[A B]", "[A B]"},
		},
		"an earlier cut-off takes a reserve": {
			func(_ *et.Market, b *basket.Method, _ *engine.Index) { b.Review.Cutoff = basket.PreviousMonthEnd },
			[]string{"[B C]", "[A B] readmitted", "[A B]"},
		},
		"to keeps it out": {
			func(_ *et.Market, _ *basket.Method, x *engine.Index) { x.Exceptions[0].To = et.Date(april) },
			[]string{"[B C]", "[B C]", "[A B] readmitted"},
		},
		"it has not traded since": {
			func(m *et.Market, _ *basket.Method, _ *engine.Index) {
				prices := m.Prices["A"]
				m.Prices["A"] = market.Prices{Dates: prices.Dates[:25], Closes: prices.Closes[:25]}
			},
			[]string{"[B C]", "[B C]", "[B C]"},
		},
		"only an override brings it back to a list": {
			func(_ *et.Market, b *basket.Method, x *engine.Index) {
				b.Select = nil
				x.Exceptions = append(x.Exceptions, engine.Exception{
					Kind: engine.Override, Date: et.Date(april), Weights: map[market.ID]float64{"A": 0.5, "B": 0.5},
				})
			},
			[]string{"[B C]", "[A B] readmitted", "[A B C]"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			m := &et.Market{}
			for i, id := range []market.ID{"A", "B", "C"} {
				m.Closes(id, "USD", "2024-01-31", slices.Concat(steady, steady)...)
				count := market.ShareCount{Date: et.Date("2024-01-31"), ID: id, Shares: float64(9 - i), Float: 1}
				m.Shares = append(m.Shares, count)
			}
			method := et.EqualBasket("A", "B", "C")
			method.Select = &basket.Select{Top: 2, By: basket.MarketCap}
			index := removing(et.Index("x", "2024-02-29", method), "A", tue, nil)
			c.arrange(m, method, index)
			results := m.Run(t, may, index)
			var got []string
			for _, day := range []string{march, april, may} {
				got = append(got, describeReview(results.On("x", day)))
			}
			et.Lists(t, got, c.want...)
		})
	}
}

func describeReview(result *engine.Result) string {
	var ids []market.ID
	for _, w := range result.Review.Implementation.After {
		ids = append(ids, w.ID)
	}
	text := fmt.Sprint(ids)
	for _, alert := range result.Alerts {
		text += " " + string(alert.Kind)
	}
	return text
}
