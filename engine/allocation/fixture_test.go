package allocation_test

import (
	"slices"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/allocation"
	"example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/internal/reviewtest"
	"example.com/indexflow/engine/market"
)

type (
	weights = reviewtest.Weights
	lines   map[market.AssetClass]float64
)

var date, holds, says = enginetest.Date, reviewtest.Holds, reviewtest.Says

const base, nextYear = "2021-06-30", "2022-06-30"

// world is made-up: constituents that stay at 100, and funds that a test adds.
type world struct {
	enginetest.Market
	method *allocation.Method
	index  *engine.Index
}

func newWorld() *world {
	w := &world{method: enginetest.With(func(m *allocation.Method) {
		m.Category, m.Outliers = "balanced", nil
		m.Classes = []allocation.Class{
			{ID: "home", Group: allocation.Equity, Index: "HOME"},
			{ID: "abroad", Group: allocation.Equity, Index: "ABROAD", HedgedIndex: "HEDGED"},
			{ID: "emerging", Group: allocation.Equity, Index: "ABROAD", HedgedIndex: "HEDGED"},
			{ID: "property", Group: allocation.Equity, Index: "REIT"},
			{ID: "bonds", Group: allocation.FixedIncome, Index: "BOND"},
			{ID: "cash", Group: allocation.Cash, Index: "CASH"},
		}
	})}
	w.index = enginetest.Index("x", base, w.method)
	for _, id := range []market.ID{"HOME", "ABROAD", "HEDGED", "REIT", "BOND", "CASH"} {
		w.Closes(id, market.USD, "2021-05-03", slices.Repeat([]float64{100}, 330)...)
	}
	return w
}

// report adds the same survey for each month from one through another.
func (w *world) report(id market.ID, category market.Category, from, through string, mix lines) {
	if !slices.ContainsFunc(w.Funds, func(f market.Fund) bool { return f.ID == id }) {
		w.Funds = append(w.Funds, market.Fund{ID: id, Fund: string(id[:1]), OpenEnd: true, Surveyed: true})
	}
	for d := date(from + "-01"); d <= date(through+"-01"); d = d.AddMonths(1) {
		for class, weight := range mix {
			w.Allocations = append(w.Allocations, market.Allocation{
				Date:       d.MonthEnd(),
				ID:         id,
				Category:   category,
				AssetClass: class,
				Weight:     weight,
			})
		}
	}
}

// twoYears has one fund hold a mix at each of two cut-offs, with no averaging between them.
func (w *world) twoYears(first, second lines) {
	w.method.WindowMonths = 1
	w.report("a", "balanced", "2021-04", "2021-04", first)
	w.report("a", "balanced", "2022-04", "2022-04", second)
}

func (w *world) hedge(id market.ID, day string, class market.AssetClass, ratio float64) {
	for i, a := range w.Allocations {
		if a.ID == id && a.Date == date(day) && a.AssetClass == class {
			w.Allocations[i].HedgeRatio, w.Allocations[i].HasHedgeRatio = ratio, true
		}
	}
}

func (w *world) review(t *testing.T, day string) *engine.Review {
	t.Helper()
	return w.Run(t, day, w.index).On("x", day).Review
}

func (w *world) fails(t *testing.T, parts ...string) {
	t.Helper()
	_, err := w.Try(base, w.index)
	enginetest.Fails(t, err, parts...)
}

func split(equity float64) lines { return lines{"home": equity, "bonds": 1 - equity} }
