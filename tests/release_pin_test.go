package tests

import (
	"encoding/json"
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/history/v1"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
)

var pinAs = flag.String("pin", "", "save the program under test as a release, in this `folder` of testdata")

// storyRulebooks are in the order in which they can be produced.
var storyRulebooks = []string{"world", "overlays", "committee", "daily"}

// unfinished is what a release left for its successor, as saved in unfinished.json.
type unfinished struct {
	Workflows []pinnedWorkflow `json:"workflows"`
	Decisions []openDecision   `json:"decisions"`
}

type pinnedWorkflow struct {
	Type string `json:"type"`
	ID   string `json:"id"`
	Run  string `json:"run"`
}

// openDecision is an item of `status` that approve takes.
type openDecision struct {
	Kind      string `json:"kind"`
	ID        string `json:"id"`
	Index     string `json:"index"`
	Decidable bool   `json:"decidable"`
}

// TestPinStores has the program under test work until every kind of workflow waits, and saves its stores.
// docs/releases.md says how to run it.
func TestPinStores(t *testing.T) {
	dir := pinFolder(t)
	inputs := t.TempDir()
	data := newStory(t)
	data.write(t, filepath.Join(inputs, "history"), "", storyPinned)
	data.write(t, filepath.Join(inputs, "all"), "", storyEnd)
	data.write(t, filepath.Join(dir, "next"), storyPinned, storyEnd)
	noError(t, "copying the rulebooks", os.CopyFS(filepath.Join(dir, "rulebooks"), os.DirFS("testdata/pin")))

	s := startStack(t)
	s.tellStory(data, filepath.Join(dir, "rulebooks"), filepath.Join(inputs, "history"))
	s.awaitIdleWorkflows()
	s.must("verify")
	s.shutDown()

	s.start("up", "--no-worker")
	temporal := s.dialTemporal()
	left := unfinished{Workflows: runningWorkflows(t, temporal), Decisions: s.openDecisions()}
	text, err := json.MarshalIndent(left, "", "  ")
	noError(t, "writing what is unfinished", err)
	writeFile(t, dir, "unfinished.json", string(text)+"\n")
	histories := filepath.Join("..", "workflows", "testdata", *pinAs)
	for _, w := range left.Workflows {
		name := strings.NewReplacer("/", "-", ":", "").Replace(w.ID) + ".json"
		writeFile(t, histories, name, anonymous(t, historyOf(t, temporal, w)))
	}
	s.saveStores(dir)

	saveLevels(t, dir, filepath.Join(inputs, "all"))
}

// saveLevels saves what the release's own calc makes of the right data, up to the story's end.
func saveLevels(t *testing.T, dir, data string) {
	// The rulebooks need the postponement that production was given by a command.
	const index = "  - id: liquid\n"
	const exception = "    exceptions: [{kind: postpone, date: 2025-03-21, to: 2025-03-25, reason: outage}]\n"
	rulebooks := t.TempDir()
	for _, rulebook := range storyRulebooks {
		text := readFile(t, dir, "rulebooks", rulebook+".yaml")
		writeFile(t, rulebooks, rulebook+".yaml", strings.Replace(text, index, index+exception, 1))
	}
	out := t.TempDir()
	cli{t: t}.must("calc", rulebooks, "--data", data, "--to", storyEnd, "--out", out)
	writeFile(t, dir, "levels.csv.gz", compressed(t, readFile(t, out, "levels.csv")))
}

// pinFolder returns the folder that -pin names, or skips the test.
func pinFolder(t *testing.T) string {
	if *pinAs == "" {
		t.Skip("it runs only with -pin")
	}
	dir, err := filepath.Abs(filepath.Join("testdata", *pinAs))
	noError(t, "finding testdata", err)
	return dir
}

