package workflows_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/indexflow/activities"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/workflows"
)

// noteEventActivities lists the activities of March's event of one kind, without immediate repeats.
func (w *world) noteEventActivities(kind engine.EventKind) *[]string {
	var names []string
	w.before = func(name string, in any) error {
		event, isEvent := in.(activities.Event)
		if isEvent && event.Kind == kind && event.Scheduled.Time().Month() == time.March {
			names = slices.Compact(append(names, name))
		}
		return nil
	}
	return &names
}

// lastJob returns how a workflow stands in the database.
func (w *world) lastJob(query model.JobQuery) model.Job {
	w.t.Helper()
	jobs, err := w.Store.Jobs(w.t.Context(), query)
	if err != nil || len(jobs) == 0 {
		w.t.Fatalf("no job matches %+v: %v", query, err)
	}
	return jobs[0]
}

func TestAReconstitutionTakesItsStepsInOrderAndSaysWhatItTraded(t *testing.T) {
	w := marchWorld(t, strings.Replace(book(newYork, approvals, inMarch), "members: [A, B]", "universe: few", 1))
	w.load("members", "date,universe,id\n2024-01-31,few,A\n2024-02-29,few,B\n")
	names := w.noteEventActivities(engine.Reconstitution)
	w.play("2024-02-27 09:00", func(s scene) {
		s.startCalendar()
		s.produce("2024-02-29 18:30")
		s.until("2024-03-05 11:00")
		_, err := s.Reviews.Decide(t.Context(), 2, model.Verdict{Approve: true, Actor: "ana", Reason: "B is larger"})
		s.ok(err)
		s.wakeAll()
		s.produce("2024-03-15 18:00")
		s.until("2024-03-19 09:00")
	})
	w.want("activities", *names, "ReadEventDates", "CheckCutoffData", "FreezeDecisions", "CheckApprovals",
		"CheckClose", "ConfirmReview", "ReadEventDates")
	// All of A is sold for B.
	w.want("outcome", strings.Split(w.lastJob(model.JobQuery{Kind: model.ReconstitutionJob}).Detail, "\n"),
		"effective 2024-03-18",
		"index ab: 1 addition (B), 1 deletion (A), turnover 100.00%",
		"review-2 approved by ana: B is larger")
}

func TestARollTakesItsStepsInOrder(t *testing.T) {
	w := marchWorld(t, book(newYork, "", inMarch)+"  - {id: hedged, hedged: {of: ab.PR.USD}}\n")
	names := w.noteEventActivities(engine.HedgeRoll)
	w.play("2024-03-25 09:00", func(s scene) {
		s.startCalendar()
		s.produce("2024-03-27 18:30")
		s.produce("2024-03-28 18:00")
		s.until("2024-04-02 09:00")
	})
	w.want("activities", *names, "ReadEventDates", "CheckCutoffData", "ConfirmNotionals", "CheckClose",
		"ConfirmRoll", "ReadEventDates")
}

func TestAFailedRestatementFailsUnderEachOfItsRulebooks(t *testing.T) {
	w := marchWorld(t, book(newYork, "", inMarch))
	w.apply(strings.NewReplacer("id: book", "id: other", "id: ab", "id: ab2").Replace(book(newYork, "", inMarch)))
	w.play("2024-02-27 09:00", func(s scene) {
		s.produce("2024-02-27 18:00")
		s.outcome(s.start("other/production", workflows.ProductionDay, workflows.ProductionInput{Rulebook: "other"}))
		// There is no exchange rate for this currency.
		s.load("securities", "id,currency\nA,EUR\n")
		id, err := s.Restatements.Open(t.Context(), model.RestatementRequest{Actor: "tester", Reason: "in euros"})
		s.ok(err)
		err = s.start(id.Label(), workflows.Restatement, workflows.RestatementInput{ID: id}).Get(s.ctx, nil)
		if err == nil || !strings.Contains(workflows.Message(err), "EUR") {
			t.Errorf("the workflow ended with %v", err)
		}
	})
	for _, rulebook := range []model.RulebookID{"book", "other"} {
		job := w.lastJob(model.JobQuery{Rulebook: rulebook})
		if job.WorkflowID != "restatement-1" || job.Stage != model.StageFailed {
			t.Errorf("the last job of %s is %+v", rulebook, job)
		}
	}
	w.wantOneAlert(model.AlertFailed, "restatement-1")
}
