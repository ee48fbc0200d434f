package workflows_test

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/interceptor"
	"go.temporal.io/sdk/log"
	"go.temporal.io/sdk/testsuite"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/fetch"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/pgcluster/pgtest"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/services"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/workflows"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

var quiet = log.NewStructuredLogger(slog.New(slog.DiscardHandler))

// world is the real activities, on PostgreSQL, under a clock that skips.
type world struct {
	*services.Services
	t    *testing.T
	zone *time.Location
	// published is the bucket's folder.
	published string
	// before, if set, is called before each activity, and may fail it.
	before func(name string, in any) error
	// crash is like before, but fails the activity unseen by our own interceptor, as a dying worker does.
	crash func(name string, in any) error
	// stages has each workflow's stages, with the local time at which it entered them.
	stages map[string][]string
}

func newWorld(t *testing.T, zone string) *world {
	w := &world{t: t, published: t.TempDir(), stages: map[string][]string{}}
	db, err := store.Open(t.Context(), pgtest.URL(t))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(db.Close)
	files, err := objectstore.Open(t.Context(), "file://"+w.published, objectstore.S3Options{})
	if err != nil {
		t.Fatal(err)
	}
	if w.zone, err = time.LoadLocation(zone); err != nil {
		t.Fatal(err)
	}
	w.Services = services.New(db, files, fetch.New(fetch.Options{Getenv: os.Getenv}), "test")
	return w
}

// ok does not end the test, because a workflow's goroutine may call it.
func (w *world) ok(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Error(err)
	}
}

func (w *world) apply(source string) {
	w.t.Helper()
	book, err := rulebook.Parse("book.yaml", []byte(source))
	if err == nil {
		_, err = w.Definitions.Apply(w.t.Context(), definitions.Application{
			Rulebooks: []*rulebook.Rulebook{book},
			Actor:     "tester",
		})
	}
	w.ok(err)
}

func (w *world) load(table, rows string) {
	w.t.Helper()
	read, err := ingest.ReadFiles([]ingest.File{
		{Name: table + ".csv", Data: []byte(rows)},
	}, ingest.Options{AllowUnknownIDs: true})
	if err == nil {
		_, err = w.Intake.Load(w.t.Context(), store.Load{Set: read.Set, Actor: "tester"})
	}
	w.ok(err)
}

// prices returns made-up ones for A and B on every day of a period.
func prices(from, to string) string {
	rows := "date,id,close\n"
	for d := calendar.MustParseDate(from); d <= calendar.MustParseDate(to); d++ {
		rows += fmt.Sprintf("%s,A,%d\n%s,B,%d\n", d, 100+d%7, d, 50+d%3)
	}
	return rows
}

const securities = "id,currency\nA,USD\nB,USD\n"

const minute = "2006-01-02 15:04"

func (w *world) at(local string) time.Time {
	at, err := time.ParseInLocation(minute, local, w.zone)
	w.ok(err)
	return at
}

// alerts returns their kinds and causes, oldest first.
func (w *world) alerts() (all []string) {
	alerts, err := w.Store.Alerts(w.t.Context(), model.Page{})
	w.ok(err)
	for _, a := range slices.Backward(alerts) {
		all = append(all, fmt.Sprintf("%s %s", a.Kind, a.Cause))
	}
	return all
}

func (w *world) wantOneAlert(kind model.AlertKind, subject string) {
	w.t.Helper()
	alerts, err := w.Store.Alerts(w.t.Context(), model.Page{})
	w.ok(err)
	if len(alerts) != 1 || alerts[0].Kind != kind || alerts[0].Subject != subject {
		w.t.Errorf("want one %s alert about %s, got %+v", kind, subject, alerts)
	}
}

