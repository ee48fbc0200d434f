package allocation_test

import (
	"fmt"
	"testing"

	"example.com/indexflow/engine/allocation"
	"example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/internal/reviewtest"
	"example.com/indexflow/engine/market"
)

func TestWhichShareClassesCount(t *testing.T) {
	w := newWorld()
	w.report("a1", "balanced", "2020-01", "2021-04", split(0.9))
	w.report("a2", "balanced", "2017-01", "2018-04", split(1)) // before the window
	w.report("a2", "balanced", "2018-05", "2019-10", split(0.3))
	w.report("a2", "balanced", "2019-11", "2021-04", split(0.5))
	w.report("b", "balanced", "2019-01", "2019-12", split(0))
	w.report("b", "growth", "2020-01", "2020-10", split(1))
	w.report("b", "balanced", "2021-01", "2021-04", split(0.6))
	w.report("gap", "balanced", "2020-01", "2020-06", split(1))
	w.report("gap", "balanced", "2020-08", "2021-04", split(1))
	w.report("left", "balanced", "2020-01", "2021-03", split(1))
	w.report("left", "growth", "2021-04", "2021-04", split(1))
	w.report("closed", "balanced", "2021-04", "2021-04", split(1))
	w.Funds[len(w.Funds)-1].OpenEnd = false
	w.report("unsurveyed", "balanced", "2021-04", "2021-04", split(1))
	w.Funds[len(w.Funds)-1].Surveyed = false

	r := w.review(t, base)
	holds(t, r, weights{"HOME": 0.5, "BOND": 0.5}) // a2 averages 0.4, and b 0.6
	says(t, r, "a1", "out share-class", "a2", "36 surveys", "16")
	says(t, r, "b", "in averaged", "4 surveys from 2021-01")
	says(t, r, "gap", "out surveys", "2020-07", "15 of the 16")
	says(t, r, "left", "out category", "growth")
	says(t, r, "closed", "out open-end")
	says(t, r, "unsurveyed", "out surveyed")
}

func TestAnnualReportsNeedOneInTwelveMonths(t *testing.T) {
	w := newWorld()
	w.method.Surveys = allocation.Any
	w.report("a", "balanced", "2019-05", "2019-05", lines{"home": 0.8, "cash": 0.2})
	w.report("a", "balanced", "2020-05", "2020-05", split(0.4))
	w.report("b", "balanced", "2020-04", "2020-04", split(1))
	r := w.review(t, base)
	holds(t, r, weights{"HOME": 0.6, "BOND": 0.3, "CASH": 0.1})
	says(t, r, "b", "out surveys", "2020-05 to 2021-04")
}

func TestOutliersLieStrictlyOutsideThePercentiles(t *testing.T) {
	// Of 21 funds at 40%, 41%, ... 60%, the percentiles fall on the second and the twentieth.
	w := newWorld()
	w.method.Outliers = []allocation.Group{allocation.Equity, allocation.FixedIncome, allocation.Cash, allocation.Other}
	for i := range 21 {
		w.report(market.ID(rune('a'+i)), "balanced", "2021-04", "2021-04", split(0.4+0.01*float64(i)))
	}
	r := w.review(t, base)
	enginetest.Near(t, []float64{reviewtest.Figure(r, "funds averaged")}, 19)
	says(t, r, "a", "out outlier", "equity weight of 40% is below 41%")
	says(t, r, "u", "out outlier", "60% is above 59%")
}

func TestANewConstituentNeedsOneAndAHalfPercent(t *testing.T) {
	for _, c := range []struct {
		before, now float64
		verdict     string
		want        weights
	}{
		{0, 0.015, "out enter", weights{"HOME": 0.5, "BOND": 0.5}},
		{0, 0.016, "in enter", weights{"HOME": 0.485, "REIT": 0.015, "BOND": 0.5}},
		{0.005, 0.01, "out enter", weights{"HOME": 0.5, "BOND": 0.5}},
		{0.006, 0.01, "in stay", weights{"HOME": 0.49, "REIT": 0.01, "BOND": 0.5}},
		{0.1, 0.005, "out stay", weights{"HOME": 0.5, "BOND": 0.5}},
	} {
		w := newWorld()
		w.twoYears(lines{
			"home":     0.5 - c.before,
			"property": c.before,
			"bonds":    0.5,
		}, lines{"home": 0.5 - c.now, "property": c.now, "bonds": 0.5})
		r := w.review(t, nextYear)
		holds(t, r, c.want)
		says(t, r, "REIT", c.verdict)
	}
}

func TestAnEmptiedGroupAndUnlistedClassesGoToAll(t *testing.T) {
	w := newWorld()
	w.method.Rounding = 0
	w.twoYears(lines{"home": 0.6, "bonds": 0.3, "cash": 0.004, "gold": 0.086, "art": 0.01}, nil)
	results := w.Run(t, base, w.index)
	holds(t, results[0].Review, weights{"HOME": 2.0 / 3, "BOND": 1.0 / 3})
	enginetest.Lists(t, results.Notices(), "x 2021-06-30 unlisted-class")
}

