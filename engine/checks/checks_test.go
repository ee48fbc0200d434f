package checks_test

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/engine/derived"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
)

// fixedWeights makes S03 a given share of the only index, which starts yesterday.
func (w *world) fixedWeights(share float64) {
	method := et.With(func(b *basket.Method) {
		b.Members = w.ids
		b.Weighting = basket.Equal
		b.Factors = map[market.ID]float64{"S03": float64(len(w.ids)-1) * share / (1 - share)}
	})
	w.indexes = []*engine.Index{et.Index("x", yesterday, method)}
}

func TestSeverityFollowsHarm(t *testing.T) {
	for share, want := range map[float64]engine.Severity{0.0001: engine.Warning, 0.0002: engine.Hold} {
		w := newWorld(20)
		w.fixedWeights(share)
		previous := w.close("S03", yesterday)
		w.scale("S03", today, today, 1.4*previous/w.close("S03", today))
		f := w.run(t, today).On("x", today).Findings[0]
		// An error of 40% in 0.01% of the index is 0.4 bp, and the limit is 0.5.
		if f.Severity != want || math.Abs(f.Detail.EffectBP/(4000*share)-1) > 0.02 {
			t.Errorf("at a weight of %g: %s of %g bp", share, f.Severity, f.Detail.EffectBP)
		}
		row := engine.InputRow{Table: engine.PricesTable, Date: date(today), ID: "S03", Column: "close"}
		if f.Detail.Row != row || f.Detail.LastGood != previous {
			t.Errorf("detail %+v", f.Detail)
		}
	}
}

func TestOneCauseHasOneKeyUnderAnyLimits(t *testing.T) {
	w := newWorld(20)
	w.scale("S03", today, today, 1.3)
	w.euro(today, func(r float64, _ market.Tenor) float64 { return 0.9 * r })
	loose := w.run(t, today).On("large", today).Findings
	w.settings.MaxMove = 0.1
	w.settings.MaxRateMove = 0.05
	follower := &derived.ExcessReturn{Of: "S03", Rate: derived.Rate{ID: "CASH"}}
	w.indexes = append(w.indexes, et.Index("less", base, follower))
	tight := w.run(t, today)
	et.Lists(t, verdicts(tight, today), "equal large-move S03 hold", "hedged rate-move EUR/USD hold",
		"large large-move S03 hold", "large rate-move EUR/USD hold", "less large-move S03 hold")
	for _, r := range tight {
		for _, f := range r.Findings {
			if r.Date == date(today) && !slices.ContainsFunc(loose, f.SameCause) {
				t.Errorf("%s has %s = %v, and the default limits give %+v", r.Index, f.Key(), f.Value, loose)
			}
		}
	}
}

func TestWithTooLittleHistoryOnlyFixedLimitsApply(t *testing.T) {
	w := newWorld(20)
	for _, id := range w.ids {
		w.drop(id, first, "2024-05-01")
	}
	w.fixedWeights(0.05)
	w.scale("S03", today, today, 1.3)
	w.scale("S04", today, today, 1.7)
	et.Lists(t, verdicts(w.run(t, today), today), "x large-move S04 hold")
}

func TestAnAcceptedEventWarnsUntilItsDate(t *testing.T) {
	w := newWorld(20)
	w.drop("S03", "2024-04-22", last)
	w.drop("S04", "2024-05-08", today)
	w.indexes = w.indexes[:2]
	w.settings.Accept = []checks.Acceptance{{Check: checks.StalePrice, Item: "S03", Until: date(today), Reason: "halt"}}
	w.indexes[1].Exceptions = []engine.Exception{
		{Kind: engine.Accept, Check: checks.StalePrice, Item: "S03", Date: date(today), To: date(last), Reason: "bid"},
	}
	results := w.run(t, tomorrow)
	et.Lists(t, verdicts(results, today), inBoth("stale-price S03 warning", "stale-price S04 hold")...)
	et.Lists(t, verdicts(results, tomorrow), "equal stale-price S03 warning", "large stale-price S03 hold")
	if r := results.On("equal", today); math.Abs(r.CarriedWeight-0.1) > 0.01 {
		t.Errorf("two of 20 equal names are carried, and the share is %g", r.CarriedWeight)
	}
}

