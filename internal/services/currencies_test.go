package services_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// regions is the bottom of a stack of indexes, on a calendar of its own.
const regions = `
id: regions
calendar: xtks
currency: USD
base: {date: 2023-12-27, value: 1000}
indexes:
  - id: abroad
    returns: [PR, GR]
    currencies: [USD, EUR, LOCAL]
    basket: {members: [B, C], weighting: equal, review: {day: last-business-day, price_lag: 2}}
  - {id: abroad-half, hedged: {of: abroad.PR.USD, ratio: 0.5}}
`

const blends = `
id: blends
calendar: weekdays
currency: USD
base: {date: 2023-12-27, value: 1000}
returns: [PR]
indexes:
  - {id: tokyo, currency: JPY, converted: {of: abroad.PR.USD, fixing: tokyo-10am}}
  - id: blend
    currencies: [USD, LOCAL]
    basket:
      weighting: fixed
      weights: {abroad.GR.EUR: 0.4, abroad-half: 0.2, tokyo: 0.1, A: 0.3}
      review: {day: last-business-day}
  - {id: outer, currencies: [USD, LOCAL], basket: {weighting: fixed, weights: {blend.PR.USD: 0.8, D: 0.2}}}
  - {id: outer-hedged, hedged: {of: outer.PR.USD}}
  - {id: outer-currencies, currency_basket: {of: outer}}
  - {id: whole, calendar: xtks, currencies: [LOCAL], basket: {weighting: fixed, weights: {abroad.GR.USD: 1}}}
`

func TestIndexesOfIndexesAreLookedThroughOnEveryPath(t *testing.T) {
	const end = "2024-02-14"
	w := newWorld(t, "2023-12-20", regions, blends)
	w.put(action("2024-01-29", "C", "dividend", "2,"))
	w.backfill(day("2024-01-25"))
	w.run(day(end))
	w.equalsCalculation(end)

	before := w.levels()
	on := func(all levels, series market.ID) float64 { return all[levelKey{day(end), series}].Level }
	nested := on(before, "whole.PR.LOCAL")
	if direct := on(before, "abroad.GR.LOCAL"); math.Abs(nested/direct-1) > 1e-12 {
		t.Errorf("held whole, the local return is %v, and on its own %v", nested, direct)
	}
	if on(before, "outer-currencies.PR.USD") == 1000 {
		t.Error("the currency basket of the blend has only dollars")
	}

	// The price of a fixing day moves the currency weights two indexes above it.
	w.put(raised("2024-01-30", "C", 0.1))
	r, _ := w.restate(plain, model.AwaitingApproval)
	w.approve(r)
	w.equalsCalculation(end)
	if on(w.levels(), "outer-currencies.PR.USD") == on(before, "outer-currencies.PR.USD") {
		t.Error("the restatement did not reach the currency basket")
	}
	w.verifies()
}

const francs = `
id: francs
calendar: weekdays
currency: USD
base: {date: 2023-12-27, value: 1000}
indexes:
  - {id: both, currencies: [CHF, USD], basket: {members: [A, D], weighting: equal}}
  - {id: only, currency: CHF, converted: {of: both.PR.USD}}
`

func TestASeriesStartsWithItsRatesInProduction(t *testing.T) {
	w := newWorld(t, "2023-12-20", francs)
	_, err := w.Production.Backfill(ctx, "francs", day("2023-12-29"), []engine.IndexID{"both"})
	w.refused(err, "no USD/CHF spot rate")

	var rates []row
	for d := day("2024-01-10"); d <= day("2024-01-12"); d++ {
		rates = append(rates, fx(d, "CHF", "spot", wander(0.9, "F", d)))
	}
	w.put(rates...)
	w.backfill(day("2024-01-05"))
	w.run(day("2024-01-12"))
	w.equalsCalculation("2024-01-12")
	for date, want := range map[string]int{"2024-01-09": 1, "2024-01-10": 3} {
		if rows := w.rows("francs/" + date + "/r1/levels.csv"); len(rows) != want {
			t.Errorf("on %s the levels are %v", date, rows)
		}
	}
	if n := w.alerts("starts today"); n != 2 {
		t.Errorf("%d alerts tell of a start", n)
	}
	if e := must(w.Verifier.Explain(ctx, "both.PR.USD", day("2024-01-09"))); len(e.Contributions) != 2 {
		t.Errorf("the explanation is %+v", e)
	}

	// An earlier rate moves the start.
	w.put(fx("2024-01-09", "CHF", "spot", 0.9))
	r, _ := w.restate(plain, model.AwaitingApproval)
	w.approve(r)
	w.equalsCalculation("2024-01-12")
	if first := w.levels()[levelKey{day("2024-01-09"), "only"}]; first.Level != 1000 {
		t.Errorf("the first level is %+v", first)
	}
	w.verifies()
}

func TestAnIndexBasedBefore2000IsProducedAndRestated(t *testing.T) {
	t.Parallel()
	w := &world{newSite(t), map[string]row{}}
	rows := []row{{table: tables.Securities, key: "A", values: "USD"}}
	for d := day("1985-09-23"); d <= day("1985-10-04"); d++ {
		if !slices.Contains([]time.Weekday{time.Saturday, time.Sunday}, d.Weekday()) {
			rows = append(rows, price(d, "A", closeOf("A", d)))
		}
	}
	w.put(rows...)
	w.apply(`
id: old
calendar: xnys
currency: USD
base: {date: 1985-09-23, value: 1000}
indexes: [{id: old, basket: {members: [A], weighting: equal}}]
`)
	w.backfill(day("1985-09-25"))
	w.run(day("1985-10-02"))
	if n := len(w.levels()); n != 7 {
		t.Errorf("there are %d levels in eight weekdays, on one of which a hurricane closed the exchange", n)
	}
	w.put(raised("1985-10-01", "A", 0.01))
	w.restate(plain, model.Published)
	w.equalsCalculation("1985-10-02")
	w.verifies()
}
