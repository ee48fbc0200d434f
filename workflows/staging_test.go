package workflows_test

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"example.com/indexflow/activities"
	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/verify"
	"example.com/indexflow/workflows"
)

// wideWorld has too many indexes for a restatement to calculate at once, and one that follows them.
func wideWorld(t *testing.T) *world {
	var more strings.Builder
	for i := range 100 {
		fmt.Fprintf(&more, "  - {id: a-%d, basket: {members: [A], weighting: equal}}\n", i)
	}
	more.WriteString("  - {id: less, decrement: {of: ab.PR.USD, percent: 5}}\n")
	return marchWorld(t, book(newYork, "", inMarch)+more.String())
}

// restateWide restates a row of 27 February, and returns the status and the activities that it took.
func (w *world) restateWide(table, rows string, meddle func(name string, in any) error) (string, map[string]int) {
	var mu sync.Mutex
	calls := map[string]int{}
	w.crash = func(name string, in any) error {
		mu.Lock()
		defer mu.Unlock()
		calls[name]++
		return meddle(name, in)
	}
	var id model.RestatementID
	w.play("2024-02-27 09:00", func(s scene) {
		s.produce("2024-02-27 18:00")
		s.load(table, rows)
		var err error
		id, err = s.Restatements.Open(w.t.Context(), model.RestatementRequest{Actor: "tester", Reason: "a wrong row"})
		s.ok(err)
		_ = s.start(id.Label(), workflows.Restatement, workflows.RestatementInput{ID: id}).Get(s.ctx, nil)
	})
	restatement, err := w.Store.Restatement(w.t.Context(), id)
	if err != nil {
		w.t.Fatal(err)
	}
	return string(restatement.Status), calls
}

func TestARestatementThatIsAlwaysOvertakenStillEnds(t *testing.T) {
	w := wideWorld(t)
	crashed := false
	loads := 0
	status, calls := w.restateWide("prices", "date,id,close\n2024-02-27,A,103.5\n", func(name string, in any) error {
		if chunk, isChunk := in.(activities.RestatementChunk); isChunk && chunk.Number == 1 && !crashed {
			crashed = true
			return errors.New("the worker died")
		}
		if name == "RecalculateRestatement" || name == "FinishRestatement" {
			// Each of these reaches the restated days, so nothing that is staged can be used.
			loads++
			w.load("prices", fmt.Sprintf("date,id,close\n2024-02-26,NEW%d,10\n", loads))
		}
		return nil
	})
	// Each of three rounds has three chunks in the first level, and one in the second.
	if status != "published" || calls["StageRestatement"] != 3*4+1 || calls["FinishRestatement"] != 1 {
		t.Errorf("it is %s after %v", status, calls)
	}
	verified, err := w.Verifier.Verify(t.Context(), verify.Request{From: calendar.MustParseDate("2024-02-27")})
	if err != nil || len(verified.Differences) > 0 {
		t.Errorf("verify: %+v, %v", verified, err)
	}
}

func TestAChunkThatCannotBeCalculatedFailsItsRestatement(t *testing.T) {
	w := wideWorld(t)
	const tooLarge = "date,id,type,amount\n2024-02-27,A,special-dividend,500\n"
	status, calls := w.restateWide("actions", tooLarge, func(string, any) error { return nil })
	if status != "failed" || calls["StageRestatement"] != 3 || calls["FinishRestatement"] != 1 {
		t.Errorf("it is %s after %v", status, calls)
	}
}
