package operator_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/pgcluster/pgtest"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/scheduling"
	"example.com/indexflow/internal/services"
	"example.com/indexflow/internal/settings"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/system"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func must[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	must(0, err)(t)
}

// A Monday and the day after, later than any day on which the rulebook is applied.
var monday, tuesday = calendar.MustParseDate("2060-01-05"), calendar.MustParseDate("2060-01-06")

// afterMonday returns a system that has no Temporal, and a rulebook that is
// due at 20:00 UTC and has published Monday.
func afterMonday(t *testing.T) *system.System {
	ctx := t.Context()
	db := must(store.Open(ctx, pgtest.URL(t)))(t)
	t.Cleanup(db.Close)
	bucket := must(objectstore.Open(ctx, "file://"+t.TempDir(), objectstore.S3Options{}))(t)
	s := services.New(db, bucket, nil, "test")
	book := must(rulebook.Parse("book.yaml", fmt.Appendf(nil, `id: book
calendar: weekdays
currency: USD
base: {date: %s, value: 100}
production: {time: "18:00", time_zone: UTC}
indexes: [{id: a, basket: {members: [A], weighting: equal}}]
`, monday)))(t)
	must(s.Definitions.Apply(ctx, definitions.Application{
		Rulebooks: []*rulebook.Rulebook{book},
		Actor:     "tester",
	}))(t)
	read := must(ingest.ReadFiles([]ingest.File{
		{Name: "securities.csv", Data: []byte("id,currency\nA,USD\n")},
		{Name: "prices.csv", Data: fmt.Appendf(nil, "date,id,close\n%s,A,10\n%s,A,11\n", monday, tuesday)},
	}, ingest.Options{}))(t)
	must(s.Intake.Load(ctx, store.Load{Set: read.Set, Actor: "tester"}))(t)
	must(s.Production.Calculate(ctx, "book", monday, []engine.IndexID{"a"}))(t)
	must(s.Production.PublishDay(ctx, "book", monday))(t)
	noTemporal := httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(noTemporal.Close)
	var config settings.Settings
	config.Temporal.HostPort = noTemporal.Listener.Addr().String()
	return &system.System{Services: s, Scheduler: scheduling.New(db, s.Catalogs, config, nil)}
}

func TestADayIsLateUntilItIsInTheBucket(t *testing.T) {
	for name, c := range map[string]struct {
		at                          time.Duration
		calculated, published, late bool
		paused                      bool
	}{
		"before the deadline": {at: 19 * time.Hour},
		"nothing has run":     {at: 21 * time.Hour, late: true},
		"the bucket is down":  {at: 21 * time.Hour, calculated: true, late: true},
		"published":           {at: 21 * time.Hour, calculated: true, published: true},
		"paused":              {at: 21 * time.Hour, paused: true},
	} {
		t.Run(name, func(t *testing.T) {
			ctx := t.Context()
			sys := afterMonday(t)
			at := tuesday.Time().Add(c.at)
			if c.calculated {
				must(sys.Services.Production.Calculate(ctx, "book", tuesday, []engine.IndexID{"a"}))(t)
			}
			if c.published {
				must(sys.Services.Production.PublishDay(ctx, "book", tuesday))(t)
			}
			check(t, sys.Services.Store.SetPaused(ctx, "book", c.paused, "tester", ""))
			check(t, sys.Scheduler.WatchDeadlines(ctx, at))
			check(t, sys.Scheduler.WatchDeadlines(ctx, at.Add(time.Minute)))
			var got, want []string
			for _, a := range must(sys.Services.Store.Alerts(ctx, model.Page{}))(t) {
				got = append(got, a.Cause)
			}
			for _, a := range must(operator.New(sys).Status(ctx, at))(t).Attention {
				got = append(got, fmt.Sprint(a.Kind, " on ", a.Date))
			}
			if c.late {
				want = []string{"late/book/2060-01-06", "late on 2060-01-06"}
			}
			if !slices.Equal(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
}

func TestStatusShowsTheWaitingRunRatherThanALaterOneThatEnded(t *testing.T) {
	ctx := t.Context()
	sys := afterMonday(t)
	check(t, sys.Services.Store.RecordJob(ctx, model.Job{
		WorkflowID: "scheduled",
		Kind:       model.ProductionJob,
		Rulebook:   "book",
		Stage:      "waiting-for-data",
	}))
	check(t, sys.Services.Store.RecordJob(ctx, model.Job{
		WorkflowID: "by hand",
		Kind:       model.ProductionJob,
		Rulebook:   "book",
		Stage:      "done",
		Finished:   true,
	}))
	status := must(operator.New(sys).Status(ctx, tuesday.Time().Add(19*time.Hour)))(t)
	if b := status.Rulebooks[0]; b.State != "waiting-for-data" {
		t.Errorf("state %s, from %+v", b.State, b.Job)
	}
}
