package services_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/calc"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/production"
)

// second has A itself, follows an index of pair that has A, and has an index without A.
const second = `
id: second
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
indexes:
  - {id: ae, basket: {members: [A, E], weighting: equal}}
  - {id: after, decrement: {of: ad.PR.USD, percent: 2}}
  - {id: de, basket: {members: [D, E], weighting: equal}}
`

var monday = day("2024-01-15")

func (s *site) causes() []model.HoldCause {
	state := must(s.Catalogs.CurrentState(ctx))
	return production.Causes(state, must(s.Production.Holds(ctx, state)))
}

// onlyCause makes a pass over every rulebook, which has to leave one cause.
func (s *site) onlyCause(date string) model.HoldCause {
	s.Helper()
	for _, id := range s.rulebooks() {
		s.pass(id, day(date))
	}
	causes := s.causes()
	if len(causes) != 1 {
		s.Fatalf("there are %d causes: %+v", len(causes), causes)
	}
	return causes[0]
}

func (s *site) newestIs(revisions ...string) {
	s.Helper()
	for _, want := range revisions {
		if got := s.newest()[want[:strings.LastIndex(want, "/")]]; got != want {
			s.Errorf("the newest revision is %q, want %s", got, want)
		}
	}
}

func TestOnePriceIsOneCauseOneAlertAndOneRevision(t *testing.T) {
	w := producedWorld(t, pair, second)
	w.put(raised("2024-01-15", "A", 99))
	cause := w.onlyCause("2024-01-15")
	slices.Sort(cause.Followers)
	if got := fmt.Sprint(cause.Indexes(), cause.Followers); got != "[ad ae] [after less]" || w.alerts("held on") != 1 {
		t.Fatalf("it holds %s, with %d alerts", got, w.alerts("held on"))
	}
	source := must(w.Production.SourceOf(ctx, cause.Holds[0].Batch, cause.Holds[0].Findings[0]))
	if source.File != "prices.csv" || source.Line != 2 || source.Batch != 2 {
		t.Errorf("the price came from %+v", source)
	}
	must(w.Production.DecideHold(ctx, cause.Holds[1].ID, approval))
	// The rulebook that follows the other comes first, as a scheduled one may.
	w.pass("second", monday)
	w.newestIs("second/2024-01-15/r1")
	w.run(monday)
	w.newestIs("pair/2024-01-15/r2", "second/2024-01-15/r2")
	findings := w.rows("second/2024-01-15/r2/findings.csv")
	if len(findings) != 1 || findings[0]["index"] != "ae" || findings[0]["id"] != "A" ||
		findings[0]["severity"] != "hold" {
		t.Errorf("the day's findings are %v", findings)
	}
	w.equalsCalculation("2024-01-15")
	w.verifies()
}

func TestAnApprovalReachesARulebookThatComesLater(t *testing.T) {
	w := producedWorld(t, pair, second)
	w.put(raised("2024-01-15", "A", 99))
	must(w.Production.DecideHold(ctx, w.held("pair", monday, "ad", "A moved").ID, approval))
	w.run(monday)
	w.newestIs("second/2024-01-15/r1")
}

func TestAnIndexWithTwoCausesWaitsForBoth(t *testing.T) {
	w := producedWorld(t, pair)
	w.put(raised("2024-01-15", "A", 99), raised("2024-01-15", "D", 9))
	w.pass("pair", monday)
	causes := w.causes()
	if len(causes) != 2 || w.alerts("held on") != 1 {
		t.Fatalf("%d causes and %d alerts", len(causes), w.alerts("held on"))
	}
	must(w.Production.DecideHold(ctx, causes[0].ID(), approval))
	if left := w.onlyCause("2024-01-15"); left.ID() != causes[1].ID() || w.alerts("held on") != 1 {
		t.Fatalf("%s is left, with %d alerts", left.Describe(), w.alerts("held on"))
	}
	must(w.Production.DecideHold(ctx, causes[1].ID(), approval))
	w.run(monday)
	w.newestIs("pair/2024-01-15/r2")
}

func TestAnApprovalOfMissingPricesCoversNoOthers(t *testing.T) {
	w := producedWorld(t, pair)
	w.put(withdrawn(price("2024-01-15", "A", 0)), withdrawn(price("2024-01-15", "Z", 0)))
	half := w.held("pair", monday, "ad", "has no price")
	if causes := w.causes(); len(causes) != 2 {
		t.Fatalf("the gaps of two indexes that share no security have %d causes", len(causes))
	}
	must(w.Production.DecideHold(ctx, half.ID, approval))
	w.put(withdrawn(price("2024-01-15", "D", 0)))
	w.held("pair", monday, "ad", "100.0% of the weight")
	w.held("pair", monday, "solo", "100.0% of the weight")
}

func TestAHeldFigureCanBeCorrectedOrCarried(t *testing.T) {
	w := producedWorld(t, pair, second)
	fix := production.Correction{Actor: "bob", Reason: "the vendor confirms"}
	w.put(raised("2024-01-15", "A", 99))
	id := w.onlyCause("2024-01-15").ID()
	for value, words := range map[float64]string{-1: "cannot be -1", 100 * closeOf("A", monday): "already"} {
		fix.Value = value
		_, _, err := w.Production.CorrectHold(ctx, id, fix)
		w.refused(err, words)
	}
	fix.Value = 101.25
	_, _, err := w.Production.CorrectHold(ctx, id, fix)
	w.ok(err)
	w.note(price("2024-01-15", "A", 101.25))
	w.run(monday)
	w.equalsCalculation("2024-01-15")

	w.put(raised("2024-01-16", "A", 99))
	fix.Carry = true
	_, _, err = w.Production.CorrectHold(ctx, w.onlyCause("2024-01-16").ID(), fix)
	w.ok(err)
	w.note(withdrawn(price("2024-01-16", "A", 0)))
	w.run(monday + 1)
	w.equalsCalculation("2024-01-16")
	a := w.rows("pair/2024-01-16/r2/close.csv")[0]
	if a["id"] != "A" || a["price"] != "101.25" || a["carried"] != "true" {
		t.Errorf("the carried price is published as %v", a)
	}
	if entries := must(w.Store.AuditTrail(ctx, model.AuditQuery{Action: "correct", Actor: "bob"})); len(entries) != 2 {
		t.Errorf("the audit trail has %+v", entries)
	}
	w.verifies()
}