func TestAnAcceptedSuspensionExcusesThatNameAlone(t *testing.T) {
	for _, check := range []engine.Check{checks.StalePrice, engine.Unpriced} {
		w := newWorld(20)
		w.fixedWeights(0.3)
		w.indexes[0].Exceptions = []engine.Exception{{
			Kind: engine.Accept, Check: check, Items: []string{"S03"}, Date: date(today), To: date(last), Reason: "bid",
		}}
		w.drop("S03", today, last)
		for _, id := range w.ids[17:] {
			w.drop(id, "2024-06-04", "2024-06-04")
		}
		for _, id := range w.ids[4:] {
			w.drop(id, "2024-06-06", "2024-06-06")
		}
		results := w.run(t, "2024-06-06")
		et.Lists(t, verdicts(results, "2024-06-03"), "x stale-price S03 warning", "x unpriced - warning")
		et.Lists(t, verdicts(results, "2024-06-04"),
			"x absent-prices - hold", "x stale-price S03 warning", "x unpriced - warning")
		et.Lists(t, verdicts(results, "2024-06-06"), "x unpriced - hold")
	}
}

func TestWithoutVolumesALargeMoveHoldsANarrowIndexSooner(t *testing.T) {
	for stocks, want := range map[int]string{20: "x price-move S03 hold", 99: "x price-move S03 warning"} {
		w := newWorld(stocks)
		for id, p := range w.Prices {
			p.Volumes = nil
			w.Prices[id] = p
		}
		w.fixedWeights(0.01)
		w.scale("S03", today, today, 1.3) // about 30 bp
		et.Lists(t, verdicts(w.run(t, today), today), want)
	}
}

func TestRequiredReferencesAreAwaited(t *testing.T) {
	w := newWorld(20)
	w.fixedWeights(0.05)
	level := w.run(t, today).On("x", today).Levels[0]
	w.settings.References.Require = []checks.ReferenceKind{checks.OfPrices, checks.OfLevels}
	w.settings.References.Only = []market.ID{"S03", level.Series}
	w.refer("S03", today, w.close("S03", today))
	et.Lists(t, verdicts(w.run(t, today), today), "x missing-reference - hold")
	w.refer(level.Series, today, math.Round(100*level.Level)/100)
	et.Lists(t, verdicts(w.run(t, today), today))
}

func TestAnotherAgentsLevelClearsAMove(t *testing.T) {
	w := newWorld(20)
	w.fixedWeights(0.05)
	w.scale("S03", today, today, 1.3)
	level := w.run(t, today).On("x", today).Levels[0]
	w.refer(level.Series, today, level.Level)
	et.Lists(t, verdicts(w.run(t, today), today))
}

func TestEvidence(t *testing.T) {
	w := newWorld(20)
	w.scale("S03", today, today, 1.3)
	w.refer("S03", today, 50)
	f := w.run(t, today).On("large", today).Findings[0]
	w.Closes("UP", market.USD, "2024-04-01", 10, 11, 22)
	e := checks.EvidenceFor(w.Data(), f, []market.ID{"S03", "UP"})
	start := w.close("S03", "2024-04-01")
	et.Near(t, values(e.Peers), start, 1.1*start, 2.2*start)
	et.Near(t, values(e.References), 50)
	if got := e.History[len(e.History)-1]; got != (checks.Point{Date: date(today), Value: f.Value}) {
		t.Errorf("the history ends with %v", got)
	}
	for _, s := range scenarios {
		w := newWorld(20)
		s.plant(w)
		for _, r := range w.run(t, s.on) {
			for _, f := range r.Findings {
				e := checks.EvidenceFor(w.Data(), f, w.ids)
				_, err := json.Marshal(e)
				whole := f.Item == "" || f.Check == checks.Turnover || f.Item == "excess"
				if err != nil || len(e.History) == 0 && !whole && r.Date == date(s.on) {
					t.Errorf("%s: no evidence on %s: %v", s.name, f.Key(), err)
				}
			}
		}
	}
}

func values(points []checks.Point) (all []float64) {
	for _, p := range points {
		all = append(all, p.Value)
	}
	return all
}

// resume returns an index as production has it before a day: from its stored state,
// with the results of the other indexes so far.
func (w *world) resume(t testing.TB, x *engine.Index, m *market.Data, state []byte, earlier []stepped,
) *engine.Calculation {
	t.Helper()
	upstream := engine.NewUpstream(w.plan(t), m)
	for _, s := range earlier {
		for i, series := range s.index.Series() {
			upstream.AddLevel(series, s.Date, s.Levels[i].Linked)
		}
		upstream.AddHoldings(s.Index, s.Date, s.holdings)
	}
	c, err := engine.NewCalculation(x, m, upstream)
	if err == nil && state != nil {
		err = c.Resume(state)
	}
	if err != nil {
		t.Fatal(err)
	}
	c.Limits = w.settings.EngineLimits()
	return c
}

type stepped struct {
	*engine.Result
	index    *engine.Index
	holdings []engine.Holding
	state    []byte
	lookBack int
}

