package income_test

import (
	"strings"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/internal/reviewtest"
	"example.com/indexflow/engine/market"
)

func TestADividendAboveATenthIsSpecial(t *testing.T) {
	// E1 is 15% of the index. It falls by its dividend, and F1, also 15%, gains 10%.
	for amount, price := range map[float64]float64{10: 1000 - 15 + 15, 20: 1000 * 985.0 / 970} {
		w := newWorld()
		w.index.Returns = []engine.Return{engine.Price, engine.Total}
		w.Act(market.Action{Date: date("2024-03-01"), ID: "E1", Type: market.Dividend, Amount: amount})
		w.move("E1", "2024-03-01", 100-amount)
		w.move("F1", "2024-03-01", 110)
		results := w.Run(t, "2024-03-01", w.index)
		enginetest.Near(t, results.Levels("x.PR.USD"), 1000, price)
		enginetest.Near(t, results.Levels("x.TR.USD"), 1000, 1000*(1015-1.5*amount)/(1000-1.5*amount))
	}
}

func TestADelistingAfterTheCutoffKeepsTheGroupsAndCaps(t *testing.T) {
	w := newWorld()
	w.Act(market.Action{Date: date("2024-02-15"), ID: "E3", Type: market.Delisting})
	holds(t, w.review(t), usual) // it had no weight anyway

	w.Act(market.Action{Date: date("2024-02-15"), ID: "A1", Type: market.Delisting})
	results := w.Run(t, base, w.index)
	holds(t, results[0].Review, weights{
		"E1": 0.15,
		"E2": 0.05,
		"F1": 0.15,
		"F2": 0.15,
		"F3": 0.15,
		"F4": 0.15,
		"A2": 0.15,
		"A3": 0.05,
	})
	says(t, results[0].Review, "A1", "out trading", "2024-02-15")
	says(t, results[0].Review, "A3", "in optimiser")
	enginetest.Lists(t, results.Notices(), "x 2024-02-29 review-notice")

	w.Act(market.Action{Date: date(base), ID: "E1", Type: market.Delisting})
	w.fails(t, "ceased to trade after the cut-off", "group equity", "rule trading drops 2")

	w.index.Exceptions = []engine.Exception{
		{Kind: engine.Override, Date: date(base), Weights: weights{"E2": 0.3, "F1": 0.7}},
	}
	holds(t, w.review(t), weights{"E2": 0.3, "F1": 0.7})
}

// describeAgain repeats the first n funds' rows on a later day, with a new order of yields.
func (w *world) describeAgain(day string, n int) {
	for _, etf := range w.ETFs[:n] {
		etf.Date, etf.Yield = date(day), 0.05+0.001*float64(etf.ID[1]%3)
		w.ETFs = append(w.ETFs, etf)
	}
}

func TestAwaitingTheCutoffsRows(t *testing.T) {
	w := newWorld()
	awaiting := func(day string) string {
		env := reviewtest.Must(engine.NewEnv(w.index, w.Data()))
		return env.Awaiting(*reviewtest.Must(env.EventOn(date(day))))
	}
	w.describeAgain("2024-04-29", 11) // not the month's last
	w.describeAgain("2024-04-30", 9)
	if got := awaiting("2024-05-31"); !strings.Contains(got, "2024-04-30: 9 of the 11") {
		t.Errorf("awaiting %q", got)
	}
	w.Act(market.Action{Date: date("2024-03-15"), ID: "A3", Type: market.Delisting})
	enginetest.Lists(t, []string{awaiting(base), awaiting("2024-05-31")}, "", "")

	// With no rows at July's cut-off, October's cannot be told to be late; the review says that they are old.
	enginetest.Lists(t, []string{awaiting("2024-11-29")}, "")
	enginetest.Lists(t, w.Run(t, "2024-08-30", w.index).Notices(), "x 2024-08-30 review-notice")
}

func TestProductionAgreesWithOneRun(t *testing.T) {
	w := newWorld()
	w.index.Returns = []engine.Return{engine.Price, engine.Total}
	w.add("E0", "2023-03-15")
	w.add("F6", "2021-01-04").HighYield = true
	w.describeAgain("2024-04-30", 13)
	w.describeAgain("2024-05-10", 5)
	w.describeAgain("2024-07-31", 13)
	w.Act(market.Action{Date: date("2024-05-15"), ID: "F1", Type: market.Dividend, Amount: 1},
		market.Action{Date: date("2024-08-30"), ID: "A1", Type: market.Delisting})
	reviewtest.Shake(&w.Market)
	reviewtest.Replay(t, &w.Market, w.index, "2024-09-10", 36)
	reviewtest.IgnoresRenames(t, &w.Market, w.index, "2024-09-10", "2024-04-15", "2024-08-12", "2024-08-30")
}
