package services_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

// tells checks a revision's notices, each as its kind, status, effective day, item and new value.
func (s *site) tells(revision string, want ...string) {
	s.Helper()
	var got []string
	if key := revision + "/notices.csv"; slices.Contains(s.keys(), key) {
		for _, r := range s.rows(key) {
			fields := fmt.Sprintln(r["kind"], r["status"], r["effective"], r["item"], r["new"])
			got = append(got, strings.Join(strings.Fields(fields), " "))
		}
	}
	if !slices.Equal(got, want) {
		s.Fatalf("%s tells %q, want %q", revision, got, want)
	}
}

func TestMethodologyChangesAreAnnouncedAndWithdrawn(t *testing.T) {
	const change = "    changes: [{from: %s, basket: {weighting: price}}]\n"
	w := frozenWorld(t, topTwo+fmt.Sprintf(change, "2024-02-20"))
	w.tells("top/2024-02-14/r1", "methodology announced 2024-02-20 basket.weighting price")

	// The change moves to a Sunday, and another setting changes with no date.
	w.apply(strings.Replace(topTwo, "weighting: equal", "weighting: equal, reinvest: open", 1) +
		fmt.Sprintf(change, "2024-02-18"))
	w.run(day("2024-02-20"))
	w.tells("top/2024-02-15/r1", "methodology effective 2024-02-15 basket.reinvest open",
		"methodology announced 2024-02-18 basket.weighting price",
		"methodology withdrawn 2024-02-20 basket.weighting price")
	w.tells("top/2024-02-19/r1", "methodology effective 2024-02-18 basket.weighting price")
	w.tells("top/2024-02-20/r1")

	w.put(price("2024-02-19", "A", closeOf("A", day("2024-02-19"))+0.5))
	w.restate(model.RestatementRequest{}, model.Published)
	w.tells("top/2024-02-19/r2", "methodology effective 2024-02-18 basket.weighting price")
	w.verifies()
}

func TestAnExceptionIsToldBeforeItsDayEvenIfThatIsTheNext(t *testing.T) {
	w := frozenWorld(t, topTwo)
	w.except(engine.Exception{Kind: engine.Postpone, Date: day("2024-02-16"), To: day("2024-02-19")})
	w.except(engine.Exception{Kind: engine.Rebase, Date: day("2024-02-15"), Value: 100})
	w.tells("top/2024-02-14/r1")
	w.tells("top/2024-02-14/r2", "rebase announced 2024-02-15 100")
	if w.object("top/2024-02-14/r1/levels.csv") != w.object("top/2024-02-14/r2/levels.csv") {
		t.Error("the notice changed the levels")
	}
	w.run(day("2024-02-20"))
	w.tells("top/2024-02-15/r1", "postpone announced 2024-02-19 2024-02-19", "rebase effective 2024-02-15 100")
	w.tells("top/2024-02-19/r1", "postpone effective 2024-02-19 2024-02-19")
	w.tells("top/2024-02-20/r1")

	w.except(engine.Exception{Kind: engine.End, Date: day("2024-02-20")})
	w.tells("top/2024-02-20/r2", "end effective 2024-02-20")
	w.verifies()
}

func TestARetirementIsToldEvenIfThereIsOnlyAHistory(t *testing.T) {
	w := newWorld(t, "2023-12-01", topTwo)
	w.backfill(day("2024-02-13"))
	must(w.Definitions.Retire(ctx, "top", "alice", "no users"))
	w.tells("top/history/r2", "end effective 2024-02-13", "retirement effective 2024-02-13")
	w.verifies()
}

func TestAFrozenReviewDoesNotBuyBackARemovedSecurity(t *testing.T) {
	w := frozenWorld(t, topTwo)
	frozen := w.pendingReview().ID
	w.except(engine.Exception{Kind: engine.Remove, Date: day("2024-02-15"), Security: "D", Price: new(0.0)})
	w.run(day("2024-02-15"))
	w.holds("top/2024-02-15", "close.csv", "A D")
	w.holds("top/2024-02-15", "open.csv", "A")
	w.holds("top/2024-02-15", "proforma.csv", "A E")
	if w.pendingReview().ID != frozen {
		t.Error("the review was decided again")
	}
	w.run(day("2024-03-15"))
	w.holds("top/2024-02-16", "open.csv", "A E")
	w.holds("top/2024-03-15", "open.csv", "A D")
	if w.alerts("which was removed on 2024-02-15") != 1 {
		t.Error("no alert says that it is back")
	}
	w.equalsCalculation("2024-03-15")
	w.verifies()
}

func TestRetiringFreesTheIdsOfResultsThatWereNeverPublished(t *testing.T) {
	w := newWorld(t, "2023-12-01", topTwo)
	must(w.Production.Backfill(ctx, "top", day("2024-02-13"), []engine.IndexID{"two"}))
	if retired := must(w.Definitions.Retire(ctx, "top", "alice", "a mistake")); retired.Retirement != model.Freed {
		t.Fatalf("it is %+v", retired)
	}
	w.apply(strings.Replace(topTwo, "value: 1000", "value: 100", 1))
	w.backfill(day("2024-02-13"))
	w.equalsCalculation("2024-02-13")
	w.verifies()
}

func TestAHistoryTellsOfAnEndWithinIt(t *testing.T) {
	w := newWorld(t, "2023-12-01", topTwo+"    exceptions: [{kind: end, date: 2024-02-01, reason: no users}]\n")
	w.backfill(day("2024-02-13"))
	w.tells("top/history/r1", "end effective 2024-02-01")
}
