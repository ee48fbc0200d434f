package moat_test

import (
	"fmt"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/internal/reviewtest"
	"example.com/indexflow/engine/market"
)

func TestTheCutoffMovesInMay2025(t *testing.T) {
	w := newWorld("ABC", 1)
	env := reviewtest.Must(engine.NewEnv(w.index, w.Data()))
	var got []string
	for _, e := range reviewtest.Must(env.Events(date("2024-12-01"), date("2025-09-30"))) {
		got = append(got, fmt.Sprint(e.Cutoff, " ", e.Implementation))
	}
	enginetest.Lists(t, got, "2024-12-10 2024-12-20", "2025-03-11 2025-03-21", "2025-06-06 2025-06-20",
		"2025-09-05 2025-09-19")

	// A rating of the Monday after the first Friday counts in March, and not in June.
	w.value("B", "2025-03-10", 300)
	w.value("C", "2025-06-09", 400)
	holds(t, w.review(t, march), equal("BA"))
	holds(t, w.review(t, "2025-06-20"), equal("B"))

	w.index.Base.Date = date("2025-03-07") // before its month's cut-off
	holds(t, w.review(t, "2025-03-07"), equal("A"))
}

func TestSubPortfoliosTakeTurns(t *testing.T) {
	w := newWorld("ABCDEF", 2)
	w.value("C", "2024-08-01", 1000)
	w.value("D", "2024-08-01", 900)
	w.value("E", "2024-08-01", 800)
	w.move("A", "2024-07-01", 140)
	w.move("C", "2024-10-01", 300)
	w.list(december, "ABCEF")
	w.value("F", "2024-12-02", 2000)
	results := w.Run(t, december, w.index)

	// Each has grown from 500 to 600. The first is replaced; the second has 350 in A.
	holds(t, results.On("x", september).Review, weights{"C": 0.25, "D": 0.25, "A": 350.0 / 1200, "B": 250.0 / 1200})
	// C triples, adding 600. The second takes F and D, then D leaves both with the benchmark.
	last := results.On("x", december)
	enginetest.Near(t, []float64{last.Levels[0].Level}, 1800)
	holds(t, last.Review, equal("CF"))
	says(t, last.Review, "D", "out benchmark-deletion", december)
}

func TestTheResetKeepsTheDriftWithinASubPortfolio(t *testing.T) {
	w := newWorld("ABCD", 2)
	w.move("A", "2024-10-01", 300)
	w.list(september, "ACD") // September has no deletions
	w.list("2024-10-01", "ABCD")
	holds(t, w.review(t, september), equal("AB"))
	holds(t, w.review(t, december), weights{"A": 0.375, "B": 0.125 + 0.25, "C": 0.25})
}

func TestAPickThatCeasesToTradeIsNotReplaced(t *testing.T) {
	for _, exit := range []market.Action{{Type: market.Delisting}, {Type: market.Merger, Target: "E", Ratio: 1}} {
		w := newWorld("ABCDE", 3)
		exit.Date, exit.ID = date("2024-09-16"), "B"
		w.Act(exit)
		r := w.review(t, september)
		holds(t, r, equal("AC"))
		says(t, r, "B", "out trading", "2024-09-16")
		r = w.review(t, december)
		holds(t, r, weights{"A": 5.0 / 12, "C": 5.0 / 12, "D": 1.0 / 6})
		says(t, r, "B", "out trading")
	}
}

func TestAnEmptiedSubPortfolio(t *testing.T) {
	w := newWorld("ABC", 1)
	w.list("2024-12-02", "BC")
	w.value("C", "2025-01-02", 300)
	r := w.review(t, december)
	holds(t, r, equal("B"))
	says(t, r, "A", "out benchmark-deletion")
	holds(t, w.review(t, march), equal("BC"))

	w.list(december, "C")
	_, err := w.Try(december, w.index)
	enginetest.Fails(t, err, "no stock is left")
}

func TestOverrideAndPostponement(t *testing.T) {
	w := newWorld("ABCD", 1)
	w.index.Exceptions = []engine.Exception{
		{Kind: engine.Override, Date: date(september), Weights: weights{"C": 0.8, "D": 0.2}},
		{Kind: engine.Postpone, Date: date(december), To: date("2025-01-03")},
	}
	holds(t, w.review(t, september), weights{"C": 0.8, "D": 0.2})
	w.move("C", "2024-10-01", 150)
	// It is still December's review: the second is replaced, and the first drifts on.
	holds(t, w.review(t, "2025-01-03"), weights{"A": 0.5, "C": 3.0 / 7, "D": 0.5 / 7})
}

func TestProductionAgreesWithOneRun(t *testing.T) {
	w := newWorld("ABCDEFGHIJKL", 5)
	w.method.MomentumDrop = 0.2
	w.index.Returns = []engine.Return{engine.Price, engine.Gross}
	w.describe("ABCD", func(s *market.Security) { s.Sector = "banks" })
	w.describe("EF", func(s *market.Security) { s.Company = "Twin" })
	w.value("K", "2024-09-12", 400)
	w.list("2024-12-16", "ABCDEFGHIJL")
	w.Act(market.Action{Date: date("2024-09-12"), ID: "A", Type: market.Delisting},
		market.Action{Date: date("2024-12-12"), ID: "G", Type: market.Merger, Target: "B", Ratio: 0.5},
		market.Action{Date: date("2024-12-17"), ID: "B", Type: market.Dividend, Amount: 2},
		market.Action{Date: date("2025-03-13"), ID: "H", Type: market.Split, Ratio: 2})
	w.move("H", "2025-03-13", 50)
	reviewtest.Shake(&w.Market)
	reviewtest.Replay(t, &w.Market, w.index, "2025-06-30", 13)
	reviewtest.IgnoresRenames(t, &w.Market, w.index, "2025-06-30", "2024-08-01", "2024-09-20", "2024-12-16")
}

func TestARemovedStockLeavesBothSubPortfoliosAndLosesItsBuffer(t *testing.T) {
	w := newWorld("ABCD", 2)
	// C overtakes B, which as a member would keep its place.
	w.value("C", "2024-08-01", 199.5)
	holds(t, w.review(t, september), equal("AB"))

	w.index.Exceptions = []engine.Exception{{Kind: engine.Remove, Date: date("2024-07-01"), Security: "B"}}
	w.move("B", "2024-07-02", 99.9)
	results := w.Run(t, september, w.index)
	last := results.On("x", september)
	enginetest.Near(t, []float64{last.Levels[0].Level}, 1000)
	holds(t, last.Review, weights{"A": 0.75, "C": 0.25})
}
