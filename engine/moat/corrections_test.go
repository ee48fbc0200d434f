package moat_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
)

// inSectors makes a sector of each string of letters, and caps every one at 40%.
// The one country has no cap, as its benchmark weight is 100%.
func inSectors(count int, sectors ...string) *world {
	w := newWorld(strings.Join(sectors, "")+"Z", count)
	for _, letters := range sectors {
		w.describe(letters, func(s *market.Security) { s.Sector = market.Sector(letters) })
	}
	// Z is nearly all of the benchmark, and does not qualify.
	w.Shares[len(w.Shares)-1].Shares = 1e9
	w.Ratings[len(w.Ratings)-1].Moat = market.NoMoat
	return w
}

func alerts(t *testing.T, r *engine.Review, want string) {
	t.Helper()
	if got := fmt.Sprint(r.Decision.Alerts); !strings.Contains(got, want) {
		t.Errorf("the alerts %s lack %q", got, want)
	}
}

func TestAShortSubPortfolioMeetsItsCaps(t *testing.T) {
	w := inSectors(20, "ABCDEF", "GH", "I")
	r := w.review(t, june)
	holds(t, r, equal("ABGHI"))
	says(t, r, "C", "out sector-cap", "holds 3 of only 6")
	alerts(t, r, "the caps drop 4 more and leave 5")

	w.Rules = rules.First
	holds(t, w.review(t, june), equal("ABCDEFGHI"))
}

func TestDroppingForOneCapCanBreakAnother(t *testing.T) {
	holds(t, inSectors(20, "ABCDEF", "GHI", "J").review(t, june), equal("ABGHJ"))
}

func TestTooFewSectorsToMeetTheCaps(t *testing.T) {
	r := inSectors(20, "ABCD", "E").review(t, june)
	holds(t, r, equal("ABCDE"))
	alerts(t, r, "sector ABCD has 80.0% against 40.0%")
}

func TestTheBufferOutranksTheCapsWhenShort(t *testing.T) {
	w := inSectors(20, "ABCD", "EFG", "HIJ")
	for _, id := range ids("FGIJ") {
		w.value(id, "2024-09-02", 100).Moat = market.NoMoat
	}
	r := w.review(t, september)
	says(t, r, "D", "in buffer")
	alerts(t, r, "sector ABCD has 66.7% against 40.0%")
}

func TestFairValueFollowsTheAdjustedClose(t *testing.T) {
	// B is the dearer, at 100 against a fair value of 199, until each action halves its price.
	const exDate = "2024-06-03"
	for name, c := range map[string]struct {
		action market.Action
		line   []float64 // the closes of the spun-off K
	}{
		"special dividend":  {action: market.Action{Type: market.SpecialDividend, Amount: 50}},
		"rights":            {action: market.Action{Type: market.Rights, Ratio: 2, Price: 25}},
		"spin-off by value": {action: market.Action{Type: market.SpinOff, Amount: 50}},
		"spin-off of a line": {
			action: market.Action{Type: market.SpinOff, Target: "K", Ratio: 0.5}, line: []float64{100, 140},
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld("AB", 1)
			c.action.ID, c.action.Date = "B", date(exDate)
			w.Act(c.action).Closes("K", market.USD, exDate, c.line...)
			w.move("B", exDate, 50)
			r := w.review(t, june)
			holds(t, r, equal("A"))
			figures := &engine.Result{Terms: r.Decision.Candidates[1].Figures}
			enginetest.Near(t, []float64{enginetest.Term(figures, "fair value")}, 99.5)

			w.Rules = rules.First
			holds(t, w.review(t, june), equal("B"))

			// A fair value of the ex-date is on the new basis already.
			w.Rules = rules.Latest()
			w.value("B", exDate, 101)
			holds(t, w.review(t, june), equal("B"))
		})
	}
}
