package holdings_test

import (
	"fmt"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
)

// The days of the made-up markets.
const (
	mon = "2024-03-04"
	tue = "2024-03-05"
	wed = "2024-03-06"
	thu = "2024-03-07"
)

// pair has 100 shares of A at 30 and 100 of B at 10 on Monday, and then the
// closes given. A basket of both starts at 1000 with these divisors: 4 by
// market cap, 0.04 by price.
func pair(a, b []float64) *et.Market {
	m := (&et.Market{}).Closes("A", "USD", mon, append([]float64{30}, a...)...).Closes("B", "USD", mon,
		append([]float64{10}, b...)...)
	m.Shares = []market.ShareCount{
		{Date: et.Date(mon), ID: "A", Shares: 100, Float: 1},
		{Date: et.Date(mon), ID: "B", Shares: 100, Float: 1},
	}
	return m
}

func both(w basket.Weighting) *engine.Index {
	return et.Index(engine.IndexID(w), mon, &basket.Method{Members: []market.ID{"A", "B"}, Weighting: w})
}

func on(date string, id market.ID, kind market.ActionType, a market.Action) market.Action {
	a.Date, a.ID, a.Type = et.Date(date), id, kind
	return a
}

func at(closes ...float64) []float64 { return closes }

func TestActionsByHand(t *testing.T) {
	type a = market.Action
	gap := at(et.Gap)
	// Tuesday's level by market cap, by price, and with equal weights. In that
	// last, 1000 is 50/3 shares of A and 50 of B.
	for name, c := range map[string]struct {
		market            *et.Market
		cap, price, equal float64
	}{
		"split": {
			pair(at(11), at(10)).Act(on(tue, "A", market.Split, a{Ratio: 3})),
			4300.0 / 4, 1000 * 21.0 / 20, 1050,
		},
		"split during a halt": {
			pair(gap, at(11)).Act(on(tue, "A", market.Split, a{Ratio: 3})),
			4100.0 / 4, 1000 * 21.0 / 20, 1050,
		},
		"special dividend": {
			pair(at(22), at(10)).Act(on(tue, "A", market.SpecialDividend, a{Amount: 10})),
			1000 * 32.0 / 30, 1000 * 32.0 / 30, 1000 * (22.0/3 + 10) / (20.0/3 + 10),
		},
		"an amount on the day of a split is per new share": {
			pair(at(11), at(10)).Act(on(tue, "A", market.SpinOff, a{Amount: 5}),
				on(tue, "A", market.Split, a{Ratio: 2})),
			1000 * 32.0 / 30, 1000 * 21.0 / 20, 1000 * (22.0/3 + 10) / (20.0/3 + 10),
		},
		"rights at 12, one for two: the close becomes 24": {
			pair(at(27), at(10)).Act(on(tue, "A", market.Rights, a{Ratio: 0.5, Price: 12})),
			1000 * (150*27.0 + 1000) / (150*24 + 1000), 1000 * 37.0 / 34, 500*27.0/24 + 500,
		},
		"rights not below the close": {
			pair(at(27), at(10)).Act(on(tue, "A", market.Rights, a{Ratio: 0.5, Price: 30})),
			3700.0 / 4, 3700.0 / 4, 950,
		},
		"spin-off of a new line": {
			pair(at(24), at(10)).Closes("C", "USD", tue, 14).Act(
				on(tue, "A", market.SpinOff, a{Ratio: 0.5, Target: "C"})),
			4100.0 / 4, 1000 * 34.0 / 33, 500*31.0/30 + 500,
		},
		"spin-off of a line that traded before, in another currency": {
			pair(at(24), at(10)).Closes("C", "EUR", mon, 6, 7).Spots("EUR/USD", mon, 2, 2).Act(
				on(tue, "A", market.SpinOff, a{Ratio: 0.5, Target: "C"})),
			4100.0 / 4, 1000, 500*31.0/30 + 500,
		},
		"spin-off with both a line and an amount": {
			pair(at(24), at(10)).Closes("C", "USD", tue, 14).Act(
				on(tue, "A", market.SpinOff, a{Amount: 8, Ratio: 0.5, Target: "C"})),
			4100.0 / 4, 1000 * 34.0 / 32, 500*31.0/30 + 500,
		},
		"spin-off of a member's shares": {
			pair(at(25), at(11)).Act(on(tue, "A", market.SpinOff, a{Ratio: 0.5, Target: "B"})),
			(2500 + 150*11.0) / 4, 1000 * 36.0 / 35, 500*30.5/30 + 550,
		},
		"spin-off of a halted member's shares": {
			pair(at(25), gap).Act(on(tue, "A", market.SpinOff, a{Ratio: 0.5, Target: "B"})),
			1000, 1000, 1000,
		},
		"spin-off on the day its parent leaves, at a close that includes it": {
			pair(nil, at(10)).Closes("C", "USD", tue, 14).Act(on(tue, "A", market.SpinOff, a{Ratio: 0.5, Target: "C"}),
				on(tue, "A", market.Delisting, a{})),
			1000, 1000, 1000,
		},
		"spin-off of all that a company is": {
			pair(nil, at(10)).Closes("C", "USD", tue, 30).
				Act(on(tue, "A", market.SpinOff, a{Amount: 29, Ratio: 1, Target: "C"}),
					on(tue, "A", market.Delisting, a{HasPrice: true})),
			1000, 975, 1000,
		},
		"delisting": {
			pair(at(33), nil).Act(on(tue, "B", market.Delisting, a{})),
			1100, 1100, 1100,
		},
		"delisting at a price": {
			pair(at(33), nil).Act(on(tue, "B", market.Delisting, a{Price: 4, HasPrice: true})),
			850 * 1.1, 850 * 1.1, 700 * 1.1,
		},
		"delisting at zero, with another action that day": {
			pair(at(22), nil).Act(on(tue, "B", market.Delisting, a{HasPrice: true}),
				on(tue, "A", market.SpecialDividend, a{Amount: 10})),
			750 * 1.1, 750 * 1.1, 500 * 1.1,
		},
	} {
		t.Run(name, func(t *testing.T) {
			rs := c.market.Run(t, tue, both(basket.MarketCap), both(basket.Price), both(basket.Equal))
			et.Near(t, []float64{
				rs[1].Levels[0].Level, rs[3].Levels[0].Level, rs[5].Levels[0].Level,
			}, c.cap, c.price, c.equal)
			for _, r := range rs {
				for _, f := range r.Findings {
					if f.Check == engine.LargeMove {
						t.Errorf("%s: %s", r.Index, f.Message)
					}
				}
			}
		})
	}
}