func TestRecentringThenRounding(t *testing.T) {
	// Each third of 70% is 46⅔ steps, so the two lowest ids go up; 30% splits into 51.4 and 8.6.
	w := newWorld()
	w.method.Equity = new(0.7)
	w.twoYears(lines{"home": 0.1, "abroad": 0.1, "property": 0.1, "bonds": 0.6, "cash": 0.1}, nil)
	holds(t, w.review(t, base), weights{"ABROAD": 0.235, "HOME": 0.235, "REIT": 0.23, "BOND": 0.255, "CASH": 0.045})

	w = newWorld()
	w.method.Equity = new(0.7)
	w.twoYears(split(0), nil)
	w.fails(t, "recentred to 70%", "no equity constituent")
}

func TestHedgeRatio(t *testing.T) {
	w := newWorld()
	w.method.HedgeCategories = []market.Category{"growth", "balanced"}
	mix := lines{"abroad": 0.3, "emerging": 0.1, "bonds": 0.6}
	for id, category := range map[market.ID]market.Category{
		"a":        "balanced",
		"b":        "growth",
		"old":      "balanced",
		"stranger": "other",
	} {
		w.report(id, category, "2020-01", "2021-04", mix)
	}
	w.hedge("a", "2020-12-31", "abroad", 1)
	w.hedge("a", "2021-02-28", "abroad", 0.4)
	w.hedge("a", "2021-02-28", "emerging", 0) // a's is 0.3
	w.hedge("a", "2021-04-30", "bonds", 1)
	w.hedge("b", "2020-05-31", "emerging", 0.2)
	w.hedge("old", "2020-04-30", "abroad", 1)
	w.hedge("stranger", "2021-04-30", "abroad", 1)
	holds(t, w.review(t, base), weights{"ABROAD": 0.3, "HEDGED": 0.1, "BOND": 0.6})
}

func TestStyleAnalysisSplitsConvertibles(t *testing.T) {
	// Equity gains 10% and loses 20%, and bonds stand still; the hybrid moves by a multiple of that, plus 1%.
	for beta, equity := range map[float64]float64{0.25: 0.05, 1.5: 0.2, -0.5: 0} {
		w := newWorld()
		w.method.StyleMonths = 2
		w.method.Classes = []allocation.Class{
			{ID: "home", Group: allocation.Equity, Index: "E"},
			{ID: "bonds", Group: allocation.FixedIncome, Index: "B"},
			{ID: "convertible", Split: &allocation.Split{Index: "C", Equity: "home", Bond: "bonds"}},
		}
		for id, closes := range map[market.ID][]float64{
			"E": {100, 110, 88},
			"B": {5, 5, 5},
			"C": {1, 1.01 + 0.1*beta, (1.01 + 0.1*beta) * (1.01 - 0.2*beta)},
		} {
			for i, day := range []string{"2021-02-26", "2021-03-31", "2021-04-30"} {
				w.Closes(id, market.USD, day, closes[i])
			}
		}
		w.twoYears(lines{"home": 0.4, "bonds": 0.4, "convertible": 0.2}, nil)
		holds(t, w.review(t, base), weights{"E": 0.4 + equity, "B": 0.6 - equity})
		w.method.StyleMonths = 36
		w.fails(t, "convertible", "C has 2 of the 36", "2018-04-30")
	}
}

func TestTooFewFunds(t *testing.T) {
	w := newWorld()
	w.fails(t, "category balanced has 0 eligible funds", "no earlier weights")
	w.report("late", "balanced", "2021-01", "2021-03", split(1))
	w.fails(t, "0 eligible funds", "rule surveys drops 1")

	w.method.MinFunds = 1
	w.twoYears(split(0.4), split(0.9))
	w.fails(t, "1 eligible funds", "more than 1")
	w.report("b", "balanced", "2021-04", "2021-04", split(0.6))
	results := w.Run(t, nextYear, w.index)
	holds(t, results.On("x", nextYear).Review, weights{"HOME": 0.5, "BOND": 0.5})
	says(t, results.On("x", nextYear).Review, "HOME", "in min-funds", "50%")
	enginetest.Lists(t, results.Notices(), "x 2022-06-30 review-notice")
}

func TestValidate(t *testing.T) {
	w := newWorld()
	w.method.Equity, w.method.WindowMonths = new(0.333), 0
	w.method.Classes = append(w.method.Classes,
		allocation.Class{ID: "cash", Group: allocation.Cash, Index: "BOND"},
		allocation.Class{ID: "bare"},
		allocation.Class{ID: "hybrid", Split: &allocation.Split{Index: "C", Equity: "hybrid", Bond: "typo"}})
	var keys []string
	for _, p := range w.method.Validate(w.index) {
		keys = append(keys, p.Key)
	}
	enginetest.Lists(t, []string{fmt.Sprint(keys)},
		"[window_months equity classes.6.id classes.6.group classes.7.group classes.7.index classes.8.split.equity "+
			"classes.8.split.bond]")
}
