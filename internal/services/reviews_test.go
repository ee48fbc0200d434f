package services_test

import (
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/review"
)

// topTwo holds the two largest of A, D and E at the previous month's end, from
// each third Friday. February's is the 16th.
const topTwo = `
id: top
calendar: weekdays
currency: USD
base: {date: 2024-01-19, value: 1000}
checks: {off: [shares-jump]} # growE is meant
indexes:
  - id: two
    basket: {members: [A, D, E], select: {top: 2, by: market-cap}, weighting: equal,
      review: {day: third-friday, cutoff: previous-month-end}}
`

const needsApproval = "production: {time: \"18:00\", time_zone: UTC, approvals: {reviews: true}}\n"

// growE makes E larger than D from a day.
func growE(date string) row { return shares(date, "E", 3600) }

// frozenWorld has produced 14 February, with February's review frozen.
func frozenWorld(t *testing.T, source string) *world {
	w := newWorld(t, "2023-12-01", source)
	w.backfill(day("2024-02-13"))
	w.run(day("2024-02-14"))
	return w
}

func (s *site) pendingReview() model.Review {
	s.Helper()
	all := must(s.Store.PendingReviews(ctx, ""))
	if len(all) != 1 {
		s.Fatalf("%d reviews are pending, want 1", len(all))
	}
	return all[0]
}

func (s *site) decideReview(v model.Verdict) { must(s.Reviews.Decide(ctx, s.pendingReview().ID, v)) }

// holds checks the ids in a day's newest constituent file.
func (s *site) holds(folder, file, want string) {
	s.Helper()
	var ids []string
	for _, r := range s.rows(s.newest()[folder] + "/" + file) {
		ids = append(ids, r["id"])
	}
	if got := strings.Join(ids, " "); got != want {
		s.Fatalf("%s/%s has %q, want %q", folder, file, got, want)
	}
}

func (s *site) except(x engine.Exception) {
	x.Reason = "the committee said so"
	must(s.Definitions.AddException(ctx, "two", x, "alice"))
}

func override(date string) engine.Exception {
	return engine.Exception{Kind: engine.Override, Date: day(date), Weights: map[market.ID]float64{"A": 0.5, "Z": 0.5}}
}

func TestAReviewWaitsForItsApproval(t *testing.T) {
	w := frozenWorld(t, topTwo+needsApproval)
	status := must(w.Reviews.FreezeDecisions(ctx, februaryReview))
	if !status.Frozen || status.Unapproved != 1 || status.Implemented || w.alerts("1 review to approve") != 1 {
		t.Fatalf("%+v, with %d alerts", status, w.alerts("to approve"))
	}
	h := w.held("top", day("2024-02-19"), "two", "awaits approval")
	_, err := w.Production.DecideHold(ctx, h.ID, approval)
	w.refused(err, "not a failed check")
	if _, published := w.newest()["top/2024-02-16"]; published || h.Date != day("2024-02-16") {
		t.Fatalf("the hold is on %s; published: %t", h.Date, published)
	}
	id := w.pendingReview().ID
	w.decideReview(approval)
	w.run(day("2024-02-19"))
	w.equalsCalculation("2024-02-19")
	_, err = w.Reviews.Decide(ctx, id, rejection)
	w.refused(err, "already implemented")
	w.verifies()
}

