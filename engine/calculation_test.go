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

// through returns a calculation on the drifting market after a day's close.
func through(x *engine.Index, day string) *engine.Calculation {
	c := must(engine.NewCalculation(x, drifting().Data(), nil))
	for c.Date() < et.Date(day) {
		must(c.Step())
	}
	return c
}

func TestSeriesAreListedByReturnThenCurrency(t *testing.T) {
	x := equal("x", "A")
	x.Returns, x.Currencies = []engine.Return{engine.Net, engine.Price}, []market.Currency{"USD", "EUR"}
	et.Lists(t, []string{fmt.Sprint(x.Series())},
		"[{x.NR.USD NR USD} {x.NR.EUR NR EUR} {x.PR.USD PR USD} {x.PR.EUR PR EUR}]")
	x.Method = tracking("A")
	et.Lists(t, []string{fmt.Sprint(x.Series())}, "[{x  USD}]")
}

func TestTheBaseDateMustBeABusinessDay(t *testing.T) {
	_, err := drifting().Try(mar4, et.Index("x", "2024-03-02", tracking("A")))
	et.Fails(t, err, "index x on 2024-03-02", "use 2024-03-01 or 2024-03-04")
	_, err = drifting().Try(mar4, et.Index("x", "1969-12-31", tracking("A")))
	et.Fails(t, err, "index x on 1969-12-31", "outside calendar weekdays")
}

func TestAnErrorKeepsItsIndexDateAndTable(t *testing.T) {
	_, err := drifting().Try(feb28, et.Index("x", feb27, &derived.ExcessReturn{Of: "A", Rate: derived.Rate{ID: "R"}}))
	failure, _ := errors.AsType[*engine.Error](err)
	missing, _ := errors.AsType[*market.MissingError](err)
	if failure == nil || failure.Index != "x" || failure.Date != et.Date(feb28) || missing == nil ||
		missing.Table != "rates" {
		t.Errorf("got %#v", err)
	}
}

func TestAChangeOnAClosedDayAppliesFromTheNext(t *testing.T) {
	x := changed(changed(tracker("x", "B"), mar1, tracking("A")), "2024-03-02", tracking("B"))
	et.Near(t, drifting().Run(t, mar4, x).Levels("x"), 1000, 1000, 1000, 1500, 1500)
}

func TestResumeRefusesTheStateOfAnotherDefinition(t *testing.T) {
	stored := must(through(equal("x", "A"), feb28).Snapshot())
	gross := equal("x", "A")
	gross.Returns = []engine.Return{engine.Gross}
	for _, x := range []*engine.Index{gross, currencies("x", "A")} {
		et.Fails(t, must(engine.NewCalculation(x, drifting().Data(), nil)).Resume(stored), "index x",
			"basket with series [x.PR.USD]")
	}
	et.Fails(t, through(gross, feb27).Resume(stored[:len(stored)/2]), "index x: reading its state")
}

// This pins the stored form, which later releases must go on reading.
func TestResumeReadsAStoredState(t *testing.T) {
	c := through(tracker("x", "A"), feb27)
	if err := c.Resume(
		[]byte(`{"kind":"decrement","date":"2024-02-29","series":["x"],
			"scales":[0.5],"links":[1],"state":{"level":200}}`)); err != nil {
		t.Fatal(err)
	}
	l := must(c.Step()).Levels[0]
	et.Near(t, []float64{l.Level, l.Linked, l.Return}, 150, 300, 0.5)
}

func TestAStoredDecisionIsTheOneImplemented(t *testing.T) {
	c := through(equal("x", "A", "B"), feb28)
	event := *must(c.EventOn(et.Date(feb29)))
	onlyA := must(through(equal("x", "A"), feb28).Decide(event))
	c.Decided = func(engine.Event) (*engine.Decision, error) { return onlyA, nil }

	before := string(must(c.Snapshot()))
	review, portfolio, err := c.Proforma(event, onlyA)
	if err != nil || len(portfolio) != 1 || string(must(c.Snapshot())) != before {
		t.Fatalf("the pro-forma portfolio is %v (%v), or it changed the state", portfolio, err)
	}
	et.Near(t, []float64{portfolio[0].Weight, review.Implementation.Turnover()}, 1, 0.4) // B's 500 of 1250
	et.Near(t, []float64{must(c.Step()).Levels[0].Level, must(c.Step()).Levels[0].Level}, 1250, 1875)
}

func TestTheOpeningKeepsThePublishedLevel(t *testing.T) {
	opening := must(through(except(equal("x", "A", "B"), rebase(feb28, 100)), mar1).Opening())
	if opening.Date != et.Date(mar4) {
		t.Errorf("it opens on %s", opening.Date)
	}
	l := opening.Levels[0]
	et.Near(t, []float64{l.Level, l.MarketValue / l.Divisor, opening.Constituents[0].Weight}, 125, 125, 0.6)
	for _, x := range []*engine.Index{tracker("x", "A"), except(equal("x", "A"), end(mar1))} {
		if opening := must(through(x, mar1).Opening()); opening != nil {
			t.Errorf("a %s that holds nothing tomorrow opens with %v", x.Method.Kind(), opening)
		}
	}
}
