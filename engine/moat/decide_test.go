package moat_test

import (
	"testing"

	"example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

func TestAnalystData(t *testing.T) {
	w := newWorld("ABCDEFG", 2)
	w.Ratings = w.Ratings[1:]
	w.value("B", "2024-06-11", 500).Moat = market.NoMoat
	w.value("C", "2024-06-11", 500).UnderReview = true
	w.value("D", "2024-06-11", 0)
	w.value("E", "2024-06-12", 0) // after the cut-off
	// F halves in a split, which leaves it at 50 against a fair value of 97.5.
	w.Act(market.Action{Date: date("2024-06-03"), ID: "F", Type: market.Split, Ratio: 2})
	w.move("F", "2024-06-03", 50)
	r := w.review(t, june)
	holds(t, r, equal("EF"))
	says(t, r, "A", "out analyst-data", "no rating")
	says(t, r, "B", "out moat", "none")
	says(t, r, "C", "out under-review")
	says(t, r, "D", "out analyst-data", "no fair value")
	says(t, r, "F", "in rank", "ranks 2 of 3", "0.5128")
	says(t, r, "G", "out rank", "ranks 3 of 3", "went to rank 2")
}

func TestTwelveMonthsOfPrices(t *testing.T) {
	w := newWorld("ABCD", 2)
	for id, first := range map[market.ID]int{"A": 23, "B": 22} { // 1 June and 31 May 2023
		p := w.Prices[id]
		w.Prices[id] = market.Prices{Dates: p.Dates[first:], Closes: p.Closes[first:], Volumes: p.Volumes[first:]}
	}
	r := w.review(t, june)
	holds(t, r, equal("BC"))
	says(t, r, "A", "out price-history", "2023-05-31")
}

func TestMomentumIsTotalReturnInTheIndexCurrency(t *testing.T) {
	w := newWorld("ABCDEFGHI", 2)
	w.method.MomentumDrop = 0.2 // of nine, one
	w.move("A", "2024-01-02", 80)
	w.Act(market.Action{Date: date("2024-01-02"), ID: "A", Type: market.Dividend, Amount: 15}) // −5% in all
	w.describe("B", func(s *market.Security) { s.Currency = "EUR" })
	w.Spots("EUR/USD", "2023-05-01", 1).Spots("EUR/USD", "2024-05-31", 0.9)
	w.move("C", "2024-06-03", 70) // after the period
	r := w.review(t, june)
	holds(t, r, equal("AC"))
	says(t, r, "B", "out momentum", "-10.00%", "lowest 1 of 9", "-5.00%")
}

func TestAMemberKeepsItsShareClassAndSkipsTheLiquidityScreen(t *testing.T) {
	w := newWorld("ABCD", 1)
	w.describe("AB", func(s *market.Security) { s.Company = "Twin" })
	w.trade("B", 2e5)
	w.trade("C", 49_999)
	w.trade("D", 50_000)
	r := w.review(t, june)
	holds(t, r, equal("B"))
	says(t, r, "A", "out share-class", "B", "20000000", "10000000")
	says(t, r, "C", "out liquidity", "4999900", "5000000")
	says(t, r, "D", "out rank")

	for i, d := range w.Prices["B"].Dates {
		if d >= date("2024-06-01") {
			w.Prices["B"].Volumes[i] = 1
		}
	}
	r = w.review(t, september)
	holds(t, r, equal("B"))
	says(t, r, "A", "out share-class", "B, which the index already holds")
}

func TestSectorAndCountryCaps(t *testing.T) {
	for rule, label := range map[string]func(*market.Security){
		"out country-cap": func(s *market.Security) { s.Country = "CH" },
		"out sector-cap":  func(s *market.Security) { s.Sector = "CH" },
	} {
		// At 40% of the benchmark the cap is 50%, or two of five places.
		w := newWorld("ABCDEFGHIJ", 5)
		w.describe("ABCD", label)
		r := w.review(t, june)
		holds(t, r, equal("ABEFG"))
		says(t, r, "C", rule, "CH already holds 2 of the 5", "50.0%", "40.0%")

		// With float caps of 6000 in 12000 it is 60%, or three.
		w.Shares[0].Shares, w.Shares[0].Float = 6000, 0.5
		holds(t, w.review(t, june), equal("ABCEF"))

		// At a benchmark weight near zero the floor of 40% holds.
		w.Shares[9].Shares = 1e9
		holds(t, w.review(t, june), equal("ABEFG"))
	}
}

func TestBuffer(t *testing.T) {
	w := newWorld("ABCDE", 2)
	w.value("D", "2024-08-01", 300)
	w.value("E", "2024-08-01", 250) // the order is now D, E, A, B
	r := w.review(t, september)
	holds(t, r, equal("AD"+"AB"))
	says(t, r, "A", "in buffer", "ranks 3", "top 3")
	says(t, r, "B", "out rank", "ranks 4", "outside the top 3", "still a member of the second")
	says(t, r, "E", "out rank", "went to rank 1")
}

func TestFewerStocksThanTheCount(t *testing.T) {
	w := newWorld("ABC", 25)
	w.value("C", "2024-01-01", 0)
	results := w.Run(t, june, w.index)
	holds(t, results[0].Review, equal("AB"))
	enginetest.Lists(t, results.Notices(), "x 2024-06-21 review-notice")

	w.method.MinADTV = 1e9
	_, err := w.Try(june, w.index)
	enginetest.Fails(t, err, "no stock of universe u", "rule analyst-data drops 1", "rule liquidity drops 2")
}

func TestValidate(t *testing.T) {
	w := newWorld("A", 0)
	w.method.SecondMonths, w.method.MomentumDrop = nil, 20
	w.method.ResetMonths[0] = 7
	var keys []string
	for _, p := range w.method.Validate(w.index) {
		keys = append(keys, p.Key)
	}
	enginetest.Lists(t, keys, "count", "momentum_drop", "reset_months", "second_months")
}
