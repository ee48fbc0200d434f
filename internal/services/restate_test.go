package services_test

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

// pair is half A and half D from 2 January, and has an index that follows it.
const pair = `
id: pair
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
indexes:
  - {id: ad, returns: [PR, GR], basket: {members: [A, D], weighting: equal}}
  - {id: less, decrement: {of: ad.PR.USD, percent: 5}}
  - {id: solo, basket: {members: [Z], weighting: equal}}
`

// producedWorld has history to Friday 5 January, and daily files to Friday the 12th.
func producedWorld(t *testing.T, sources ...string) *world {
	w := newWorld(t, "2024-01-02", sources...)
	w.backfill(day("2024-01-05"))
	w.run(day("2024-01-12"))
	return w
}

// raised is a close put up by a fraction.
func raised(date, id string, by float64) row { return price(date, id, closeOf(id, day(date))*(1+by)) }

func TestPolicy(t *testing.T) {
	t.Parallel()
	// A is about half of the index, so 1% of it is about 50 bp.
	for name, c := range map[string]struct {
		policy string
		row    row
		want   model.RestatementStatus
	}{
		"last day of the window": {"{}", raised("2024-01-10", "A", 0.01), model.Published},
		"past the window":        {"{}", raised("2024-01-09", "A", 0.01), model.AwaitingApproval},
		"longer window":          {"{window: 5}", raised("2024-01-05", "A", 0.01), model.Published},
		"recent and large":       {"{approve_above_bp: 40}", raised("2024-01-12", "A", 0.01), model.AwaitingApproval},
		"recent and small": {"{approve_above_bp: 60, record_below_bp: 55}",
			raised("2024-01-12", "A", 0.01), model.Published},
		"old and small":         {"{record_below_bp: 60}", raised("2024-01-09", "A", 0.01), model.Recorded},
		"old and large":         {"{record_below_bp: 40}", raised("2024-01-09", "A", 0.01), model.AwaitingApproval},
		"recent and incredible": {"{}", raised("2024-01-12", "A", 99), model.AwaitingApproval},
		"held by no index":      {"{}", raised("2024-01-09", "E", 0.01), model.NothingToDo},
	} {
		t.Run(name, func(t *testing.T) {
			w := producedWorld(t, pair+"restatement: "+c.policy)
			before, keys := w.levels(), w.keys()
			w.put(c.row)
			if w.restate(plain, c.want); c.want == model.Published {
				w.equalsCalculation("2024-01-12")
				return
			}
			if w.same(w.levels(), before); !slices.Equal(w.keys(), keys) {
				t.Error("the bucket has changed")
			}
		})
	}
}

func TestImpactNoticeAndEarlierLevels(t *testing.T) {
	w := producedWorld(t, pair)
	before, first := w.levels(), w.object("pair/2024-01-10/r1/levels.csv")
	w.put(raised("2024-01-10", "A", 0.01))
	then := time.Now()
	_, impact := w.restate(plain, model.Published)

	// Half the base value was in A, so its level gains 500 × the change over its base price.
	gain := 500 * 0.01 * closeOf("A", day("2024-01-10")) / closeOf("A", day("2024-01-02"))
	want := 1e4 * gain / before[levelKey{day("2024-01-10"), "ad.PR.USD"}].Level
	at := slices.IndexFunc(impact.Series, func(s publish.SeriesImpact) bool { return s.Series == "ad.PR.USD" })
	if got := impact.Series[at].Largest().BP; math.Abs(got-want) > 1e-9 || impact.FirstWrongDay != day("2024-01-10") ||
		impact.Rulebooks[0].Age != 2 {
		t.Errorf("%v bp, want %v: %+v", got, want, impact.Rulebooks)
	}
	if len(impact.Series) != 3 {
		t.Errorf("%d series are affected, want those of ad and less", len(impact.Series))
	}
	notice := w.object("pair/2024-01-10/r2/notice.md")
	for _, words := range []string{
		"the vendor was wrong", "prices of A from 2024-01-10", "Requested by: alice", "| 2024-01-10 | less |",
	} {
		if !strings.Contains(notice, words) {
			t.Errorf("the notice lacks %q:\n%s", words, notice)
		}
	}
	if newest := w.newest(); newest["pair/2024-01-09"] != "pair/2024-01-09/r1" ||
		newest["pair/history"] != "pair/history/r1" ||
		w.object("pair/2024-01-10/r1/levels.csv") != first {
		t.Errorf("what came before was touched: %v", newest)
	}
	w.same(w.levelsAt(then), before)
	w.same(w.levelsAt(time.Now()), w.levels())
	w.restate(plain, model.NothingToDo)
}

