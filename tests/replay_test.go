package tests

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/history/v1"
	"go.temporal.io/api/temporalproto"
	"go.temporal.io/sdk/log"
	"go.temporal.io/sdk/worker"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/workflows"
)

var recordAs = flag.String("record", "", "save workflow histories in a `folder` of workflows/testdata")

// replayAll replays every workflow that the stack has run. With -record it
// saves, for each prefix, the longest history whose workflow id starts with it.
func (s *stack) replayAll(save ...string) {
	s.t.Helper()
	sys, ctx := s.system(), s.t.Context()
	c, err := sys.Scheduler.Client(ctx)
	if err != nil {
		s.t.Fatal(err)
	}
	jobs, err := sys.Services.Store.Jobs(ctx, model.JobQuery{})
	if err != nil {
		s.t.Fatal(err)
	}
	jobs = append(jobs, s.verifications()...)
	deliveries, err := sys.Services.Store.Deliveries(ctx, model.DeliveryQuery{State: model.Delivered})
	if err != nil {
		s.t.Fatal(err)
	}
	for _, delivery := range deliveries {
		jobs = append(jobs, model.Job{WorkflowID: delivery.ID.Label()})
	}
	replayer := worker.NewWorkflowReplayer()
	workflows.Register(replayer)
	longest := make([][]*history.HistoryEvent, len(save))
	for _, job := range jobs {
		var events []*history.HistoryEvent
		for all := c.GetWorkflowHistory(ctx, job.WorkflowID, job.FirstRunID, false,
			enums.HISTORY_EVENT_FILTER_TYPE_ALL_EVENT); all.HasNext(); {
			event, err := all.Next()
			if err != nil {
				s.t.Fatal(err)
			}
			events = append(events, event)
		}
		if err := replayer.ReplayWorkflowHistory(log.NewStructuredLogger(slog.New(slog.DiscardHandler)),
			&history.History{Events: events}); err != nil {
			s.t.Errorf("%s does not replay: %v", job.WorkflowID, err)
		}
		for i, prefix := range save {
			if strings.HasPrefix(job.WorkflowID, prefix) && len(events) > len(longest[i]) {
				longest[i] = events
			}
		}
	}
	for i, prefix := range save {
		if longest[i] == nil {
			s.t.Errorf("no workflow's id starts with %s", prefix)
		} else if *recordAs != "" {
			name := strings.ReplaceAll(strings.Trim(prefix, "/-"), "/", "-") + ".json"
			writeFile(s.t, filepath.Join("..", "workflows", "testdata", *recordAs), name, anonymous(s.t, longest[i]))
		}
	}
}

// ofTheMachine matches the fields that name a host or a build. Replay reads none of them.
var ofTheMachine = regexp.MustCompile(
	`"(identity|workerVersion|binaryChecksum|taskQueue|stackTrace)":("(\\.|[^"\\])*"|\{[^{}]*\})`)

// anonymous writes a history as JSON, an event a line.
func anonymous(t testing.TB, events []*history.HistoryEvent) string {
	lines := make([]string, len(events))
	for i, event := range events {
		text, err := temporalproto.CustomJSONMarshalOptions{}.Marshal(event)
		var line bytes.Buffer
		if err != nil || json.Compact(&line, text) != nil {
			t.Fatalf("event %d: %v", i+1, err)
		}
		lines[i] = ofTheMachine.ReplaceAllString(line.String(), `"$1":null`)
		lines[i] = strings.Replace(lines[i], `"taskQueue":null`, `"taskQueue":{"name":"indexflow"}`, 1)
	}
	text := "{\"events\":[\n" + strings.Join(lines, ",\n") + "\n]}\n"
	if host, _ := os.Hostname(); strings.Contains(text, "@"+host) || strings.Contains(text, host+":") {
		t.Fatal("a history still names this machine")
	}
	return text
}

// awaitStage waits until a workflow answers that it is in a stage, and returns its run.
func (s *stack) awaitStage(id string, stage workflows.Stage) (run string) {
	s.t.Helper()
	c, err := s.system().Scheduler.Client(s.t.Context())
	if err != nil {
		s.t.Fatal(err)
	}
	eventually(s.t, fmt.Sprint(id, " to be ", stage), func() bool {
		var status workflows.Status
		answer, err := c.QueryWorkflow(s.t.Context(), id, "", workflows.StageQuery)
		return err == nil && answer.Get(&status) == nil && status.Stage == stage
	})
	d, err := c.DescribeWorkflow(s.t.Context(), id, "")
	if err != nil {
		s.t.Fatal(err)
	}
	var keywords []string
	for key, value := range d.TypedSearchAttributes.GetUntypedValues() {
		keywords = append(keywords, fmt.Sprint(key.GetName(), "=", value))
	}
	if book, _, _ := strings.Cut(id, "/"); !slices.Contains(keywords, "IndexflowRulebook="+book) ||
		!slices.Contains(keywords, "IndexflowStage="+string(stage)) {
		s.t.Errorf("%s has the search attributes %v", id, keywords)
	}
	return d.WorkflowExecution.RunID
}