func TestEveryWayOutOfARejectedReview(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		remedy func(*world)
		after  string
	}{
		"corrected data": {func(w *world) { w.put(growE("2024-01-31")) }, "A E"},
		"override":       {func(w *world) { w.except(override("2024-02-16")) }, "A Z"},
		"new version": {func(w *world) {
			w.apply(topTwo + "    changes: [{from: 2024-02-16, basket: {select: {top: 3}}}]\n" + needsApproval)
		}, "A D E"},
		"skip": {func(w *world) { w.except(engine.Exception{Kind: engine.Skip, Date: day("2024-02-16")}) }, "A D"},
	} {
		t.Run(name, func(t *testing.T) {
			w := frozenWorld(t, topTwo+needsApproval)
			w.decideReview(rejection)
			w.held("top", day("2024-02-16"), "two", "rejected by bob")
			if slices.Contains(w.keys(), "top/2024-02-15/r1/proforma.csv") {
				t.Error("a rejected review is still announced")
			}
			if c.remedy(w); name != "skip" {
				w.held("top", day("2024-02-16"), "two", "awaits approval")
				w.decideReview(approval)
			}
			w.run(day("2024-02-19"))
			w.holds("top/2024-02-19", "close.csv", c.after)
			w.equalsCalculation("2024-02-19")
			w.verifies()
		})
	}
}

func TestAnOverrideAfterApprovalIsApprovedAgain(t *testing.T) {
	w := frozenWorld(t, topTwo+needsApproval)
	w.decideReview(approval)
	w.except(override("2024-02-16"))
	w.held("top", day("2024-02-16"), "two", "awaits approval")
	w.holds("top/2024-02-15", "proforma.csv", "A Z")
}

func TestAnUnrelatedVersionAndAPostponementKeepTheApproval(t *testing.T) {
	w := frozenWorld(t, topTwo+needsApproval)
	w.decideReview(approval)
	w.apply(topTwo + needsApproval + "name: Renamed\n")
	w.except(engine.Exception{Kind: engine.Postpone, Date: day("2024-02-16"), To: day("2024-02-20")})
	w.run(day("2024-02-19"))
	if due := w.pendingReview().Due; due != day("2024-02-20") {
		t.Errorf("the review is due on %s", due)
	}
	w.run(day("2024-02-21"))
	w.equalsCalculation("2024-02-21")
}

func TestAMovedReviewShowsItsNewDaysAtOnce(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		move                                 func(*world)
		scheduled, implementation, effective string
	}{
		"postponed": {func(w *world) {
			w.except(engine.Exception{Kind: engine.Postpone, Date: day("2024-02-16"), To: day("2024-02-20")})
		}, "2024-02-16", "2024-02-20", "2024-02-21"},
		"its day is a holiday": {func(w *world) { w.put(holiday("2024-02-16", "weekdays", false)) },
			"2024-02-15", "2024-02-15", "2024-02-19"},
		"its effective day is a holiday": {func(w *world) { w.put(holiday("2024-02-19", "weekdays", false)) },
			"2024-02-16", "2024-02-16", "2024-02-20"},
	} {
		t.Run(name, func(t *testing.T) {
			w := frozenWorld(t, topTwo+needsApproval)
			id := w.pendingReview().ID
			c.move(w)
			want := engine.Event{Kind: engine.Reconstitution, Cutoff: day("2024-01-31"),
				Scheduled: day(c.scheduled), Implementation: day(c.implementation), Effective: day(c.effective)}
			for where, r := range map[string]model.Review{
				"alone":    *must(w.Reviews.Get(ctx, id)),
				"listed":   must(w.Reviews.List(ctx, model.ReviewQuery{}))[0],
				"pending":  must(w.Reviews.ListPending(ctx, ""))[0],
				"blocked":  must(w.Reviews.ListBlocked(ctx))[0],
				"approved": *must(w.Reviews.Decide(ctx, id, approval)),
			} {
				report, err := w.Reviews.Report(ctx, r.ID)
				if err != nil {
					t.Fatal(err)
				}
				if r.Due != want.Implementation || report.Record.Due != r.Due || report.Body.Event != want {
					t.Errorf("%s: due on %s, reported as %+v, want %+v", where, r.Due, report.Body.Event, want)
				}
			}
		})
	}
}

