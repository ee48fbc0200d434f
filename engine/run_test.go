package engine_test

import (
	"errors"
	"reflect"
	"slices"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/allocation"
	"example.com/indexflow/engine/basket"
	"example.com/indexflow/engine/derived"
	"example.com/indexflow/engine/income"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/moat"
)

// settingsRun returns the settings that a run would calculate a method with.
func settingsRun(method engine.Method) (engine.Method, error) {
	plan, err := engine.NewPlan([]*engine.Index{et.Index("x", "2024-02-29", method)})
	if err != nil {
		return nil, err
	}
	var used engine.Method
	err = engine.Run{
		Plan:    plan,
		Market:  new(et.Market).Closes("A", "USD", "2024-02-29", 100).Data(),
		Through: et.Date("2024-02-28"),
		Prepare: func(c *engine.Calculation) { used = c.Index.Method },
	}.Do()
	return used, err
}

func TestARunGivesMethodsTheirDefaults(t *testing.T) {
	rate := derived.Rate{ID: "R"}
	classes := []allocation.Class{{ID: "stocks", Group: allocation.Equity, Index: "A"}}
	for given, want := range map[engine.Method]engine.Method{
		&derived.Cash{Rate: rate}: &derived.Cash{Rate: rate, Basis: 360},
		&derived.Hedged{Of: "A", Lag: 3}: &derived.Hedged{
			Of: "A", Lag: 3, Ratio: derived.HedgeRatio{All: 1}, Review: calendar.Rule{Day: calendar.LastBusinessDay},
		},
		&derived.Hedged{Of: "A", Review: calendar.Rule{Day: calendar.ThirdFriday}}: &derived.Hedged{
			Of: "A", Lag: 1, Ratio: derived.HedgeRatio{All: 1}, Review: calendar.Rule{Day: calendar.ThirdFriday},
		},
		&derived.TargetVolatility{Of: "A", Target: 0.1, Borrow: rate, Lend: rate}: &derived.TargetVolatility{
			Of: "A", Target: 0.1, Borrow: rate, Lend: rate, MaxExposure: 1.5, Tolerance: 0.1, Windows: []int{20, 60},
		},
		&moat.Method{Universe: "all", Count: 5}: et.With(func(m *moat.Method) {
			m.Universe = "all"
			m.Count = 5
		}),
		&income.Method{Sponsor: "S"}: et.With(func(m *income.Method) { m.Sponsor = "S" }),
		&allocation.Method{Category: "c", Classes: classes}: et.With(func(m *allocation.Method) {
			m.Category = "c"
			m.Classes = classes
		}),
	} {
		got, err := settingsRun(given)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
		if reflect.DeepEqual(given, want) {
			t.Errorf("the run wrote to the caller's %s", given.Kind())
		}
	}
}

func TestARunGivesNestedSettingsTheirDefaults(t *testing.T) {
	given := et.EqualBasket("A")
	given.Liquidity = &basket.Liquidity{AUM: 1, Days: 1, Participation: 1}
	got := must(settingsRun(given)).(*basket.Method).Liquidity
	if got.Months != 3 || got.Currency != market.USD || given.Liquidity.Months != 0 {
		t.Errorf("got %+v from %+v", got, given.Liquidity)
	}
}

func TestARunKeepsTheZerosOfValidSettings(t *testing.T) {
	given := et.With(func(h *derived.Hedged) {
		h.Of = "A"
		h.Lag = 0
		h.Ratio.All = 0
	})
	if got := must(settingsRun(given)); got != given {
		t.Errorf("got %+v", got)
	}
}

func TestARunRefusesInvalidSettings(t *testing.T) {
	_, err := settingsRun(&derived.Decrement{Of: "A"})
	et.Fails(t, err, "index x: decrement: give the yearly markdown")
	_, err = settingsRun(&derived.Cash{Rate: derived.Rate{ID: "R"}, Basis: 364})
	settings, ok := errors.AsType[*engine.SettingsError](err)
	if !ok || !slices.ContainsFunc(settings.Problems, func(p engine.Problem) bool { return p.Key == "basis" }) {
		t.Errorf("got %v", err)
	}
	_, err = settingsRun(nil)
	et.Fails(t, err, "index x has no method")
	et.Fails(t, engine.Run{}.Do(), "needs a Plan")
}

func TestARunNeedsNoEach(t *testing.T) {
	plan := must(engine.NewPlan([]*engine.Index{et.Index("x", "2024-02-29", et.EqualBasket("A"))}))
	var c *engine.Calculation
	err := engine.Run{
		Plan:    plan,
		Market:  new(et.Market).Closes("A", "USD", "2024-02-29", 100, 101).Data(),
		Through: et.Date("2024-03-01"),
		Prepare: func(started *engine.Calculation) { c = started },
	}.Do()
	if err != nil || c.Date() != et.Date("2024-03-01") {
		t.Errorf("the run stopped on %s: %v", c.Date(), err)
	}
}