func TestASuspensionCanBeAcceptedUntilADate(t *testing.T) {
	const lenient = "checks: {max_unpriced: 1, prices: {max_age: 1}}\n"
	w := producedWorld(t, pair+lenient, second+lenient)
	for d := monday; d <= monday+4; d++ {
		w.put(withdrawn(price(d, "A", 0)))
	}
	cause := w.onlyCause("2024-01-18")
	verdict := model.Verdict{Approve: true, Actor: "bob", Reason: "suspended"}
	_, _, err := w.Production.AcceptHoldUntil(ctx, cause.ID(), day("2042-01-18"), verdict)
	w.refused(err, "at most")
	if w.causes()[0].Status() != model.Held {
		t.Fatal("a refused acceptance approved the hold")
	}
	_, _, err = w.Production.AcceptHoldUntil(ctx, cause.ID(), day("2024-01-18"), verdict)
	w.ok(err)
	w.run(day("2024-01-18"))
	warnings := must(w.Store.LatestWarnings(ctx))
	if len(warnings) != 2 || !strings.Contains(warnings[0].Finding.Message, "accepted until 2024-01-18") {
		t.Errorf("the warnings are %+v", warnings)
	}
	if applied := w.apply(pair + lenient + "name: Renamed\n"); len(applied[0].Warnings) > 0 {
		t.Errorf("apply warns: %q", applied[0].Warnings)
	}
	if again := w.onlyCause("2024-01-19"); again.Holds[0].Date != day("2024-01-19") {
		t.Errorf("after the acceptance: %s", again.Describe())
	}
	w.verifies()
}

func reference(date, id string, value float64) row {
	return row{table: "references", key: date + "," + id, values: fmt.Sprint(value)}
}

func TestAReferenceThatAgreesClearsTheDoubt(t *testing.T) {
	w := producedWorld(t, pair+"checks: {max_move: 0.2}\n")
	w.put(price("2024-01-15", "A", 135))
	w.onlyCause("2024-01-15")
	w.put(reference("2024-01-15", "A", 135))
	w.run(monday)
}

func TestAnApprovalOfAMoveDoesNotCoverALaterDispute(t *testing.T) {
	w := producedWorld(t, pair)
	w.put(raised("2024-01-15", "A", 99))
	must(w.Production.DecideHold(ctx, w.onlyCause("2024-01-15").ID(), approval))
	w.put(reference("2024-01-15", "A", closeOf("A", monday)))
	w.held("pair", monday, "ad", "its reference is")
}

func TestADayWaitsForItsRequiredReferences(t *testing.T) {
	w := producedWorld(t, pair)
	w.apply(pair + "checks: {max_move: 0.2, references: {require: [prices], only: [A]}}\n")
	w.put(price("2024-01-15", "A", 135))
	blockers := w.pass("pair", monday)
	if blockers.Holds != 0 || !blockers.ForReferences || len(w.causes()) > 0 || w.alerts("held on") > 0 {
		t.Fatalf("while it waits: %+v", blockers)
	}
	w.put(reference("2024-01-15", "A", 135))
	w.run(monday)
	w.newestIs("pair/2024-01-15/r1")
}

func TestFindingsAreTheSameInCalcBackfilledAndDayByDay(t *testing.T) {
	w := newWorld(t, "2023-09-01", stack[:2]...)
	for _, first := range []string{"2023-11-06", "2024-01-08"} {
		d := day(first)
		w.put(raised(d.String(), "A", 0.3), raised((d+3).String(), "B", 99), withdrawn(price(d+7, "D", 0)),
			fx(d+9, "EUR", "spot", 1.25), shares(d+10, "D", 3e6), shares(d+11, "D", 3000),
			reference((d+14).String(), "E", 50))
	}
	end := day("2024-01-25")
	w.backfill(day("2024-01-03"))
	w.runAccepting(end, func(model.Hold) {})

	outcome := must(calc.Job{
		Books:  must(w.Catalogs.Current(ctx)).Rulebooks,
		Market: setOf(slices.Collect(maps.Values(w.truth))...).Market(market.Extent{}),
		To:     end,
	}.Run(ctx))
	var want, got []string
	for _, found := range outcome.Findings {
		want = append(want, wordsOf(model.Finding{Day: found.Day, Index: found.Index, Finding: found.Finding}))
	}
	kinds := map[engine.Check]bool{}
	for _, found := range must(w.Store.Findings(ctx, model.FindingQuery{})) {
		got = append(got, wordsOf(found))
		kinds[found.Finding.Check] = true
	}
	slices.Sort(want)
	slices.Sort(got)
	if !slices.Equal(got, want) || len(kinds) < 4 {
		t.Errorf("checks %v\n got %s\nwant %s", kinds, strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func wordsOf(found model.Finding) string {
	return fmt.Sprintf("%s %s %s", found.Day, found.Index, must(json.Marshal(found.Finding)))
}