func (w *world) want(what string, got []string, want ...string) {
	w.t.Helper()
	if !slices.Equal(got, want) {
		w.t.Errorf("%s:\n%s\nwant:\n%s", what, strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func (w *world) environment(start time.Time) *testsuite.TestWorkflowEnvironment {
	var suite testsuite.WorkflowTestSuite
	suite.SetLogger(quiet)
	env := suite.NewTestWorkflowEnvironment()
	steps := &activities.Activities{Service: w.Services}
	env.SetStartTime(start)
	env.SetTestTimeout(time.Minute)
	env.SetDetachedChildWait(false)
	env.SetWorkerOptions(worker.Options{
		DeadlockDetectionTimeout: time.Minute,
		Interceptors: []interceptor.WorkerInterceptor{
			&meddler{hook: &w.crash}, activities.Interceptor(steps), &meddler{hook: &w.before},
		},
	})
	env.RegisterActivity(steps)
	env.SetOnLocalActivityStartedListener(func(_ *activity.Info, _ context.Context, args []any) {
		job, isJob := args[0].(model.Job)
		if !isJob {
			return
		}
		seen := w.stages[job.WorkflowID]
		if len(seen) == 0 || !strings.HasSuffix(seen[len(seen)-1], " "+string(job.Stage)) {
			w.stages[job.WorkflowID] = append(seen, env.Now().In(w.zone).Format(minute)+" "+string(job.Stage))
		}
	})
	return env
}

type meddler struct {
	interceptor.WorkerInterceptorBase
	hook *func(name string, in any) error
}

func (m *meddler) InterceptActivity(
	_ context.Context, next interceptor.ActivityInboundInterceptor,
) interceptor.ActivityInboundInterceptor {
	return &meddled{interceptor.ActivityInboundInterceptorBase{Next: next}, *m.hook}
}

type meddled struct {
	interceptor.ActivityInboundInterceptorBase
	hook func(name string, in any) error
}

func (m *meddled) ExecuteActivity(ctx context.Context, in *interceptor.ExecuteActivityInput) (any, error) {
	if m.hook != nil {
		if err := m.hook(activity.GetInfo(ctx).ActivityType.Name, in.Args[0]); err != nil {
			return nil, err
		}
	}
	return m.Next.ExecuteActivity(ctx, in)
}

// scene is a test that runs as a workflow, and so can wait for the clock. It
// stands in for the schedule and the operator of a rulebook named book.
type scene struct {
	*world
	ctx workflow.Context
}

func (w *world) play(start string, script func(scene)) {
	w.t.Helper()
	env := w.environment(w.at(start))
	workflows.Register(env)
	env.ExecuteWorkflow(func(ctx workflow.Context) error {
		script(scene{w, ctx})
		return nil
	})
	w.ok(env.GetWorkflowError())
}

func (s scene) until(local string) { s.ok(workflow.Sleep(s.ctx, s.at(local).Sub(workflow.Now(s.ctx)))) }

func (s scene) start(id string, run, in any) workflow.Future {
	return workflow.ExecuteChildWorkflow(
		workflow.WithChildOptions(s.ctx, workflow.ChildWorkflowOptions{WorkflowID: id}), run, in)
}

func (s scene) startCalendar() {
	s.start("book/calendar", workflows.RulebookCalendar, workflows.CalendarInput{Rulebook: "book"})
}

// fire does what the schedule does at a time.
func (s scene) fire(local string) workflow.Future {
	s.until(local)
	return s.start("book/production-"+local, workflows.ProductionDay, workflows.ProductionInput{Rulebook: "book"})
}

func (s scene) outcome(run workflow.Future) (result workflows.ProductionResult) {
	s.ok(run.Get(s.ctx, &result))
	return result
}

// produce fires the schedule and expects every day to be produced.
func (s scene) produce(local string) {
	if result := s.outcome(s.fire(local)); result.Stage != workflows.Done {
		s.t.Errorf("production at %s: %+v", local, result)
	}
}

// wakeAll does what a load, a new version or a decision does.
func (s scene) wakeAll() {
	ids, err := s.Store.RunningWorkflows(s.t.Context(), "", "book")
	s.ok(err)
	for _, id := range ids {
		s.ok(workflow.SignalExternalWorkflow(s.ctx, id, "", workflows.WakeSignal, nil).Get(s.ctx, nil))
	}
}