func TestAWaitingReviewSurvivesAKilledStack(t *testing.T) {
	t.Parallel()
	_, data := writeTrio(t, "2024-02-07")
	writeFile(t, data, "members.csv",
		"date,universe,id\n2023-12-29,few,A\n2023-12-29,few,B\n2024-01-31,few,B\n2024-01-31,few,C\n")
	// The schedule's time is hours away, so the test says which days are produced.
	rulebook := writeFile(t, t.TempDir(), "killed.yaml", `id: killed
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
indexes:
  - {id: few, basket: {universe: few, weighting: equal, review: {day: first-business-day, cutoff: previous-month-end}}}
  - {id: cd, basket: {members: [C, D], weighting: equal, review: {day: last-business-day}}}
  - {id: cd-hedged, hedged: {of: cd.PR.USD}}
`+startsAt(time.Now().Add(6*time.Hour), noonZone(t, 0), "  approvals: {reviews: [reconstitution]}\n"))
	const review = "killed/reconstitution/2024-02-01"
	s := startStack(t)
	s.must("apply", rulebook)
	s.must("load", data)
	s.must("backfill", "killed", "--to", "2024-01-29")
	s.must("run", "killed", "--date", "2024-01-31")
	reviewRun, calendarRun := s.awaitStage(review, workflows.AwaitingApproval), s.awaitStage("killed/calendar",
		workflows.Sleeping)
	awaiting, files := s.attention("awaiting-approval"), s.published()
	if len(awaiting) != 1 || !strings.Contains(files["killed/2024-01-31/r1/proforma.csv"], ",C,") {
		t.Fatalf("%v await approval, and the pro-forma is:\n%s", awaiting, files["killed/2024-01-31/r1/proforma.csv"])
	}

	s.crash()
	if s.awaitStage(review, workflows.AwaitingApproval) != reviewRun ||
		s.awaitStage("killed/calendar", workflows.Sleeping) != calendarRun {
		t.Error("a workflow was started afresh")
	}
	s.fails("awaits approval", "run", "killed", "--date", "2024-02-02")
	s.must("approve", awaiting[0], "--as", "committee")
	if s.awaitStage(review, workflows.Done) != reviewRun {
		t.Error("another run implemented the review")
	}
	s.equalsCalc(data, "2024-02-02", rulebook)
	after := s.published()
	for key, body := range files {
		if after[key] != body {
			t.Errorf("%s has changed", key)
		}
	}
	if alerts := slices.DeleteFunc(s.table("alerts"), func(a map[string]string) bool {
		return a["kind"] != "approval-needed"
	}); len(alerts) != 1 {
		t.Errorf("alerts: %v", alerts)
	}

	// The calendar is still on record as running once it has continued as new.
	sys := s.system()
	eventually(t, "the calendar to continue as new", func() bool {
		c, err := sys.Scheduler.Client(t.Context())
		return err == nil && c.SignalWorkflow(t.Context(), "killed/calendar", calendarRun,
			workflows.WakeSignal, nil) != nil
	})
	if s.awaitStage("killed/calendar", workflows.Sleeping) == calendarRun ||
		sys.Scheduler.Reconcile(t.Context()) != nil {
		t.Error("the calendar has not continued as new, or reconciling fails")
	}
	running, err := sys.Services.Store.RunningWorkflows(t.Context(), "calendar", "killed")
	if err != nil || len(running) != 1 {
		t.Errorf("running calendars: %v, %v", running, err)
	}

	// A restatement that waits for approval completes the kinds of workflow.
	s.setClose(data, "2024-01-29", "D", 101)
	s.must("restate", "--reason", "a wrong price", "--as", "analyst")
	s.must("approve", "restatement-1", "--as", "committee")
	s.must("verify")
	s.replayAll("killed/backfill", "killed/production/", "killed/calendar", review, "killed/rebalance/2024",
		"killed/hedge-roll/2024", "restatement")
}
