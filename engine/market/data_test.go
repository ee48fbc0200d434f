package market_test

import (
	"fmt"
	"testing"

	"example.com/indexflow/calendar"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

func TestACarriedPriceIsAdjustedForActions(t *testing.T) {
	on := func(day string, a market.Action) market.Action {
		a.ID, a.Date = "A", et.Date(day)
		return a
	}
	// The split comes first on its day, wherever it is listed.
	m := empty().Closes("A", "USD", friday, 100).Act(
		on(friday, market.Action{Type: market.Split, Ratio: 7}),
		on(monday, market.Action{Type: market.SpecialDividend, Amount: 10}),
		on(monday, market.Action{Type: market.Dividend, Amount: 3}),
		on(monday, market.Action{Type: market.Split, Ratio: 2}),
		on(tuesday, market.Action{Type: market.Rights, Ratio: 0.25, Price: 20}),
		on(wednesday, market.Action{Type: market.Rights, Ratio: 1, Price: 36}),
		on("2024-03-07", market.Action{Type: market.SpinOff, Amount: 36}),
	).Data()
	var prices []float64
	for _, day := range []string{friday, monday, tuesday, wednesday} {
		q, err := m.Price("A", et.Date(day))
		if err != nil || q.Date != et.Date(friday) {
			t.Fatal(q, err)
		}
		prices = append(prices, q.Price)
	}
	et.Near(t, prices, 100, 40, 36, 36)
	et.Near(t, []float64{m.SplitFactor("A", et.Date(friday), et.Date(wednesday))}, 2)
	_, err := m.Price("A", et.Date("2024-03-07"))
	et.Fails(t, err, "A", "2024-03-07", "above zero")
	_, err = m.Price("A", et.Date("2024-02-29"))
	et.Fails(t, err, "A has no price on or before 2024-02-29")
}

func TestSharesScaleWithSplitsAndRightsTakenUp(t *testing.T) {
	m := empty().Closes("A", "USD", friday, 100).Act(
		market.Action{Date: et.Date(friday), ID: "A", Type: market.Split, Ratio: 7},
		market.Action{Date: et.Date(monday), ID: "A", Type: market.Split, Ratio: 2},
		market.Action{Date: et.Date(monday), ID: "A", Type: market.Rights, Ratio: 1, Price: 60}, // above 100 / 2
		market.Action{Date: et.Date(tuesday), ID: "A", Type: market.Rights, Ratio: 0.5, Price: 40},
	)
	m.Shares = []market.ShareCount{{Date: et.Date(friday), ID: "A", Shares: 1000, Float: 0.5}}
	var shares []float64
	for _, day := range []string{friday, monday, tuesday} {
		count, err := m.Data().FloatShares("A", et.Date(day))
		if err != nil {
			t.Fatal(err)
		}
		shares = append(shares, count.Shares)
	}
	et.Near(t, shares, 1000, 2000, 3000)
}

func TestAListOfMembersReplacesTheLast(t *testing.T) {
	member := func(day string, id market.ID) market.Member {
		return market.Member{Date: et.Date(day), Universe: "u", ID: id}
	}
	m := market.New(market.Tables{
		Members: []market.Member{member(wednesday, "C"), member(monday, "B"), member(monday, "A")},
	})
	before, _ := m.Members("u", et.Date(tuesday))
	after, _ := m.Members("u", et.Date(wednesday))
	et.Lists(t, []string{
		fmt.Sprint(before, after, m.MemberDates("u", et.Date(friday), et.Date(wednesday))),
	}, "[A B] [C] [2024-03-04 2024-03-06]")
	_, err := m.Members("u", et.Date(friday))
	et.Fails(t, err, "universe u", friday)
}

func TestASeriesActsAsASecurityInItsForkAlone(t *testing.T) {
	m := empty().Data()
	fork := m.Fork()
	fork.SetSeries("s", "EUR", market.Prices{Dates: []calendar.Date{et.Date(monday)}, Closes: []float64{0}})
	if s, err := fork.Security("s"); err != nil || s.Currency != "EUR" {
		t.Error(s, err)
	}
	if q, err := fork.Price("s", et.Date(tuesday)); err != nil || q.Price != 0 {
		t.Error(q, err)
	}
	_, err := fork.Price("s", et.Date(friday))
	et.Fails(t, err, "series s has no level", friday)
	_, err = m.Security("s")
	et.Fails(t, err, "s is not in the securities table")
}
