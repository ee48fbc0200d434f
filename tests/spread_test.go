package tests

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"go.temporal.io/api/workflowservice/v1"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
)

// verifications lists the Verification workflows, which the database has no record of.
func (s *stack) verifications() (jobs []model.Job) {
	s.t.Helper()
	c, err := s.system().Scheduler.Client(s.t.Context())
	if err != nil {
		s.t.Fatal(err)
	}
	query := "WorkflowType = 'Verification' AND ExecutionStatus = 'Completed'"
	page, err := c.ListWorkflow(s.t.Context(), &workflowservice.ListWorkflowExecutionsRequest{Query: query})
	if err != nil {
		s.t.Fatal(err)
	}
	for _, run := range page.GetExecutions() {
		jobs = append(jobs, model.Job{WorkflowID: run.GetExecution().GetWorkflowId()})
	}
	return jobs
}

func TestWorkersShareALargeRestatementAndItsVerification(t *testing.T) {
	t.Parallel()
	_, data := writeTrio(t, "2024-01-19")
	source := "id: many\ncalendar: weekdays\ncurrency: USD\nbase: {date: 2024-01-02, value: 1000}\nindexes:\n" +
		"  - {id: less, decrement: {of: mix-0.PR.USD, percent: 2}}\n"
	for i := range 110 {
		source += fmt.Sprintf(
			"  - {id: mix-%d, basket: {members: [A, B], weighting: fixed, weights: {A: %g, B: %g}}}\n",
			i, float64(100+i)/400, float64(300-i)/400)
	}
	rulebook := writeFile(t, t.TempDir(), "many.yaml", source)
	s := newStack(t)
	s.start("up", "--no-worker")
	workers := []*process{s.background("worker"), s.background("worker")}
	s.must("load", data)
	s.must("apply", rulebook)
	s.must("backfill", "many", "--to", "2024-01-09")
	s.must("run", "many", "--date", "2024-01-11")
	s.setClose(data, "2024-01-09", "A", 1.01*trioClose("A", calendar.MustParseDate("2024-01-09")))
	s.setClose(data, "2024-01-11", "B", 1.01*trioClose("B", calendar.MustParseDate("2024-01-11")))
	if out := s.must("restate", "--reason", "two wrong prices"); !strings.Contains(out, ": published") {
		t.Fatal(out)
	}
	s.equalsCalc(data, "2024-01-11", rulebook)

	alone := s.must("verify", "--local")
	if shared := s.must("verify"); shared != alone {
		t.Errorf("with workers: %salone: %s", shared, alone)
	}
	eventually(t, "a verification to be listed", func() bool { return len(s.verifications()) == 1 })
	s.replayAll("restatement", "verification")

	// Temporal still lists workers that have been killed.
	for _, worker := range workers {
		worker.signal(syscall.SIGKILL)
	}
	if abandoned := s.must("verify"); abandoned != alone {
		t.Errorf("without its workers: %salone: %s", abandoned, alone)
	}
}