func TestAReviewApprovedAfterItsPostponementIsReportedAgain(t *testing.T) {
	w := frozenWorld(t, topTwo+needsApproval)
	w.except(engine.Exception{Kind: engine.Postpone, Date: day("2024-02-16"), To: day("2024-02-20")})
	w.decideReview(approval)
	w.run(day("2024-02-15"))
	if keys := w.keys(); !slices.Contains(keys, "top/2024-02-15/r1/review-two-2024-02-20.md") {
		t.Errorf("no report gives the new day: %v", keys)
	}
}

func TestAHolidayMovesAFrozenReview(t *testing.T) {
	w := frozenWorld(t, topTwo+needsApproval)
	w.decideReview(approval)
	id := w.pendingReview().ID
	w.put(holiday("2024-02-16", "weekdays", false))
	w.run(day("2024-02-19"))
	w.equalsCalculation("2024-02-19")
	if r := must(w.Store.Review(ctx, id)); r.Status != model.ReviewImplemented || r.Due != day("2024-02-15") {
		t.Errorf("the review is %s, due on %s", r.Status, r.Due)
	}
}

func TestAnOverrideGoesByTheDayThatAHolidayGives(t *testing.T) {
	w := frozenWorld(t, topTwo+needsApproval)
	w.decideReview(approval)
	w.put(holiday("2024-02-16", "weekdays", false))
	w.except(override("2024-02-15"))
	w.held("top", day("2024-02-15"), "two", "awaits approval")
}

func TestAHolidayMovesAReviewOntoAProducedDay(t *testing.T) {
	t.Parallel()
	moved := func(t *testing.T, v *model.Verdict) (*world, model.ReviewID) {
		w := frozenWorld(t, topTwo+needsApproval)
		if v != nil {
			w.decideReview(*v)
		}
		w.run(day("2024-02-15"))
		w.put(holiday("2024-02-16", "weekdays", false))
		return w, w.pendingReview().ID
	}
	t.Run("the index does not go on without it", func(t *testing.T) {
		w, id := moved(t, &approval)
		w.held("top", day("2024-02-19"), "two", "was produced without it")
		if _, impact := w.restate(plain, model.Published); len(impact.Reviews) > 0 {
			t.Errorf("the decision is the same, but the impact says %q", impact.Reviews)
		}
		w.run(day("2024-02-19"))
		w.equalsCalculation("2024-02-19")
		if r := must(w.Store.Review(ctx, id)); r.Status != model.ReviewImplemented {
			t.Errorf("the review is %s", r.Status)
		}
		w.verifies()
	})
	for name, v := range map[string]*model.Verdict{"unapproved": nil, "rejected": &rejection} {
		t.Run("a restatement does not implement it "+name, func(t *testing.T) {
			w, _ := moved(t, v)
			r, _ := w.restate(plain, model.AwaitingApproval)
			w.approve(r)
			w.run(day("2024-02-19"))
			w.equalsCalculation("2024-02-19")
		})
	}
}

func TestAHolidayMovesAHedgeRollOntoAProducedDay(t *testing.T) {
	w := newWorld(t, "2023-09-01", stack[:2]...)
	w.backfill(day("2024-01-30"))
	w.put(holiday("2024-01-31", "weekdays", false))
	w.pass("equity", day("2024-02-01"))
	w.held("hedges", day("2024-02-01"), "hedged", "hedge-roll on 2024-01-30")
	r, _ := w.restate(plain, model.AwaitingApproval)
	w.approve(r)
	w.run(day("2024-02-01"))
	w.equalsCalculation("2024-02-01")
}

func TestAReviewHeldOnItsCutOffTakesThatDaysCorrections(t *testing.T) {
	w := frozenWorld(t, strings.Replace(topTwo, ", cutoff: previous-month-end", "", 1)+needsApproval)
	w.held("top", day("2024-02-16"), "two", "awaits approval")
	w.decideReview(approval)
	if w.put(growE("2024-02-16")).Corrects {
		t.Fatal("a day that is not produced has no history to correct")
	}
	w.held("top", day("2024-02-16"), "two", "awaits approval")
	w.decideReview(approval)
	w.run(day("2024-02-19"))
	w.holds("top/2024-02-19", "close.csv", "A E")
	w.equalsCalculation("2024-02-19")
	w.verifies()
}