// tellStory produces the rulebooks as an operations team would, up to the moment that is pinned.
func (s *stack) tellStory(data *story, rulebooks, history string) {
	t := s.t.(*testing.T)
	as := func(person string, args ...string) []string { return append(args, "--as", person) }
	s.must(as("analyst", "apply", rulebooks, "--paused")...)
	s.must(as("analyst", "load", history)...)
	s.loadRows("prices", data.scaledClose(t, "2025-05-19", "US5", 1.02))
	s.loadRows("prices", data.scaledClose(t, "2025-05-27", "US3", 0.99))
	// Once its index has ended, the scheduled run can finish on whatever date it is resumed.
	s.must(as("committee", "exception", "end", "four", "--date", storyEnd, "--reason", "the story ends")...)
	s.must(as("committee", "exception", "postpone", "liquid", "--date", "2025-03-21", "--to", "2025-03-25",
		"--reason", "the exchange failed")...)
	for _, rulebook := range storyRulebooks {
		s.must("backfill", rulebook, "--to", storyBackfilled)
	}

	// A restatement that is published at once, and one that is too old for that.
	produce := func(date string) {
		s.must("run", "world", "--date", date)
		s.must("run", "overlays", "--date", date)
	}
	produce("2025-05-28")
	s.loadRows("prices", data.scaledClose(t, "2025-05-27", "US3", 1))
	s.must(as("analyst", "restate", "--reason", "the vendor corrected US3")...)
	produce(storyPinned)
	s.loadRows("prices", data.scaledClose(t, "2025-05-19", "US5", 1))
	s.must(as("analyst", "restate", "--reason", "the vendor corrected US5")...)

	// A hold is approved, but its day still waits for the review that falls on it.
	s.fails("held", "run", "committee", "--date", storyPinned)
	s.fails("still held", as("committee", "approve", s.openDecision("held", "sudden"), "--reason", "A1 did fall")...)

	// A hold is approved and published, and the schedule then meets another.
	s.fails("held", "run", "daily", "--date", "2025-05-28")
	s.must(as("committee", "approve", s.openDecision("held", "four"), "--reason", "D1 did fall")...)
	s.must(as("analyst", "resume", "daily")...)
	eventually(t, "the scheduled run to be held", func() bool {
		return slices.ContainsFunc(s.table("runs", "daily"), func(run map[string]string) bool {
			return run["stage"] == "held" && run["date"] == storyPinned
		})
	})
}

func (c cli) openDecisions() []openDecision {
	c.t.Helper()
	type status struct{ Attention []openDecision }
	all := parseJSON[status](c.t, c.must("status", "--format", "json")).Attention
	return slices.DeleteFunc(all, func(d openDecision) bool { return !d.Decidable })
}

// openDecision returns the id of what an index waits for.
func (c cli) openDecision(kind, index string) string {
	c.t.Helper()
	for _, d := range c.openDecisions() {
		if d.Kind == kind && d.Index == index {
			return d.ID
		}
	}
	c.t.Fatalf("index %s is not %s:\n%s", index, kind, c.must("status"))
	return ""
}

// awaitIdleWorkflows waits until every kind of workflow that can wait is running, and none has work to do.
func (s *stack) awaitIdleWorkflows() {
	temporal := s.dialTemporal()
	want := []string{"HedgeRoll", "ProductionDay", "Rebalance", "Reconstitution", "Restatement", "RulebookCalendar"}
	eventually(s.t, "idle workflows of the types "+strings.Join(want, ", "), func() bool {
		types := map[string]bool{}
		for _, w := range runningWorkflows(s.t, temporal) {
			d, err := temporal.DescribeWorkflowExecution(s.t.Context(), w.ID, w.Run)
			noError(s.t, "describing "+w.ID, err)
			if d.GetPendingWorkflowTask() != nil || len(d.GetPendingActivities()) > 0 {
				return false
			}
			types[w.Type] = true
		}
		return slices.Equal(slices.Sorted(maps.Keys(types)), want)
	})
}

func runningWorkflows(t testing.TB, temporal client.Client) []pinnedWorkflow {
	request := &workflowservice.ListWorkflowExecutionsRequest{Query: `ExecutionStatus = "Running"`}
	listed, err := temporal.ListWorkflow(t.Context(), request)
	noError(t, "listing workflows", err)
	var running []pinnedWorkflow
	for _, w := range listed.GetExecutions() {
		running = append(running, pinnedWorkflow{
			Type: w.GetType().GetName(),
			ID:   w.GetExecution().GetWorkflowId(),
			Run:  w.GetExecution().GetRunId(),
		})
	}
	slices.SortFunc(running, func(a, b pinnedWorkflow) int { return strings.Compare(a.ID, b.ID) })
	return running
}

func historyOf(t testing.TB, temporal client.Client, w pinnedWorkflow) []*history.HistoryEvent {
	var events []*history.HistoryEvent
	all := temporal.GetWorkflowHistory(t.Context(), w.ID, w.Run, false, enums.HISTORY_EVENT_FILTER_TYPE_ALL_EVENT)
	for all.HasNext() {
		event, err := all.Next()
		noError(t, "reading the history of "+w.ID, err)
		events = append(events, event)
	}
	return events
}