func trio(w basket.Weighting) *engine.Index {
	return et.Index("x", mon, &basket.Method{Members: []market.ID{"A", "B", "C"}, Weighting: w})
}

// merging adds 100 shares of C at 20 to a pair, and has B merge on Tuesday.
func merging(m *et.Market, into market.ID, ratio float64) *et.Market {
	m.Shares = append(m.Shares, market.ShareCount{Date: et.Date(mon), ID: "C", Shares: 100, Float: 1})
	return m.Closes("C", "USD", mon, 20, 20).Act(on(tue, "B", market.Merger, market.Action{
		Target: into,
		Ratio:  ratio,
		Amount: 2.5,
	}))
}

func described(actions []engine.AppliedAction) (lines []string) {
	for _, a := range actions {
		lines = append(lines, fmt.Sprintf("%s %s: price %.6g to %.6g, shares %.6g to %.6g, divisor %.6g to %.6g",
			a.ID, a.Type, a.PriceBefore, a.PriceAfter, a.SharesBefore, a.SharesAfter, a.DivisorBefore, a.DivisorAfter))
	}
	return lines
}

func TestMergers(t *testing.T) {
	level := func(m *et.Market, w basket.Weighting) float64 { return m.Run(t, tue, trio(w))[1].Levels[0].Level }
	et.Near(t, []float64{
		level(merging(pair(at(33), nil), "A", 0.25), basket.MarketCap),
		level(merging(pair(at(33), nil), "A", 0.25), basket.Equal), // 2, 6 and 3 shares are equal
		level(merging(pair(at(33), nil), "A", 0.25), basket.Price),
		level(merging(pair(at(33), nil), "OUTSIDE", 0.25), basket.MarketCap),
	}, 1000*(125*33.0+2000)/(125*30+2000), 1000*(3.5*33+60)/(3.5*30+60), 1000*53.0/50, 1000*53.0/50)

	// The ratio is in the acquirer's new shares.
	m := merging(pair(at(16), nil), "A", 0.5).Act(on(tue, "A", market.Split, market.Action{Ratio: 2}))
	et.Lists(t, described(m.Run(t, tue, trio(basket.MarketCap))[1].Actions),
		"A split: price 30 to 15, shares 100 to 200, divisor 6 to 6",
		"B merger: price 10 to 10, shares 100 to 0, divisor 6 to 5",
		"A merger: price 15 to 15, shares 200 to 250, divisor 5 to 5.75")
}

