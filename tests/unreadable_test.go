package tests

import (
	"strings"
	"testing"
	"time"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/workflows"
)

func TestAnUnreadableRulebookKeepsItsScheduleUntilItIsReplaced(t *testing.T) {
	t.Parallel()
	l := startLive(t)
	ctx := t.Context()
	sys := l.system()
	temporal, err := sys.Scheduler.Client(ctx)
	if err != nil {
		t.Fatal(err)
	}
	schedules := temporal.ScheduleClient()
	expectSchedule := func(id model.RulebookID, version string) {
		t.Helper()
		described, err := schedules.GetHandle(ctx, workflows.ScheduleID(id)).Describe(ctx)
		if err != nil || !strings.HasPrefix(described.Schedule.State.Note, version) {
			t.Fatalf("the schedule of %s is %+v, and should be of %s: %v", id, described, version, err)
		}
	}
	later := startsAt(time.Now().Add(time.Hour), l.zone, "")
	l.backfill("broken")
	file := l.apply("broken", later)
	l.apply("sound", later)

	version := model.RulebookVersion{Rulebook: "broken", Number: 3, File: "broken.yaml", Source: []byte("{nonsense")}
	if err := sys.Services.Store.AddVersions(ctx, version); err != nil {
		t.Fatal(err)
	}
	if err := schedules.GetHandle(ctx, workflows.ScheduleID("sound")).Delete(ctx); err != nil {
		t.Fatal(err)
	}
	eventually(t, "the lost schedule to be made again", func() bool {
		if err := sys.Scheduler.Reconcile(ctx); err != nil {
			t.Fatal(err)
		}
		_, err := schedules.GetHandle(ctx, workflows.ScheduleID("sound")).Describe(ctx)
		return err == nil
	})
	expectSchedule("broken", "Version 2")

	for command, want := range map[string]string{
		"status broken": "version 3 of rulebook broken cannot be read",
		"status":        "indexflow apply FILE",
		"files broken":  "broken/history/r1/history.csv",
		"levels broken": "1000.00",
		"levels --last": (l.today - 3).String(),
	} {
		if out := l.must(strings.Fields(command)...); !strings.Contains(out, want) {
			t.Errorf("%s lacks %q:\n%s", command, want, out)
		}
	}
	l.fails("cannot be read", "run", "broken", "--date", l.today.String())

	l.must("apply", file)
	expectSchedule("broken", "Version 4")
	l.loadRows("prices", l.prices(-2, 0))
	l.must("run", "broken", "--date", l.today.String())
	l.must("verify")
}
