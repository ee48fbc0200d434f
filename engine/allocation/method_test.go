package allocation_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/allocation"
	"example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/internal/reviewtest"
	"example.com/indexflow/engine/market"
)

func (w *world) env() engine.Env { return reviewtest.Must(engine.NewEnv(w.index, w.Data())) }

func TestCalendar(t *testing.T) {
	w := newWorld()
	var got []string
	for _, e := range reviewtest.Must(w.env().Events(date("2024-05-01"), date("2024-07-31"))) {
		got = append(got, fmt.Sprintf("%s %s %s", e.Kind, e.Cutoff, e.Implementation))
	}
	enginetest.Lists(t, got, "rebalance 2024-05-31 2024-05-31", "reconstitution 2024-04-30 2024-06-28",
		"rebalance 2024-07-31 2024-07-31")

	w.twoYears(split(0.4), split(0.6))
	for day, equity := range map[string]float64{
		"2021-09-15": 0.4,
		"2022-01-31": 0.4,
		"2022-06-29": 0.4,
		nextYear:     0.6,
		"2022-07-01": 0.6,
	} {
		w.index.Base.Date = date(day)
		holds(t, w.review(t, day), weights{"HOME": equity, "BOND": 1 - equity})
	}
}

func TestWeightsAreRestoredEachMonth(t *testing.T) {
	w := newWorld()
	w.twoYears(split(0.4), nil)
	w.method.Classes[0].Index = "E"
	w.Closes("E", market.USD, base, 100).Closes("E", market.USD, "2021-07-30", 125, 150)
	results := w.Run(t, "2021-08-02", w.index)
	levels := results.Levels("x")
	enginetest.Near(t, levels[len(levels)-2:], 1100, 1100*1.08)
	enginetest.Near(t, []float64{results.On("x", "2021-07-30").Review.Implementation.Turnover()}, 5.0/11-0.4)
}

func TestADelistedConstituentPassesItsWeightToItsGroup(t *testing.T) {
	w := newWorld()
	mix := lines{"home": 0.3, "abroad": 0.1, "property": 0.2, "bonds": 0.4}
	w.twoYears(mix, mix)
	w.Act(market.Action{Date: date("2022-06-01"), ID: "REIT", Type: market.Delisting})
	for _, day := range []string{nextYear, "2022-07-29"} {
		r := w.review(t, day)
		holds(t, r, weights{"HOME": 0.45, "ABROAD": 0.15, "BOND": 0.4})
		says(t, r, "REIT", "out trading", "2022-06-01")
	}
}

func TestOverrides(t *testing.T) {
	w := newWorld() // with no funds, only the override can start it
	w.index.Exceptions = []engine.Exception{
		{Kind: engine.Override, Date: date(base), Weights: weights{"HOME": 0.25, "CASH": 0.75}},
		{Kind: engine.Override, Date: date("2021-07-30"), Weights: weights{"BOND": 1}},
	}
	holds(t, w.review(t, "2021-07-30"), weights{"BOND": 1})
	holds(t, w.review(t, "2021-08-31"), weights{"HOME": 0.25, "CASH": 0.75})
}

func (w *world) awaits(t *testing.T, part string) {
	t.Helper()
	env := w.env()
	got := env.Awaiting(*reviewtest.Must(env.EventOn(date(base))))
	if (got == "") != (part == "") || !strings.Contains(got, part) {
		t.Errorf("awaiting %q, want %q", got, part)
	}
	if got := env.Awaiting(*reviewtest.Must(env.EventOn(date("2021-07-30")))); got != "" {
		t.Errorf("a rebalance awaits %q", got)
	}
}

func TestAwaitingMonthlySurveys(t *testing.T) {
	w := newWorld()
	w.awaits(t, "have none")
	w.report("wound-up", "balanced", "2020-01", "2021-02", split(1))
	for i := range 10 {
		w.report(market.ID(rune('a'+i)), "balanced", "2021-01", "2021-03", split(1))
	}
	for i := range 9 {
		w.awaits(t, fmt.Sprintf("%d of the 10 due", i))
		w.report(market.ID(rune('a'+i)), "balanced", "2021-04", "2021-04", split(1))
	}
	w.awaits(t, "")
	w.method.HedgeCategories = []market.Category{"growth"}
	w.report("z", "growth", "2020-01", "2021-02", split(1))
	w.awaits(t, "category growth: 0 of the 1 due")
	w.method.MinReported = 0
	w.awaits(t, "")
}

func TestFundsThatHaveClosedAreNotAwaitedForEver(t *testing.T) {
	w := newWorld()
	w.report("a", "balanced", "2021-01", "2021-04", split(1))
	w.report("b", "balanced", "2021-01", "2021-04", split(1))
	w.report("c", "balanced", "2021-01", "2021-03", split(1))
	w.report("a", "balanced", "2021-05", "2021-05", split(1))
	w.awaits(t, "2 of the 3 due")
	w.report("b", "balanced", "2021-05", "2021-05", split(1))
	w.awaits(t, "")
	w.report("c", "balanced", "2021-05", "2021-05", split(1)) // so its April survey was lost
	w.awaits(t, "first missing: c")
}

func TestAwaitingAnnualReports(t *testing.T) {
	w := newWorld()
	w.method.Surveys = allocation.Any
	for id, months := range map[market.ID][]string{
		"a":           {"2019-04", "2020-04"},
		"b":           {"2020-04"},
		"half-yearly": {"2019-10", "2020-04", "2020-10"},
		"december":    {"2019-12", "2020-12"},
		"irregular":   {"2020-03", "2021-02", "2021-03"},
		"wound-up":    {"2018-04", "2019-04"},
	} {
		for _, month := range months {
			w.report(id, "balanced", month, month, split(1))
		}
	}
	w.report("a", "balanced", "2021-04", "2021-04", split(1))
	w.awaits(t, "1 of the 3 due")
	w.report("b", "balanced", "2021-04", "2021-04", split(1))
	w.awaits(t, "")
}

func TestProductionAgreesWithOneRun(t *testing.T) {
	w := newWorld()
	w.method.Equity, w.method.StyleMonths = new(0.5), 6
	w.method.Classes = append(w.method.Classes, allocation.Class{
		ID:    "convertible",
		Split: &allocation.Split{Index: "C", Equity: "home", Bond: "bonds"},
	})
	w.Closes("C", market.USD, "2021-05-03", slices.Repeat([]float64{100}, 330)...)
	for i, id := range []market.ID{"a", "b", "c"} {
		tilt := 0.013 * float64(i)
		w.report(id, "balanced", "2020-12", "2021-04", lines{
			"home":   0.3 + tilt,
			"abroad": 0.2,
			"bonds":  0.4,
			"cash":   0.1 - tilt,
		})
		w.report(id, "balanced", "2021-05", "2022-07", lines{
			"home":        0.2,
			"abroad":      0.1 + tilt,
			"property":    0.1,
			"convertible": 0.2,
			"bonds":       0.4 - tilt,
		})
		w.hedge(id, "2022-03-31", "abroad", 0.3+tilt)
		w.hedge(id, "2022-05-31", "abroad", 1)
	}
	w.Act(market.Action{Date: date("2022-05-17"), ID: "CASH", Type: market.Delisting})
	reviewtest.Shake(&w.Market)
	reviewtest.Replay(t, &w.Market, w.index, "2022-08-01", 6)
	reviewtest.IgnoresRenames(t, &w.Market, w.index, "2022-08-01", "2021-09-15", "2022-05-16", "2022-06-30")
}
