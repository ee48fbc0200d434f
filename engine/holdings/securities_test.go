package holdings_test

import (
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/internal/reviewtest"
	"example.com/indexflow/engine/market"
)

func renamed(date string, from, to market.ID) market.Action {
	return on(date, from, market.Rename, market.Action{Target: to})
}

// relisted is an index of the list u, reviewed whenever that changes.
func relisted(w basket.Weighting) *engine.Index {
	return et.Index("x", mon, &basket.Method{Universe: "u", Weighting: w, Review: &basket.Review{Day: basket.OnChange}})
}

func TestRenames(t *testing.T) {
	type a = market.Action
	// Wednesday's level by market cap, which starts from 3000 of A and 1000 of B.
	for name, c := range map[string]struct {
		market *et.Market
		want   float64
	}{
		"twice, while halted": {
			pair(nil, at(10, 10)).Closes("M", "USD", tue).Closes("Z", "USD", wed, 33).
				Act(renamed(tue, "A", "M"), renamed(wed, "M", "Z")),
			4300.0 / 4,
		},
		"and back": {
			pair(at(et.Gap, 36), at(10, 10)).Closes("Z", "USD", tue, 33).
				Act(renamed(tue, "A", "Z"), renamed(wed, "Z", "A")),
			4600.0 / 4,
		},
		"with a split under both ids": {
			pair(nil, at(10, 10)).Closes("Z", "USD", tue, 10, 11).Act(renamed(tue, "A", "Z"),
				on(tue, "A", market.Split, a{Ratio: 3}), on(tue, "Z", market.Split, a{Ratio: 3})),
			4300.0 / 4,
		},
		"a vendor that switches a day late": {
			pair(at(30, 33), at(10, 10)).Closes("Z", "USD", thu, 1).Act(renamed(tue, "A", "Z")),
			4300.0 / 4,
		},
		"a swap": {
			pair(at(10, 12), at(30, 30)).Act(renamed(tue, "A", "B"), renamed(tue, "B", "A")),
			4200.0 / 4,
		},
		"an acquirer that takes the id of the company that it buys": {
			pair(nil, at(30, 33)).Act(renamed(tue, "A", "B"), on(tue, "B", market.Merger, a{Target: "A", Ratio: 0.5})),
			1100,
		},
		"an old id that goes to a spin-off": {
			pair(at(14, 15), at(10, 10)).Closes("Z", "USD", tue, 16, 18).
				Act(renamed(tue, "A", "Z"), on(tue, "Z", market.SpinOff, a{Target: "A", Ratio: 1})),
			4300.0 / 4,
		},
		"into another currency": {
			pair(nil, at(10, 10)).Closes("Z", "EUR", tue, 15, 15).Spots("EUR/USD", mon, 2, 2, 2.2).
				Act(renamed(tue, "A", "Z")),
			4300.0 / 4,
		},
	} {
		t.Run(name, func(t *testing.T) {
			et.Near(t, c.market.Run(t, wed, both(basket.MarketCap)).Levels("market-cap.PR.USD")[2:], c.want)
		})
	}
}

func TestRenamesThatCannotBeRightAreErrors(t *testing.T) {
	taken := pair(nil, at(10)).Act(renamed(tue, "A", "B"))
	_, err := taken.Try(tue, both(basket.Equal))
	et.Fails(t, err, "renamed to B, which the index already holds")

	forked := pair(nil, at(10)).Closes("Y", "USD", tue, 30).Closes("Z", "USD", tue, 3)
	_, err = forked.Act(renamed(tue, "A", "Y"), renamed(tue, "A", "Z")).Try(tue, both(basket.Equal))
	et.Fails(t, err, "A is renamed to Y and A to Z")
}

