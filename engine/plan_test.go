package engine_test

import (
	"errors"
	"fmt"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/derived"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

// The days around the end of February 2024, whose last is a Thursday.
const (
	feb27, feb28, feb29 = "2024-02-27", "2024-02-28", "2024-02-29"
	mar1, mar4, mar5    = "2024-03-01", "2024-03-04", "2024-03-05"
)

func empty() *et.Market { return &et.Market{} }

// tracking has the returns of its underlying.
func tracking(of market.ID) engine.Method { return &derived.Decrement{Of: of, Points: new(0.0)} }

func tracker(id engine.IndexID, of market.ID) *engine.Index { return et.Index(id, feb27, tracking(of)) }

func equal(id engine.IndexID, members ...market.ID) *engine.Index {
	return et.Index(id, feb27, et.EqualBasket(members...))
}

func currencies(id engine.IndexID, of market.ID) *engine.Index {
	return et.Index(id, feb27, et.With(func(b *derived.CurrencyBasket) { b.Of = of }))
}

func changed(x *engine.Index, from string, method engine.Method) *engine.Index {
	x.Changes = append(x.Changes, engine.Change{From: et.Date(from), Method: method})
	return x
}

func ids(indexes []*engine.Index) string {
	var all []engine.IndexID
	for _, x := range indexes {
		all = append(all, x.ID)
	}
	return fmt.Sprint(all)
}

// must ends the test binary on an error in setting a test up.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestPlanOrdersByDependency(t *testing.T) {
	plan := must(engine.NewPlan([]*engine.Index{
		currencies("fx", "top"), tracker("top", "mix.PR.USD"), tracker("alone", "A"),
		equal("mix", "left", "right.PR.USD"), equal("right", "B"), tracker("left", "A"),
	}))
	et.Lists(t, []string{
		ids(plan.Indexes()), ids(plan.Upstream("mix")), ids(plan.Ancestors("top")), ids(
			plan.Ancestors("alone", "left", "mix")),
	},
		"[left right mix top fx alone]", "[left right]", "[left right mix]", "[left right]")
	if plan.Owner("mix.PR.USD") != plan.Index("mix") || plan.Owner("mix") != nil {
		t.Error("only a series has an owner")
	}
	if !plan.HoldingsRead("mix") || plan.HoldingsRead("top") || !plan.HoldingsRead("right") {
		t.Error("holdings are read from every holder below a currency basket, and from no other index")
	}
}

func TestPlanRefuses(t *testing.T) {
	for want, indexes := range map[string][]*engine.Index{
		"cycle: a -> a;":                  {tracker("a", "a")},
		"cycle: b -> c -> b;":             {tracker("a", "b"), tracker("b", "c.PR.USD"), equal("c", "A", "b")},
		"cycle: d -> e -> d;":             {currencies("d", "e"), tracker("e", "d.PR.USD")},
		"cycle: f -> g -> f;":             {changed(tracker("f", "A"), mar1, tracking("g")), tracker("g", "f")},
		"two indexes have the id a":       {tracker("a", "A"), equal("a", "A")},
		"both have a series basic.PR.USD": {equal("basic", "A"), tracker("basic.PR.USD", "A")},
	} {
		_, err := engine.NewPlan(indexes)
		et.Fails(t, err, want)
		if _, isCycle := errors.AsType[*engine.CycleError](err); isCycle != (want[:5] == "cycle") {
			t.Errorf("%q has the wrong type", err)
		}
	}
}

func TestUnknownNamesStopARunBeforeItsFirstDay(t *testing.T) {
	lost := tracker("lost", "A")
	lost.Calendar = "atlantis"
	results, err := empty().Closes("A", "USD", feb27, 1).Closes("B", "USD", feb27, 1).Try(feb27,
		equal("good", "A"), tracker("typo", "AA"), tracker("variant", "good.GR.USD"), tracker("bare", "good"),
		changed(tracker("later", "A"), mar5, tracking("ZZ")), currencies("fx", "nowhere"), tracker("B", "A"), lost)
	et.Fails(t, err,
		"index typo: AA is neither", "index later: ZZ is neither", "index fx: nowhere is neither",
		"index variant: there is no series good.GR.USD; index good has good.PR.USD",
		"index bare: there is no series good;",
		"B is both a series of index B and a security", `index lost: unknown calendar "atlantis"`)
	if len(results) > 0 {
		t.Errorf("%d days were calculated", len(results))
	}
}

func TestHoldingsMustExistByTheFirstRoll(t *testing.T) {
	_, err := empty().Closes("A", "USD", feb27, 1, 1).Try(feb28, et.Index("young", feb28, et.EqualBasket("A")),
		currencies("fx", "young"))
	et.Fails(t, err, "index fx on 2024-02-27", "index young has no holdings on or before 2024-02-27")
}
