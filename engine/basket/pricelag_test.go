package basket_test

import (
	"slices"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

// A lag of three fixes February's shares on the 13th.
const (
	fixingDay = "2024-02-13"
	dayAfter  = "2024-02-14"
)

func withLag(m basket.Method) *engine.Index {
	x := reviewed("2024-02-01", m)
	x.Method.(*basket.Method).Review.PriceLag = 3
	return x
}

// repriced sets a name's closes from a day on.
func repriced(m *et.Market, id market.ID, from string, price float64) *et.Market {
	p := m.Prices[id]
	first, _ := slices.BinarySearch(p.Dates, et.Date(from))
	for i := first; i < len(p.Closes); i++ {
		p.Closes[i] = price
	}
	return m
}

func TestAPriceLagFixesSharesOnEarlierCloses(t *testing.T) {
	equal := basket.Method{Weighting: basket.Equal}
	plain := basket.Method{Weighting: basket.MarketCap}
	capped := basket.Method{
		Weighting: basket.MarketCap,
		Capping:   &basket.Capping{Groups: []basket.Group{{Members: []market.ID{"A"}, Max: 0.25}}},
	}
	acting := func(a market.Action, price float64) *et.Market {
		a.ID = "A"
		a.Date = et.Date(dayAfter)
		return repriced(four(), "A", dayAfter, price).Act(a)
	}
	split := acting(market.Action{Type: market.Split, Ratio: 2}, 5)
	doubled := repriced(four(), "A", dayAfter, 20)
	recounted := four()
	recounted.Shares = append(recounted.Shares,
		market.ShareCount{Date: et.Date(february), ID: "A", Shares: 100, Float: 1})
	inEuros := four().Spots("EUR/USD", start, 1).Spots("EUR/USD", dayAfter, 2)
	inEuros.Securities[0].Currency = "EUR"
	listedLate := four()
	delete(listedLate.Prices, "A")
	listedLate.Securities = listedLate.Securities[1:]
	listedLate.Closes("A", "USD", dayAfter, 5, 6, 7)
	listedLate.Members = append(listedLate.Members[1:],
		market.Member{Date: et.Date(dayAfter), Universe: "all", ID: "A"},
		market.Member{Date: et.Date(dayAfter), Universe: "all", ID: "B"})
	renamed := four().Closes("Z", "USD", dayAfter, 20, 20, 20, 20).
		Act(market.Action{Date: et.Date(dayAfter), ID: "D", Type: market.Rename, Target: "Z"})
	redenominated := repriced(four(), "A", dayAfter, 5).Spots("USD/EUR", start, 0.5)
	redenominated.Securities = append(redenominated.Securities,
		market.Security{ID: "A", Currency: "EUR", From: et.Date(dayAfter)})
	quarters := []float64{0.25, 0.25, 0.25, 0.25}
	for name, c := range map[string]struct {
		m      *et.Market
		method basket.Method
		want   []float64
	}{
		"a move on the fixing day": {repriced(four(), "A", fixingDay, 20), equal, quarters},
		"a move after it":          {doubled, equal, []float64{0.4, 0.2, 0.2, 0.2}},
		"a rate's move after it":   {inEuros, equal, []float64{0.4, 0.2, 0.2, 0.2}},
		"a split":                  {split, equal, quarters},
		"a special dividend": {
			acting(market.Action{Type: market.SpecialDividend, Amount: 2}, 8), equal, quarters,
		},
		"a rights issue": {acting(market.Action{Type: market.Rights, Ratio: 1, Price: 6}, 8), equal, quarters},
		"an ordinary dividend": {
			acting(market.Action{Type: market.Dividend, Amount: 2}, 8), equal,
			[]float64{8.0 / 38, 10.0 / 38, 10.0 / 38, 10.0 / 38},
		},
		"a delisting": {acting(market.Action{Type: market.Delisting}, 10), equal, []float64{1.0 / 3, 1.0 / 3, 1.0 / 3}},
		// The cap gives 25, 45, 22.5 and 7.5, and then A doubles.
		"a cap":                          {doubled, capped, []float64{0.4, 0.36, 0.18, 0.06}},
		"a cap and a split":              {split, capped, []float64{0.25, 0.45, 0.225, 0.075}},
		"a cap and a new count":          {recounted, capped, []float64{0.4, 0.36, 0.18, 0.06}},
		"no cap":                         {doubled, plain, []float64{10.0 / 15, 3.0 / 15, 0.1, 0.5 / 15}},
		"a rename":                       {renamed, equal, []float64{0.2, 0.2, 0.2, 0.4}},
		"a change of currency":           {redenominated, equal, quarters},
		"a cap and a change of currency": {redenominated, capped, []float64{0.25, 0.45, 0.225, 0.075}},
		"a new listing":                  {listedLate, equal, []float64{0.5, 0.5}},
	} {
		t.Run(name, func(t *testing.T) {
			x := withLag(c.method)
			if c.m == listedLate {
				x.Method.(*basket.Method).Review.Cutoff = basket.ReviewDay
			}
			results := c.m.Run(t, "2024-02-19", x)
			et.Near(t, after(results.On("x", february)), c.want...)
			levels := results.Levels("x.PR.USD")
			et.Near(t, levels[len(levels)-1:], levels[len(levels)-2])
		})
	}
}

func TestProformaSharesAreFinalFromTheFixingDay(t *testing.T) {
	m := randomMarket(3, false)
	// Actions and new counts restate the shares, so this market has only its moves.
	m.Actions = slices.DeleteFunc(m.Actions, func(a market.Action) bool { return a.Type != market.Dividend })
	m.Shares = slices.DeleteFunc(m.Shares, func(s market.ShareCount) bool { return s.Date > et.Date(randomStart) })
	for _, x := range randomIndexes()[1:] {
		x.Method.(*basket.Method).Review.PriceLag = 4
		c := must(engine.NewCalculation(x, m.Data(), nil))
		review := must(c.Events(et.Date("2025-12-01"), et.Date("2025-12-31")))[0]
		var announced [][]engine.Holding
		for c.Date() < review.Implementation {
			must(c.Step())
			if left := c.Calendar.Count(c.Date(), review.Implementation); left < 1 || left > 5 {
				continue
			}
			_, portfolio, err := c.Proforma(review, must(c.Decide(review)))
			var shares []engine.Holding
			for _, held := range must(portfolio, err) {
				shares = append(shares, engine.Holding{ID: held.ID, Shares: held.Shares})
			}
			announced = append(announced, shares)
		}
		for i, shares := range announced {
			final := i > 0 || x.Method.(*basket.Method).Weighting == basket.Price
			if slices.Equal(shares, c.Holdings()) != final {
				t.Errorf("%s, %d days before: announced %v, and holds %v", x.ID, 5-i, shares, c.Holdings())
			}
		}
	}
}

func TestALaggedRebalanceIsDecidedOnItsFixingDay(t *testing.T) {
	method := et.EqualBasket("A", "B")
	method.Review = &basket.Review{Day: calendar.ThirdFriday, PriceLag: 3}
	results := four().Run(t, february, et.Index("x", "2024-02-01", method))
	et.Lists(t, []string{results[0].Event.Cutoff.String(), results.On("x", february).Event.Cutoff.String()},
		"2024-02-01", fixingDay)
}