func TestAnApprovedRestatementCoversTheDaysSince(t *testing.T) {
	w := producedWorld(t, pair)
	w.put(action("2024-01-04", "A", "dividend", "2,"))
	r, _ := w.restate(plain, model.AwaitingApproval)
	w.refused(w.decide(r.ID, model.Verdict{Approve: true, Actor: "Alice"}), "someone else")
	w.run(day("2024-01-16"))
	if again, _ := w.restate(plain, model.AwaitingApproval); again.ID != r.ID {
		t.Errorf("asking again opened %s", again.ID.Label())
	}
	w.approve(r)
	w.equalsCalculation("2024-01-16")
	w.publishedLevels()
	w.verifies()
	if notice := w.object("pair/history/r2/notice.md"); !strings.Contains(notice, "Approved by: bob") {
		t.Error(notice)
	}
}

func TestAnUnapprovedCorrectionDoesNotRideOnAnother(t *testing.T) {
	t.Parallel()
	for _, fate := range []string{"pending", "rejected"} {
		t.Run(fate, func(t *testing.T) {
			w := producedWorld(t, pair+"restatement: {approve_above_bp: 100}")
			large := []row{raised("2024-01-11", "A", 0.1), action("2024-01-12", "D", "dividend", "3,")}
			w.load(setOf(large...))
			r, _ := w.restate(plain, model.AwaitingApproval)
			if fate == "rejected" {
				w.ok(w.decide(r.ID, rejection))
				w.refused(w.decide(r.ID, model.Verdict{Approve: true, Actor: "carol"}),
					"does not await")
				w.restate(plain, model.NothingToDo)
			}
			for _, small := range []row{raised("2024-01-10", "D", 0.001), raised("2024-01-11", "D", 0.001)} {
				w.put(small)
				w.restate(plain, model.Published)
				w.equalsCalculation("2024-01-12")
			}
			if fate == "pending" {
				w.approve(r)
				w.note(large...)
				w.equalsCalculation("2024-01-12")
			}
			w.verifies()
		})
	}
}

func TestAnApprovalCoversOnlyTheVersionThatWasAssessed(t *testing.T) {
	w := producedWorld(t, pair)
	before := w.levels()
	request := model.RestatementRequest{Rulebooks: w.rulebooks()}
	if applied := w.apply(strings.Replace(pair, "percent: 5", "percent: 4", 1)); len(applied[0].Warnings) != 1 {
		t.Errorf("%+v", applied)
	}
	r, _ := w.restate(request, model.AwaitingApproval)
	w.apply(strings.Replace(pair, "percent: 5", "percent: 50", 1))
	w.refused(w.decide(r.ID, approval), "superseded")

	// This version comes between the approval and the recalculation.
	r, _ = w.restate(request, model.AwaitingApproval)
	w.ok(w.decide(r.ID, approval))
	w.apply(strings.Replace(pair, "percent: 5", "percent: 40", 1))
	if r = w.advance(r.ID); r.Status != model.Failed || !strings.Contains(r.Note, "version 4") {
		t.Fatalf("it is %s: %s", r.Status, r.Note)
	}
	w.same(w.levels(), before)
	r, _ = w.restate(request, model.AwaitingApproval)
	w.approve(r)
	w.equalsCalculation("2024-01-12")
	w.verifies()
}

