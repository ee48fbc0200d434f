package tests

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/workflows"
)

// feedServer is a provider whose files a test can change.
type feedServer struct {
	lock  sync.Mutex
	files map[string]string
	// slow is a path whose request is announced on asked, and answered once release is closed.
	slow           string
	asked, release chan struct{}
	// abandoned is set if the client hangs up on that request.
	abandoned bool
}

func (f *feedServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	path := r.URL.Path[1:]
	f.lock.Lock()
	body := f.files[path]
	isSlow := path == f.slow
	if isSlow {
		f.slow = ""
	}
	f.lock.Unlock()
	if isSlow {
		close(f.asked)
		select {
		case <-f.release:
		case <-r.Context().Done():
			f.change(func() { f.abandoned = true })
		}
	}
	if body == "" {
		w.WriteHeader(http.StatusNotFound)
	}
	_, _ = fmt.Fprint(w, body)
}

func (f *feedServer) change(edit func()) {
	f.lock.Lock()
	defer f.lock.Unlock()
	edit()
}

func (f *feedServer) put(path, body string) { f.change(func() { f.files[path] = body }) }

// fedStory is one stack, with its worker in a process of its own, and a rulebook that fetches prices and actions.
// The rulebook is half A and half B, and the made-up prices are 100 and 50 unless a scene says otherwise.
type fedStory struct {
	*stack
	feed     *feedServer
	worker   *process
	temporal client.Client
	rulebook string
}

const noActions = "date,id,type,amount\n"

func stillPrices(day string, closeOfA float64) string {
	return fmt.Sprintf("date,id,close\n%[1]s,A,%[2]v\n%[1]s,B,50\n", day, closeOfA)
}

func TestSourcesAndStoppedWorkflows(t *testing.T) {
	t.Parallel()
	f := &fedStory{stack: newStack(t), feed: &feedServer{files: map[string]string{}}}
	server := httptest.NewServer(f.feed)
	t.Cleanup(server.Close)
	f.start("up", "--no-worker")
	f.worker = f.background("worker")
	f.temporal = f.dialTemporal()
	// The schedule's time is hours away, so the test says which days are produced.
	f.rulebook = `id: fed
calendar: weekdays
currency: USD
returns: [GR]
base: {date: 2024-01-22, value: 100}
` + startsAt(time.Now().Add(6*time.Hour), noonZone(t, 0), fmt.Sprintf(`  approvals: {reviews: true}
  sources:
    - {table: prices, url: "%[1]s/prices/{date}"}
    - {table: actions, url: "%[1]s/actions/{date}"}
indexes:
  - id: ab
    basket: {members: [A, B], weighting: equal, review: {day: third-friday, months: [2], cutoff: previous-month-end}}
`, server.URL))
	f.apply()
	f.loadRows("securities", trioSecurities)
	f.deliver("2024-01-22", 100)
	f.must("run", "fed", "--date", "2024-01-22")

	f.aDayWaitsForItsSourcesAfterABackfill()
	f.aFaultIsReportedWhileADayIsHeld()
	f.aResentFileIsRestated()
	f.noFetchOvertakesAWaitingRun()
	f.aStallOfTemporalCancelsNothing()
	f.stoppedWorkflowsComeBack()

	f.must("verify")
	f.replayAll("fed/production/2024-01-26", "fed/production/2024-01-29")
}

func (f *fedStory) apply() { f.must("apply", writeFile(f.t, f.t.TempDir(), "fed.yaml", f.rulebook)) }

func (f *fedStory) deliver(day string, closeOfA float64) {
	f.feed.put("prices/"+day, stillPrices(day, closeOfA))
	f.feed.put("actions/"+day, noActions)
}

func (f *fedStory) wantLevel(day string, want float64) {
	f.t.Helper()
	got := number(f.t, levelsOf(f.table("levels"))[day+" ab.GR.USD"])
	if got < want-1e-9 || got > want+1e-9 {
		f.t.Errorf("the level of %s is %v, want %v", day, got, want)
	}
}

// runInBackground starts a run by hand, whose result arrives on the channel.
func (f *fedStory) runInBackground(day string) <-chan result {
	ended := make(chan result, 1)
	go func() { ended <- f.run("run", "fed", "--date", day, "--wait", "1h") }()
	return ended
}

func (f *fedStory) aDayWaitsForItsSourcesAfterABackfill() {
	f.loadRows("prices", stillPrices("2024-01-23", 100))
	f.feed.put("prices/2024-01-23", stillPrices("2024-01-23", 100))
	f.rulebook += "  - {id: b, basket: {members: [B], weighting: equal}}\n"
	f.apply()
	f.must("backfill", "fed", "--to", "2024-01-23")
	f.fails("actions/2024-01-23", "run", "fed", "--date", "2024-01-23", "--wait", "0s")
	f.feed.put("actions/2024-01-23", noActions+"2024-01-23,A,dividend,2\n")
	f.must("run", "fed", "--date", "2024-01-23")
	f.wantLevel("2024-01-23", 101)
}

