package engine_test

import (
	"fmt"
	"math"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

// drifting has A gain half on the 28th, on 1 March and on 4 March, and B stand still.
func drifting() *et.Market {
	return empty().Closes("A", "USD", feb27, 8, 12, 12, 18, 27).Closes("B", "USD", feb27, 5, 5, 5, 5, 5)
}

func except(x *engine.Index, exceptions ...engine.Exception) *engine.Index {
	x.Exceptions = append(x.Exceptions, exceptions...)
	return x
}

func postpone(date, to string) engine.Exception {
	return engine.Exception{Kind: engine.Postpone, Date: et.Date(date), To: et.Date(to)}
}
func skip(date string) engine.Exception {
	return engine.Exception{Kind: engine.Skip, Date: et.Date(date)}
}
func end(date string) engine.Exception {
	return engine.Exception{Kind: engine.End, Date: et.Date(date)}
}
func rebase(date string, value float64) engine.Exception {
	return engine.Exception{Kind: engine.Rebase, Date: et.Date(date), Value: value}
}

func override(date string, a, b float64) engine.Exception {
	return engine.Exception{Kind: engine.Override, Date: et.Date(date), Weights: map[market.ID]float64{"A": a, "B": b}}
}

func TestExceptionsMoveTheLevels(t *testing.T) {
	type list = []engine.Exception
	for name, c := range map[string]struct {
		exceptions list
		want       []float64
	}{
		"none":     {nil, []float64{1000, 1250, 1250, 1562.5, 2031.25}},
		"skip":     {list{skip(feb29)}, []float64{1000, 1250, 1250, 1625, 2187.5}},
		"postpone": {list{postpone(feb29, mar1)}, []float64{1000, 1250, 1250, 1625, 2031.25}},
		"the later postponement": {
			list{postpone(feb29, mar1), postpone(feb29, mar5)},
			[]float64{1000, 1250, 1250, 1625, 2187.5},
		},
		"skip a postponed review": {
			list{postpone(feb29, mar1), skip(feb29)},
			[]float64{1000, 1250, 1250, 1625, 2187.5},
		},
		"override": {list{override(feb29, 0.2, 0.8)}, []float64{1000, 1250, 1250, 1375, 1562.5}},
		"override a postponed one": {
			list{override(feb29, 1, 0), postpone(feb29, mar1)},
			[]float64{1000, 1250, 1250, 1625, 2437.5},
		},
		"override the first review": {list{override(feb27, 1, 0)}, []float64{1000, 1500, 1500, 1875, 2437.5}},
		"rebase":                    {list{rebase(feb29, 100)}, []float64{1000, 1250, 100, 125, 162.5}},
		"rebase twice": {
			list{rebase(feb28, 1), rebase(mar1, 7), rebase(mar1, 10)},
			[]float64{1000, 1, 1, 10, 13},
		},
		"the earliest end": {list{end(mar4), end("2024-03-02")}, []float64{1000, 1250, 1250, 1562.5}},
	} {
		t.Run(name, func(t *testing.T) {
			results := drifting().Run(t, mar4, except(equal("x", "A", "B"), c.exceptions...))
			et.Near(t, results.Levels("x.PR.USD"), c.want...)
			et.Lists(t, results.Notices())
		})
	}
}

func events(x *engine.Index, through string) ([]string, error) {
	all, err := must(engine.NewEnv(x, empty().Data())).Events(et.Date(feb27), et.Date(through))
	var lines []string
	for _, e := range all {
		lines = append(lines, fmt.Sprint(e.Scheduled, e.Cutoff, e.Implementation, e.Effective))
	}
	return lines, err
}

func TestEventsUnderExceptions(t *testing.T) {
	// A Saturday moves on to Monday, the cut-off stays, and nothing follows the end.
	x := except(equal("x", "A"), postpone(feb29, "2024-03-02"), postpone(feb29, "2024-03-02"), skip("2024-03-29"),
		postpone("2024-05-31", "2024-06-10"), end("2024-06-05"))
	et.Lists(t, must(events(x, "2024-12-31")), "2024-02-29 2024-02-29 2024-03-04 2024-03-05",
		"2024-04-30 2024-04-30 2024-04-30 2024-05-01")

	_, err := events(except(equal("x", "A"), postpone(feb29, "2024-03-29")), "2024-12-31")
	et.Fails(t, err, "2024-02-29 and 2024-03-29 both fall on 2024-03-29")
}

func TestEventsUnderChanges(t *testing.T) {
	fridays, never := et.EqualBasket("A"), et.EqualBasket("A")
	fridays.Review.Day, never.Review = calendar.ThirdFriday, nil
	x := changed(changed(equal("x", "A"), "2024-03-15", fridays), "2024-04-19", never)
	et.Lists(t, must(events(x, "2024-12-31")), "2024-02-29 2024-02-29 2024-02-29 2024-03-01",
		"2024-03-15 2024-03-15 2024-03-15 2024-03-18")
}

func TestAPostponedReviewKeepsTheSettingsOfItsScheduledDay(t *testing.T) {
	x := except(changed(equal("x", "A", "B"), mar1, et.EqualBasket("B")), postpone(feb29, mar1))
	et.Near(t, drifting().Run(t, mar4, x).Levels("x.PR.USD"), 1000, 1250, 1250, 1625, 2031.25)
}

func TestAnOverrideRescuesAReviewThatTheRulesCannotDecide(t *testing.T) {
	broken := et.EqualBasket()
	broken.Universe = "unloaded"
	x := changed(equal("x", "A", "B"), feb28, broken)
	_, err := drifting().Try(mar1, x)
	et.Fails(t, err, "index x on 2024-02-29", "universe unloaded")
	et.Near(t, drifting().Run(t, mar1, except(x, override(feb29, 1, 0))).Levels("x.PR.USD"), 1000, 1250, 1250, 1875)
}

func TestARebaseMovesNeitherReturnsNorDependents(t *testing.T) {
	results := drifting().Run(t, mar1, except(equal("x", "A", "B"), rebase(feb28, 100)),
		tracker("follower", "x.PR.USD"), equal("holder", "x.PR.USD"))
	et.Near(t, results.Levels("follower"), 1000, 1250, 1250, 1562.5)
	et.Near(t, results.Levels("holder.PR.USD"), 1000, 1250, 1250, 1562.5)
	for _, day := range []string{feb28, mar1} {
		l := results.On("x", day).Levels[0]
		et.Near(t, []float64{l.Return, l.MarketValue / l.Divisor}, 0.25, l.Level)
	}
}

func TestADependentCannotOutliveItsUnderlying(t *testing.T) {
	ended := except(equal("x", "A"), end(feb28))
	_, err := drifting().Try(mar1, ended, tracker("follower", "x.PR.USD"))
	et.Fails(t, err, "index follower on 2024-02-29", "x, which ended on 2024-02-28")

	results := drifting().Run(t, mar1, ended, changed(tracker("follower", "x.PR.USD"), feb29, tracking("B")))
	et.Near(t, results.Levels("follower"), 1000, 1500, 1500, 1500)
}

func TestAnExceptionWithoutEffectRaisesAnAlert(t *testing.T) {
	results := drifting().Run(t, mar4,
		except(equal("x", "A", "B"), skip(feb27), postpone(feb28, mar1), override(mar1, 1, 0), rebase("2024-03-02", 5)),
		except(currencies("fx", "x"), skip(feb29)))
	et.Near(t, results.Levels("x.PR.USD"), 1000, 1250, 1250, 1562.5, 2031.25)
	et.Lists(t, results.Notices(), "x 2024-02-27 unused-exception", "x 2024-02-28 unused-exception",
		"x 2024-03-01 unused-exception",
		"x 2024-03-04 unused-exception", "fx 2024-02-29 unused-exception")
}

func TestExceptionValidate(t *testing.T) {
	for want, x := range map[string]engine.Exception{
		"a later day":        postpone(feb29, feb29),
		"above zero, not 0":  rebase(feb29, 0),
		"not +Inf":           rebase(feb29, math.Inf(1)),
		"sum to 0.9":         override(feb29, 0.5, 0.4),
		"cannot be negative": override(feb29, 1.5, -0.5),
		"is no exception":    {Kind: "pause"},
	} {
		et.Fails(t, x.Validate(), want)
	}
	for _, x := range []engine.Exception{
		postpone(feb29, mar1), rebase(feb29, 1), override(feb29, 1, 0), skip(feb29), end(feb29),
	} {
		if err := x.Validate(); err != nil {
			t.Error(err)
		}
	}
}
