package market_test

import (
	"math"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
)

// returnTables has A close at 100, 50 and 60 at three month-ends.
func returnTables(actions ...market.Action) market.Tables {
	jan, feb, mar := calendar.NewDate(2023, 1, 31), calendar.NewDate(2023, 2, 28), calendar.NewDate(2023, 3, 31)
	for i := range actions {
		actions[i].ID = "A"
		actions[i].Date += feb // given as days from then
	}
	euro := func(d calendar.Date, rate float64) market.FXQuote {
		return market.FXQuote{
			Date:   d,
			Base:   "EUR",
			Quote:  "USD",
			Rate:   rate,
			Tenor:  market.Spot,
			Fixing: market.London4pm,
		}
	}
	return market.Tables{
		Securities: []market.Security{
			{ID: "A", Currency: "USD"},
			{ID: "B", Currency: "EUR"},
			{ID: "C", Currency: "USD"},
		},
		Prices: map[market.ID]market.Prices{
			"A": {Dates: []calendar.Date{jan, feb, mar}, Closes: []float64{100, 50, 60}},
			"B": {Dates: []calendar.Date{feb}, Closes: []float64{8}},
		},
		FX:      []market.FXQuote{euro(jan, 1), euro(feb, 1.25), euro(mar, 1.5)},
		Actions: actions,
	}
}

func TestTotalReturnReinvests(t *testing.T) {
	type actions = []market.Action
	from, through := calendar.NewDate(2023, 1, 31), calendar.NewDate(2023, 4, 2)
	for name, c := range map[string]struct {
		actions actions
		in      market.Currency
		growth  float64
	}{
		"nothing":                  {nil, "USD", 0.6},
		"in another currency":      {nil, "EUR", 0.4},
		"a dividend":               {actions{{Type: market.Dividend, Amount: 5}}, "USD", 0.6 * 1.1},
		"on a day without a close": {actions{{Date: 3, Type: market.Dividend, Amount: 6}}, "USD", 0.6 * 1.1},
		"after the last close":     {actions{{Date: 32, Type: market.Split, Ratio: 2}}, "USD", 0.6},
		"amounts of one day add": {
			actions{{Type: market.SpecialDividend, Amount: 5}, {Type: market.SpinOff, Amount: 10}},
			"USD",
			0.6 * 1.3,
		},
		"per new share": {
			actions{{Type: market.Dividend, Amount: 5}, {Type: market.Split, Ratio: 2}},
			"USD",
			0.6 * 2.2,
		},
		"shares worth 2 × 8 × 1.25": {actions{{Type: market.SpinOff, Target: "B", Ratio: 2}}, "USD", 0.6 * 1.4},
		"rights take 100 to 80":     {actions{{Type: market.Rights, Ratio: 1, Price: 60}}, "USD", 0.6 * 1.25},
	} {
		got, ok, err := market.New(returnTables(c.actions...)).TotalReturn("A", c.in, from, through)
		if !ok || err != nil || math.Abs(1+got-c.growth) > 1e-14 {
			t.Errorf("%s: got %v, %v, %v; want growth of %v", name, got, ok, err, c.growth)
		}
	}
	unpriced := market.New(returnTables(market.Action{Type: market.SpinOff, Target: "C", Ratio: 1}))
	_, _, err := unpriced.Under(rules.First).TotalReturn("A", "USD", from, through)
	if err == nil || !strings.Contains(err.Error(), "C, spun off by A") {
		t.Errorf("an unpriced spin-off gave %v", err)
	}
}

func TestMonthlyReturnsBeginWithTheCloses(t *testing.T) {
	m := market.New(returnTables())
	for _, end := range []calendar.Date{calendar.NewDate(2023, 3, 31), calendar.NewDate(2023, 4, 30)} {
		got, err := m.MonthlyReturns("A", "USD", end, 36)
		if err != nil || len(got) != int(end.Month())-1 || got[0] != -0.5 || math.Abs(got[1]-0.2) > 1e-15 {
			t.Errorf("to %s: got %v, %v; want -0.5 and 0.2 first", end, got, err)
		}
	}
}