func TestAnOldIDIsAnotherSecurityOnceARowSaysSo(t *testing.T) {
	m := pair(at(et.Gap, 5, 6), at(10, 10, 10)).Closes("Z", "USD", tue, 30, 30, 30).Act(renamed(tue, "A", "Z"))
	m.Members = slices.Concat(lists("u", []string{mon}, "A", "B"), lists("u", []string{wed}, "A", "B", "Z"))
	review := m.Run(t, thu, relisted(basket.Equal)).On("x", wed)
	reviewtest.Holds(t, review.Review, reviewtest.Weights{"B": 0.5, "Z": 0.5})
	if !strings.Contains(strings.Join(review.Warnings(), "\n"), "A still stands for Z") {
		t.Errorf("the review leaves A out, and says only %q", review.Warnings())
	}

	m.Securities = append(m.Securities, market.Security{ID: "A", Currency: "USD", Name: "Other", From: et.Date(wed)})
	et.Near(t, m.Run(t, thu, relisted(basket.Equal)).Levels("x.PR.USD"), 1000, 1000, 1000, 1000*3.2/3)
}

func TestDividendsOfOneDayAddUpAtThePreviousDaysRate(t *testing.T) {
	m := pair(at(27), at(10)).Spots("EUR/USD", mon, 2, 2.2).Act(
		on(tue, "A", market.Dividend, market.Action{Amount: 0.5, Currency: "EUR"}),
		on(tue, "A", market.Dividend, market.Action{Amount: 1.5, Tranche: "2"}),
		on(tue, "A", market.RegularCapitalRepayment, market.Action{Amount: 0.5}))
	m.Securities[0].Country = "CH"
	m.Withholding = []market.TaxRate{{Date: et.Date(mon), Country: "CH", Percent: 20}}
	x := both(basket.MarketCap)
	x.Returns = []engine.Return{engine.Price, engine.Gross, engine.Net}
	r := m.Run(t, tue, x)[1]
	// Of 300 paid, a fifth of 250 is withheld.
	et.Near(t, []float64{r.Levels[0].Level, r.Levels[1].Level, r.Levels[2].Level}, 3700.0/4, 1000, 3950.0/4)
	if note := r.Actions[0].Note; note != "declared as EUR 0.5, and converted at 2" {
		t.Errorf("the note is %q", note)
	}
}

func TestOnlyATotalReturnNeedsTheRateOfAForeignDividend(t *testing.T) {
	m := pair(at(27), at(10)).Act(on(tue, "A", market.Dividend, market.Action{Amount: 2, Currency: "EUR"}))
	x := both(basket.MarketCap)
	x.Returns = []engine.Return{engine.Price}
	et.Near(t, m.Run(t, tue, x).Levels("market-cap.PR.USD"), 1000, 3700.0/4)
	x.Returns = []engine.Return{engine.Price, engine.Gross}
	_, err := m.Try(tue, x)
	et.Fails(t, err, "on "+tue, "EUR/USD")
}

func TestANewCountryAppliesFromItsDate(t *testing.T) {
	dividend := market.Action{Amount: 3}
	m := pair(at(27, 24), nil).Act(on(tue, "A", market.Dividend, dividend), on(wed, "A", market.Dividend, dividend))
	m.Securities[0].Country = "CH"
	m.Securities = append(m.Securities, market.Security{ID: "A", Currency: "USD", Country: "GB", From: et.Date(wed)})
	m.Withholding = []market.TaxRate{{Country: "CH", Percent: 50}, {Country: "GB"}}
	x := et.Index("x", mon, et.EqualBasket("A"))
	x.Returns = []engine.Return{engine.Net}
	et.Near(t, m.Run(t, wed, x).Levels("x.NR.USD"), 1000, 950, 950)
}

func TestACurrencyThatIsFirstQuotedOnItsChangeover(t *testing.T) {
	m := (&et.Market{}).Closes("A", "VEF", mon, 5e5, 5e5, 5.5).
		Spots("USD/VEF", mon, 2e5, 2e5).Spots("USD/VES", wed, 2)
	m.Securities = append(m.Securities, market.Security{ID: "A", Currency: "VES", From: et.Date(wed)})
	rs := m.Run(t, wed, et.Index("x", mon, et.EqualBasket("A")))
	et.Near(t, rs.Levels("x.PR.USD"), 1000, 1000, 1100)
	et.Near(t, []float64{rs[2].Close[0].OpenPrice}, 5)
}