func (f *fedStory) aFaultIsReportedWhileADayIsHeld() {
	f.deliver("2024-01-24", 10000)
	f.fails("held", "run", "fed", "--date", "2024-01-24")
	f.feed.put("prices/2024-01-24", "date,id,close\n2024-01-24,A,garbled\n")
	f.fails("garbled", "run", "fed", "--date", "2024-01-24")
	if alerts := f.must("alerts"); !strings.Contains(alerts, "cannot use its sources for 2024-01-24") {
		f.t.Errorf("alerts:\n%s", alerts)
	}
	f.deliver("2024-01-24", 100)
	f.must("run", "fed", "--date", "2024-01-24")
	f.wantLevel("2024-01-24", 101)
}

func (f *fedStory) aResentFileIsRestated() {
	f.deliver("2024-01-25", 100)
	f.must("run", "fed", "--date", "2024-01-25")
	f.deliver("2024-01-25", 104)
	f.deliver("2024-01-26", 100)
	f.must("run", "fed", "--date", "2024-01-26")
	f.wantLevel("2024-01-25", 101*1.02)
	eventually(f.t, "the notice", func() bool {
		notice := f.published()["fed/2024-01-25/r2/notice.md"]
		return strings.Contains(notice, "the data that fed fetched for 2024-01-25 changed earlier days")
	})
}

func (f *fedStory) noFetchOvertakesAWaitingRun() {
	waiting := f.runInBackground("2024-01-29")
	f.awaitStage("fed/production/2024-01-29", workflows.WaitingForData)
	f.loadRows("prices", stillPrices("2024-01-29", 98))
	f.must("run", "fed", "--date", "2024-01-29", "--no-fetch", "--as", "ana")
	f.wantLevel("2024-01-29", 101*0.99)
	if first := <-waiting; first.status != 0 {
		f.t.Errorf("the run that was waiting: %s", first)
	}
	if trail := f.table("audit", "--action", "no-fetch"); len(trail) != 1 || trail[0]["actor"] != "ana" {
		f.t.Errorf("the audit trail has %v", trail)
	}
}

func (f *fedStory) aStallOfTemporalCancelsNothing() {
	f.deliver("2024-01-30", 100)
	f.feed.change(func() {
		f.feed.slow = "prices/2024-01-30"
		f.feed.asked = make(chan struct{})
		f.feed.release = make(chan struct{})
	})
	ended := f.runInBackground("2024-01-30")
	select {
	case <-f.feed.asked:
	case early := <-ended:
		f.t.Fatalf("the run ended without asking for its prices: %s", early)
	}
	noError(f.t, "freezing Temporal", f.cmd.Process.Signal(syscall.SIGSTOP))
	time.Sleep(6 * time.Second)
	noError(f.t, "thawing Temporal", f.cmd.Process.Signal(syscall.SIGCONT))
	close(f.feed.release)
	if run := <-ended; run.status != 0 {
		f.t.Errorf("the run: %s", run)
	}
	f.feed.change(func() {
		if f.feed.abandoned {
			f.t.Error("the stall cancelled the fetch")
		}
	})
}

func (f *fedStory) stoppedWorkflowsComeBack() {
	const review = "fed/rebalance/2024-02-16"
	ctx := f.t.Context()
	f.deliver("2024-01-31", 100)
	f.must("run", "fed", "--date", "2024-01-31")
	reviewRun := f.awaitStage(review, workflows.AwaitingApproval)
	noError(f.t, "cancelling the review", f.temporal.CancelWorkflow(ctx, review, ""))

	// Resuming fires the schedule, whose run waits for the files of 1 February.
	f.must("resume", "fed")
	var production string
	db := f.system().Services.Store
	eventually(f.t, "the scheduled run", func() bool {
		jobs, err := db.Jobs(ctx, model.JobQuery{Stage: model.StageLate, Unfinished: true})
		if err == nil && len(jobs) > 0 {
			production = jobs[0].WorkflowID
		}
		return production != ""
	})
	productionRun := f.awaitStage(production, workflows.Late)
	f.worker.signal(syscall.SIGTERM)
	noError(f.t, "terminating production", f.temporal.TerminateWorkflow(ctx, production, "", "a slip of the hand"))
	eventually(f.t, "status to show it", func() bool { return slices.Contains(f.attention("failed"), production) })

	f.worker = f.background("worker")
	f.awaitNewRun(production, productionRun)
	f.awaitNewRun(review, reviewRun)
	f.awaitStage(review, workflows.AwaitingApproval)
	f.deliver("2024-02-01", 102)
	eventually(f.t, "1 February", func() bool {
		noError(f.t, "waking production", f.temporal.SignalWorkflow(ctx, production, "", workflows.WakeSignal, nil))
		return levelsOf(f.table("levels"))["2024-02-01 ab.GR.USD"] != ""
	})
	f.wantLevel("2024-02-01", 101*1.01)
	if failed := f.attention("failed"); len(failed) > 0 {
		f.t.Errorf("status still lists %v", failed)
	}
}

func (f *fedStory) awaitNewRun(id, stoppedRun string) {
	eventually(f.t, id+" to come back", func() bool {
		latest, err := f.temporal.DescribeWorkflow(f.t.Context(), id, "")
		return err == nil && latest.WorkflowExecution.RunID != stoppedRun &&
			latest.Status == enums.WORKFLOW_EXECUTION_STATUS_RUNNING
	})
}