func TestADecisionStaysUnlessItIsRedone(t *testing.T) {
	t.Parallel()
	redo := model.RestatementRequest{RedoReviews: true}
	stays := func(w *world) {
		w.Helper()
		w.put(growE("2024-01-31"))
		if _, impact := w.restate(plain, model.NothingToDo); len(impact.Reviews) != 1 ||
			!strings.Contains(impact.Reviews[0], "with E; without D") {
			w.Fatalf("the impact says %q", impact.Reviews)
		}
	}
	t.Run("pending", func(t *testing.T) {
		w := frozenWorld(t, topTwo)
		stays(w)
		w.run(day("2024-02-15"))
		w.holds("top/2024-02-15", "proforma.csv", "A D")
		w.restate(redo, model.NothingToDo)
		w.run(day("2024-02-19"))
		w.equalsCalculation("2024-02-19")
		w.verifies()
	})
	t.Run("implemented", func(t *testing.T) {
		w := frozenWorld(t, topTwo)
		w.run(day("2024-02-19"))
		stays(w)
		w.holds("top/2024-02-19", "close.csv", "A D")
		w.restate(redo, model.Published)
		w.holds("top/2024-02-16", "open.csv", "A E")
		w.equalsCalculation("2024-02-19")
		w.verifies()
	})
	t.Run("a redone review needs approval like any other", func(t *testing.T) {
		w := frozenWorld(t, topTwo+needsApproval)
		w.decideReview(approval)
		w.run(day("2024-02-19"))
		stays(w)
		r, _ := w.restate(redo, model.AwaitingApproval)
		w.approve(r)
		w.equalsCalculation("2024-02-19")
	})
}

func TestExceptionsThatCannotActAreRefused(t *testing.T) {
	w := frozenWorld(t, topTwo)
	for words, x := range map[string]engine.Exception{
		"cannot change the past":   {Kind: engine.Rebase, Date: day("2024-02-14"), Value: 100},
		"not a business day":       {Kind: engine.Rebase, Date: day("2024-02-17"), Value: 100},
		"scheduled for 2024-02-16": {Kind: engine.Skip, Date: day("2024-02-15")},
		"Q is not in": {
			Kind:    engine.Override,
			Date:    day("2024-02-16"),
			Weights: map[market.ID]float64{"Q": 1},
		},
		"both fall on": {Kind: engine.Postpone, Date: day("2024-02-16"), To: day("2024-03-15")},
	} {
		_, err := w.Definitions.AddException(ctx, "two", x, "alice")
		w.refused(err, words)
	}
	w.except(engine.Exception{Kind: engine.Rebase, Date: day("2024-02-15"), Value: 100})
	w.except(engine.Exception{Kind: engine.End, Date: day("2024-02-19")})
	w.run(day("2024-02-23"))
	w.equalsCalculation("2024-02-23")
}

func TestAComingHolidayCorrectsOnlyThePeriodThatItShortens(t *testing.T) {
	w := newWorld(t, "2023-09-01", stack[:2]...)
	w.backfill(day("2024-01-04"))
	if w.put(holiday("2024-03-29", "weekdays", false)).Corrects {
		t.Error("a holiday three rolls ahead counts as a correction")
	}
	if !w.put(holiday("2024-01-31", "weekdays", false)).Corrects {
		t.Error("a holiday on the next roll does not count as a correction")
	}
	r, _ := w.restate(plain, model.AwaitingApproval)
	w.approve(r)
	w.equalsCalculation("2024-01-04")
}

var februaryReview = review.EventKey{Rulebook: "top", Kind: engine.Reconstitution, Scheduled: day("2024-02-16")}