func TestUntradedSpinOffs(t *testing.T) {
	spinOff := market.Action{Target: "K", Ratio: 0.5}
	stated := market.Action{Target: "K", Ratio: 0.5, Amount: 8}
	gap := et.Gap
	// Levels by market cap from Tuesday, with 50 shares of K.
	for name, c := range map[string]struct {
		parent, line []float64
		action       market.Action
		want         []float64
	}{
		"by the amount":             {at(24, 24, 24), at(gap, gap, 14), stated, at(1050, 1050, 1025)},
		"by the fall on the day":    {at(24, 20, 20), at(gap, gap, 14), spinOff, at(1000, 900, 925)},
		"a halted parent":           {at(gap, gap, 24), at(12, 14, 14), spinOff, at(1000, 1025, 1025)},
		"until the parent trades":   {at(gap, 24, 24), at(gap, gap, 14), spinOff, at(1000, 1000, 1025)},
		"until the line trades":     {at(gap, gap, 25), at(gap, 12, 12), spinOff, at(1000, 1000, 1025)},
		"a parent that did not dip": {at(32, 32, 32), at(gap, gap, 2), spinOff, at(1050, 1050, 1075)},
	} {
		t.Run(name, func(t *testing.T) {
			m := pair(c.parent, at(10, 10, 10)).Closes("K", "USD", tue, c.line...)
			rs := m.Act(on(tue, "A", market.SpinOff, c.action)).Run(t, thu, both(basket.MarketCap))
			et.Near(t, rs.Levels("market-cap.PR.USD")[1:], c.want...)
			if !strings.Contains(strings.Join(rs[1].Warnings(), "\n"), "K") {
				t.Errorf("the ex-date says only %q", rs[1].Warnings())
			}
		})
	}
}

func TestAReviewNeverSellsALineAtZero(t *testing.T) {
	m := pair(at(32, 32, 32), at(10, 10, 10)).Closes("K", "USD", thu, 2)
	m.Act(on(tue, "A", market.SpinOff, market.Action{Target: "K", Ratio: 0.5}))
	m.Members = lists("u", []string{mon, wed}, "A", "B")
	et.Near(t, m.Run(t, thu, relisted(basket.MarketCap)).Levels("x.PR.USD"), 1000, 1050, 1050, 1075)
}

func TestAPriceWeightedIndexTakesAnUntradedLineByTheFall(t *testing.T) {
	m := pair(at(24, 27.4), at(10, 10)).Closes("K", "USD", thu)
	m.Act(on(tue, "A", market.SpinOff, market.Action{Target: "K", Ratio: 0.5}))
	et.Near(t, m.Run(t, wed, both(basket.Price)).Levels("price.PR.USD"), 1000, 1000, 1100)
}

func TestAReviewRanksAndBuysAnUntradedLineAtItsIndicativePrice(t *testing.T) {
	m := pair(at(6, 6, 6), at(10, 10, 10)).Closes("K", "USD", thu, 60)
	m.Act(on(tue, "A", market.SpinOff, market.Action{Target: "K", Ratio: 0.5}))
	m.Shares = append(m.Shares, market.ShareCount{Date: et.Date(tue), ID: "K", Shares: 50, Float: 1})
	m.Members = slices.Concat(lists("u", []string{mon}, "B"), lists("u", []string{wed}, "B", "K"))
	x := relisted(basket.Equal)
	x.Method.(*basket.Method).Select = &basket.Select{Top: 1}
	rs := m.Run(t, thu, x)
	et.Near(t, rs.Levels("x.PR.USD"), 1000, 1000, 1000, 1000*60.0/48)
	if said := rs.On("x", wed).Warnings(); !strings.Contains(strings.Join(said, "\n"), "indicative price of 48") {
		t.Errorf("the review says only %q", said)
	}
}
