package holdings_test

import (
	"encoding/json"
	"math"
	"slices"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/internal/reviewtest"
	"example.com/indexflow/engine/market"
)

func TestNoActionOrReviewDestroysValue(t *testing.T) {
	onReviewDays := map[market.ActionType]int{}
	for seed := range uint64(60) {
		m := newEventful(seed, true)
		results, err := m.Try(eventsEnd, eventfulIndexes()...)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		stateHaltedSpinOffs(m)
		byPrice := eventfulIndexes()[0]
		byPrice.Method.(*basket.Method).Weighting = basket.Price
		priced, err := m.Try(eventsEnd, byPrice)
		if err != nil {
			t.Fatalf("seed %d, by price: %v", seed, err)
		}
		for _, r := range slices.Concat(results, priced) {
			for _, l := range r.Levels {
				if math.Abs(l.Level-1000) > 1e-8 {
					t.Fatalf("seed %d: %s is %v on %s, after %+v", seed, l.Series, l.Level, r.Date, r.Actions)
				}
			}
			for _, f := range r.Findings {
				if f.Check == engine.LargeMove {
					t.Errorf("seed %d: %s on %s: %s", seed, r.Index, r.Date, f.Message)
				}
			}
			for i := 0; r.Review != nil && i < len(r.Actions); i++ {
				onReviewDays[r.Actions[i].Type]++
			}
		}
	}
	for _, kind := range market.ActionTypes {
		if onReviewDays[kind] < 20 {
			t.Errorf("only %d of the type %s fell on a review day", onReviewDays[kind], kind)
		}
	}
}

// stepResumed calculates a day from a stored state, widening its data as production does.
func stepResumed(t *testing.T, m *et.Market, x *engine.Index, stored []byte, day calendar.Date) (result, state []byte) {
	t.Helper()
	for from := day.AddDays(-7); ; {
		c := reviewtest.Must(engine.NewCalculation(x, knownOn(m, from, day), nil))
		c.Detail = true
		if stored != nil {
			reviewtest.Must(0, c.Resume(stored))
		}
		r, err := c.Step()
		if wider, short := c.Market.Shortfall(); short {
			from = wider.From
			continue
		}
		if err != nil {
			t.Fatal(err)
		}
		return reviewtest.Must(json.Marshal(r)), reviewtest.Must(c.Snapshot())
	}
}

func TestEachDayFromItsStoredStateHasTheBitsOfOneRun(t *testing.T) {
	for seed := range uint64(4) {
		m := newEventful(seed, false)
		for _, x := range eventfulIndexes() {
			whole := reviewtest.Must(engine.NewCalculation(x, m.Data(), nil))
			whole.Detail = true
			var stored []byte
			for whole.Next() <= et.Date(eventsEnd) {
				want := reviewtest.Must(json.Marshal(reviewtest.Must(whole.Step())))
				reviewtest.Must(whole.Opening()) // It must leave no trace.
				got, state := stepResumed(t, m, x, stored, whole.Date())
				if string(got) != string(want) || string(state) != string(reviewtest.Must(whole.Snapshot())) {
					t.Fatalf("seed %d: resumed\n%s\nin one run\n%s", seed, got, want)
				}
				stored = state
			}
		}
	}
}