// dayByDay stores the state after each day, and reads a window of the inputs, which
// it widens when it has to. Each stored state passes through edit.
func (w *world) dayByDay(t *testing.T, through string, edit func([]byte) []byte) []stepped {
	var all []stepped
	states := map[engine.IndexID][]byte{}
	indexes := w.plan(t).Indexes()
	for _, day := range weekdays(base, through) {
		from := day.AddDays(-checks.LookBack - 3)
		window := w.window(from, day)
		for _, x := range indexes {
			for {
				m := window.Fork()
				c := w.resume(t, x, m, states[x.ID], all[max(0, len(all)-5*len(indexes)):])
				result, err := c.Step()
				if wider, short := m.Shortfall(); short {
					from = wider.From
					window = w.window(from, day)
					continue
				}
				if err != nil {
					t.Fatal(err)
				}
				state, err := c.Snapshot()
				if err != nil {
					t.Fatal(err)
				}
				states[x.ID] = edit(state)
				all = append(all, stepped{result, x, c.Holdings(), state, day.Sub(from)})
				break
			}
		}
	}
	return all
}

func asStored(state []byte) []byte { return state }

func TestDayByDayFindsWhatOneRunFinds(t *testing.T) {
	// Errors are mixed, to keep the test quick and to have them meet.
	const mixes = 6
	for mix := range mixes {
		w := newWorld(20)
		for i, s := range slices.Concat(actionScenarios, universeScenarios[:7], rateScenarios[2:4], rateScenarios[6:]) {
			if i%mixes == mix && !strings.Contains(s.name, "spin-off") && !strings.Contains(s.name, "new id") {
				s.plant(w)
			}
		}
		w.repeat("S11", "2024-01-10", "2024-01-11", today)
		w.scale("S12", "2024-03-05", "2024-03-05", 0.7)
		w.drop("S13", "2024-03-01", "2024-04-30")
		w.act("S14", "2024-01-10", market.Delisting, 0)
		w.drop("S14", "2024-01-10", yesterday)
		w.refer("S15", today, 1)
		whole := w.run(t, reviewDay)
		kinds := map[engine.Check]bool{}
		for _, s := range w.dayByDay(t, reviewDay, asStored) {
			if want := whole.On(s.Index, s.Date.String()); !reflect.DeepEqual(s.Findings, want.Findings) ||
				s.CarriedWeight != want.CarriedWeight {
				t.Fatalf("mix %d, %s on %s:\n%+v\nwant\n%+v", mix, s.Index, s.Date, s.Findings, want.Findings)
			}
			for _, f := range s.Findings {
				kinds[f.Check] = true
			}
			if s.Date > date(base) && s.lookBack > checks.LookBack+3 {
				t.Errorf("mix %d: %s on %s read %d days", mix, s.Index, s.Date, s.lookBack)
			}
		}
		if len(kinds) < 6 {
			t.Errorf("mix %d set off only %v", mix, kinds)
		}
	}
}

func TestAStateWithoutMemoryIsStillChecked(t *testing.T) {
	w := newWorld(20)
	w.list("2024-05-01", w.ids[:10]...)
	var results et.Results
	for _, s := range w.dayByDay(t, reviewDay, func(state []byte) []byte {
		var keys map[string]json.RawMessage
		if err := json.Unmarshal(state, &keys); err != nil {
			t.Fatal(err)
		}
		delete(keys, "checks")
		state, _ = json.Marshal(keys)
		return state
	}) {
		results = append(results, s.Result)
	}
	et.Lists(t, results.Notices(), "large 2024-05-17 members-change", "equal 2024-05-17 members-change")
}

func TestTheFirstRulesHaveOnlyTheFixedLimits(t *testing.T) {
	w := newWorld(20)
	w.Rules = rules.First
	w.scale("S03", today, today, 1.3)
	w.scale("S04", today, last, 3)
	w.drop("S05", today, today)
	var results et.Results
	for _, s := range w.dayByDay(t, reviewDay, asStored) {
		results = append(results, s.Result)
		if strings.Contains(string(s.state), `"checks"`) || s.CarriedWeight != 0 {
			t.Fatalf("%s on %s has a carried weight of %g and the state %s", s.Index, s.Date, s.CarriedWeight, s.state)
		}
	}
	et.Lists(t, results.Notices(), "large 2024-05-15 large-move", "equal 2024-05-15 large-move")
}

func heldDays(results et.Results) int {
	days := map[calendar.Date]bool{}
	for _, r := range results {
		if slices.ContainsFunc(r.Findings, engine.Finding.Holds) {
			days[r.Date] = true
		}
	}
	return len(days)
}