func TestAShareCountActsAfterItsCloseAndKeepsTheCappingFactor(t *testing.T) {
	m := pair(at(30, 33), at(10, 10))
	m.Shares = append(m.Shares, market.ShareCount{Date: et.Date(tue), ID: "A", Shares: 400, Float: 0.5})
	capped := both(basket.FloatCap)
	capped.Method.(*basket.Method).Capping = &basket.Capping{Max: 0.6} // factors of 0.8 and 1.6
	rs := m.Run(t, wed, capped, both(basket.MarketCap), both(basket.Equal))
	et.Lists(t, described(rs[1].Actions), "A share-change: price 30 to 30, shares 80 to 160, divisor 4 to 6.4")
	et.Near(t, []float64{rs[1].Close[0].Shares, rs[1].Levels[0].Divisor, rs[2].Levels[0].Divisor}, 80, 4, 6.4)
	et.Near(t, rs.Levels("float-cap.PR.USD"), 1000, 1000, (160*33+1600)/6.4)
	et.Near(t, rs.Levels("market-cap.PR.USD"), 1000, 1000, (400*33+1000)/13.0)
	et.Near(t, rs.Levels("equal.PR.USD"), 1000, 1000, 1050)
}

func TestAnActionOnAClosedDayAppliesOnTheNext(t *testing.T) {
	m := pair(at(30, 30, 30, 30, 16), at(10, 10, 10, 10, 10)).Act(
		on("2024-03-09", "A", market.Split, market.Action{Ratio: 2}))
	rs := m.Run(t, "2024-03-11", both(basket.MarketCap))
	et.Near(t, rs.Levels("market-cap.PR.USD")[4:], 1000, 1050)
}

func TestAPriceStruckWhileTheIndexWasClosedIsAdjustedForLaterActions(t *testing.T) {
	m := pair(at(36), at(10, 10)).Act(on(wed, "A", market.Split, market.Action{Ratio: 2}))
	m.Holidays = closed("weekdays", tue)
	rs := m.Run(t, wed, both(basket.MarketCap))
	et.Near(t, []float64{rs[1].Levels[0].Level, rs[1].Close[0].Price}, 1150, 18)
}

func TestANewLineIsHeldUntilTheNextReview(t *testing.T) {
	m := pair(at(24, 24, 24), at(10, 10, 10)).Closes("C", "USD", wed, 12, 16).
		Act(on(tue, "A", market.SpinOff, market.Action{Ratio: 0.5, Target: "C"}))
	m.Members = lists("u", []string{mon, wed}, "A", "B")
	x := et.Index("x", mon, &basket.Method{
		Universe:  "u",
		Weighting: basket.MarketCap,
		Review:    &basket.Review{Day: basket.OnChange},
	})
	et.Near(t, m.Under(rules.First).Run(t, thu, x).Levels("x.PR.USD"), 1000, 850, 1000, 1000)
	rs := m.Run(t, thu, x)
	et.Near(t, rs.Levels("x.PR.USD"), 1000, 1000, 1000, 1000)
	et.Lists(t, rs.Notices(), "x 2024-03-05 unpriced-spin-off")
	if len(rs[2].Close) != 3 || len(rs[3].Close) != 2 {
		t.Errorf("held %v, then %v", rs[2].Close, rs[3].Close)
	}
}

func TestBadDataIsAnErrorThatNamesIndexDateAndItem(t *testing.T) {
	type a = market.Action
	for want, m := range map[string]*et.Market{
		"the price of A at 2024-03-05 is 0":  pair(at(0), at(10)),
		"the price of B at 2024-03-05 is -1": pair(at(30), at(-1)),
		"the special-dividend of A on 2024-03-05: its amount of 30 is not below the previous close of 30": pair(at(1),
			at(10)).
			Act(on(tue, "A", market.SpecialDividend, a{Amount: 30})),
		"the split of A on 2024-03-05: its ratio is 0": pair(at(30), at(10)).Act(on(tue, "A", market.Split, a{})),
		"C is not in the securities table": pair(at(30), at(10)).Act(
			on(tue, "A", market.SpinOff, a{Ratio: 1, Target: "C"})),
		"valuing C: there is no JPY/USD spot rate": pair(at(30), at(10)).Closes("C", "JPY", tue, 1).
			Act(on(tue, "A", market.SpinOff, a{Ratio: 1, Target: "C"})),
		"after the delisting of B the index holds nothing": pair(nil, nil).
			Act(on(tue, "A", market.Delisting, a{}), on(tue, "B", market.Delisting, a{})),
	} {
		_, err := m.Try(tue, both(basket.Equal))
		et.Fails(t, err, "index equal on 2024-03-05", want)
	}
}