func TestPreviewChangesNothing(t *testing.T) {
	w := producedWorld(t, pair)
	record := func() []int {
		return []int{int(must(w.Store.Now(ctx)).Batch), len(w.keys()),
			len(must(w.Store.AuditTrail(ctx, model.AuditQuery{}))),
			len(must(w.Store.Restatements(ctx, model.Page{}))), w.alerts("")}
	}
	before, counts := w.levels(), record()
	load := &store.Load{Set: setOf(raised("2024-01-09", "A", 0.2)), Actor: "alice"}
	status, _, err := w.Restatements.Preview(ctx, plain, load)
	if w.ok(err); status != model.AwaitingApproval || !slices.Equal(record(), counts) ||
		!maps.Equal(w.levels(), before) {
		t.Fatalf("%s; the record went from %v to %v", status, counts, record())
	}
	// This batch takes the number that the trial had.
	w.put(raised("2024-01-11", "A", 0.01))
	_, preview, err := w.Restatements.Preview(ctx, plain, nil)
	w.ok(err)
	if _, impact := w.restate(plain, model.Published); !slices.Equal(impact.Summary(), preview.Summary()) {
		t.Errorf("the preview said %q, the restatement %q", preview.Summary(), impact.Summary())
	}
	w.equalsCalculation("2024-01-12")
}

func TestAFailedRestatementChangesNothingAndCanBeMended(t *testing.T) {
	w := producedWorld(t, pair)
	before := w.levels()
	w.put(action("2024-01-11", "A", "special-dividend", "500,"), raised("2024-01-11", "Z", 0.01))
	w.restate(plain, model.Failed)
	w.same(w.levels(), before)
	w.put(action("2024-01-11", "A", "special-dividend", "5,"))
	w.restate(plain, model.Published)
	w.equalsCalculation("2024-01-12")
}

func TestACorrectionThatNoOneRestatesRaisesAnAlert(t *testing.T) {
	w := producedWorld(t, pair)
	w.put(raised("2024-01-11", "A", 0.01))
	w.put(raised("2024-01-11", "E", 0.01))
	w.run(day("2024-01-16"))
	if w.alerts("batch-2 corrects") != 1 || w.alerts("") != 1 {
		t.Errorf("alerts: %+v", must(w.Store.Alerts(ctx, model.Page{})))
	}
}

func TestAnUpstreamDayThatOpensLateReachesItsDependents(t *testing.T) {
	w := newWorld(t, "2024-01-02", strings.Replace(pair, "weekdays", "xnys", 1), `
id: follower
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
indexes: [{id: twice, leveraged: {of: ad.PR.USD, ratio: 2, rate: CASH}}]
`)
	w.backfill(day("2024-01-11"))
	w.run(day("2024-01-15")) // which xnys has closed
	w.put(holiday("2024-01-15", "xnys", true))
	if r, _ := w.restate(plain, model.Failed); !strings.Contains(r.Note, "run pair") {
		t.Error(r.Note)
	}
	w.run(day("2024-01-15"))
	w.restate(plain, model.Published)
	w.equalsCalculation("2024-01-15")
}

func TestTheLastDayIsClosedAndOpenedAgain(t *testing.T) {
	w := producedWorld(t, pair)
	closed := holiday("2024-01-12", "weekdays", false)
	w.put(closed)
	w.restate(plain, model.Published)
	w.equalsCalculation("2024-01-12")
	w.publishedLevels()
	w.put(withdrawn(closed))
	w.held("pair", day("2024-01-15"), "ad", "2024-01-12 has become a business day")
	w.restate(plain, model.Published)
	w.run(day("2024-01-15"))
	w.equalsCalculation("2024-01-15")
	w.publishedLevels()
	w.verifies()
}
