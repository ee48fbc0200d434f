package tests

import (
	"context"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"

	"example.com/indexflow/calendar"
	"example.com/indexflow/workflows"
)

// producing starts a worker, backfills through January 22 and produces up to a day.
func (s *site) producing(through string) *process {
	s.t.Helper()
	worker := s.startWorker("first")
	s.launch("2024-01-22")
	s.must("backfill", "trio", "--to", "2024-01-22")
	s.vendor.release(through)
	s.must("run", "trio", "--date", through)
	return worker
}

// loseTemporal replaces it with an empty one.
func (s *site) loseTemporal() {
	s.temporal.signal(syscall.SIGKILL)
	if err := os.RemoveAll(filepath.Join(s.temporal.dir, "temporal")); err != nil {
		s.t.Fatal(err)
	}
	s.startTemporal()
}

// postgresTool runs one of the server's own release, from the folder that it noted at its start.
func (s *site) postgresTool(name string, args ...string) {
	s.t.Helper()
	server, _, _ := strings.Cut(readFile(s.t, s.cluster.Dir, "data", "postmaster.opts"), ` "`)
	tool, err := exec.LookPath(filepath.Join(filepath.Dir(server), name))
	if err != nil {
		s.t.Skipf("this PostgreSQL has no %s: %v", name, err)
	}
	if out, err := exec.Command(tool, args...).CombinedOutput(); err != nil {
		s.t.Fatalf("%s: %v\n%s", name, err, out)
	}
}

func TestARestatementKilledWhilePublishingCompletes(t *testing.T) {
	t.Parallel()
	gate := newS3Gate(t)
	s := newSite(t, gate.middleware)
	worker := s.producing("2024-01-25")
	before := s.published()
	s.loadRows("prices", "date,id,close\n"+raisedClose("A", "2024-01-24")+raisedClose("A", "2024-01-25"))

	// Everything dies with one day reissued, and the next lacking only its manifest.
	caught, asked := gate.catch("2024-01-25/r2/manifest.json"), make(chan result, 1)
	go func() { asked <- s.run("restate", "--reason", "wrong closes") }()
	awaitWrite(t, caught)
	worker.signal(syscall.SIGKILL)
	s.temporal.signal(syscall.SIGKILL)
	s.crashPostgres()
	s.startTemporal()
	pointer := func(day string) string { return string(gate.get("/indexflow/published/trio/" + day + "/latest.json")) }
	if status := s.table("restatements")[0]["status"]; status != "publishing" ||
		!strings.Contains(pointer("2024-01-24"), `"r2"`) || !strings.Contains(pointer("2024-01-25"), `"r1"`) {
		t.Fatalf("half-way it is %s, with %s%s", status, pointer("2024-01-24"), pointer("2024-01-25"))
	}

	s.startWorker("second")
	eventually(t, "the restatement to complete", func() bool {
		return s.table("restatements")[0]["status"] == "published"
	})
	<-asked
	after := s.published()
	if got, want := revisions(after), append(revisions(before), "trio/2024-01-24/r2",
		"trio/2024-01-25/r2"); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Errorf("published %v", got)
	}
	if !strings.Contains(pointer("2024-01-25"), `"r2"`) ||
		!strings.Contains(after["trio/2024-01-25/r2/notice.md"], "wrong closes") {
		t.Errorf("the second day was not reissued: %s", pointer("2024-01-25"))
	}
	s.must("verify")
}

func TestTemporalIsRebuiltFromTheRecord(t *testing.T) {
	t.Parallel()
	gate := newS3Gate(t)
	s := newSite(t, gate.middleware)
	worker := s.producing("2024-01-26")
	s.loadRows("prices", "date,id,close\n"+raisedClose("A", "2024-01-23"))
	s.must("restate", "--reason", "an old error", "--as", "maker")
	restatement := s.awaiting("restatement-")

	// Temporal is lost half-way through publishing two days. One is the last that
	// is due, so that its rulebook has nothing left to calculate.
	weekdays, _ := calendar.Builtin("weekdays")
	today := calendar.DateOf(time.Now().UTC())
	week, _ := weekdays.Days(today-7, today)
	last := week[len(week)-1].String()
	s.must("apply", writeFile(t, t.TempDir(), "current.yaml", fmt.Sprintf(`id: current
calendar: weekdays
currency: USD
base: {date: %s, value: 100}
production: {time: "00:00", time_zone: UTC}
indexes: [{id: only, basket: {members: [D], weighting: equal}}]
`, last)))
	s.loadRows("prices", trioPrices(last, last))
	caught := gate.catch(last + "/r1/manifest.json")
	if err := s.temporalClient().ScheduleClient().GetHandle(t.Context(), workflows.ScheduleID("current")).Trigger(
		t.Context(), client.ScheduleTriggerOptions{}); err != nil {
		t.Fatal(err)
	}
	awaitWrite(t, caught)
	caught = gate.catch("2024-01-29/r1/manifest.json")
	s.vendor.release("2024-01-30")
	s.must("resume", "trio")
	awaitWrite(t, caught)
	worker.signal(syscall.SIGKILL)
	s.loseTemporal()
	ctx, temporal := context.Background(), s.temporalClient()
	running := func(id string) bool {
		d, _ := temporal.DescribeWorkflowExecution(ctx, id, "")
		return d.GetWorkflowExecutionInfo().GetStatus() == enums.WORKFLOW_EXECUTION_STATUS_RUNNING
	}
	if running(workflows.CalendarID("trio")) || running(restatement) {
		t.Fatal("Temporal has kept its state")
	}

	s.startWorker("second")
	eventually(t, "the calendar and the restatement", func() bool {
		return running(workflows.CalendarID("trio")) && running(restatement)
	})
	if schedule, err := temporal.ScheduleClient().GetHandle(ctx, workflows.ScheduleID("trio")).Describe(
		ctx); err != nil ||
		schedule.Schedule.State.Paused || schedule.Info.NextActionTimes[0].UTC().Hour() != 18 {
		t.Fatalf("the schedule: %+v, %v", schedule, err)
	}
	eventually(t, "the missed days, with no command", func() bool {
		return gate.get("/indexflow/published/trio/2024-01-30/latest.json") != nil &&
			gate.get("/indexflow/published/current/"+last+"/latest.json") != nil
	})
	s.fails("someone else", "approve", restatement, "--as", "maker")
	s.must("approve", restatement, "--as", "checker")
	if got := revisions(s.published()); !slices.Contains(got, "trio/2024-01-23/r2") ||
		!slices.Contains(got, "trio/2024-01-29/r1") {
		t.Errorf("published %v", got)
	}
	s.must("verify")
}

// The steps are those of docs/recovery.md.
func TestBackupAndRestore(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	worker := s.producing("2024-01-24")
	dump := filepath.Join(t.TempDir(), "indexflow.dump")
	s.postgresTool("pg_dump", "--format=custom", "--file="+dump, s.setting("INDEXFLOW_DATABASE_URL"))
	restore := func(database string) {
		worker.signal(syscall.SIGTERM)
		url := s.newDatabase(database)
		s.postgresTool("pg_restore", "--no-owner", "--single-transaction", "--dbname="+url, dump)
		s.cli = s.with("INDEXFLOW_DATABASE_URL=" + url)
		s.loseTemporal()
	}
	correction := "date,id,close\n" + raisedClose("A", "2024-01-24")
	catchUp := func() {
		s.loadRows("prices", correction)
		s.must("restate", "--reason", "a wrong close")
		s.must("run", "trio", "--date", "2024-01-25")
		s.must("verify")
	}

	// Nothing has been published since the backup, so production simply goes on.
	levels, trail := s.must("levels"), s.must("audit")
	restore("level_with_the_bucket")
	if s.must("verify"); s.must("levels") != levels || s.must("audit") != trail {
		t.Error("the restored record differs")
	}
	worker = s.startWorker("second")
	s.vendor.release("2024-01-25")
	catchUp()
	levels, received := s.must("levels"), s.published()

	// Now the same backup lacks a restatement and a day. Going on regardless overwrites nothing.
	restore("behind_the_bucket")
	r := s.fails("never published", "verify")
	for _, key := range []string{"trio/2024-01-24/r2/notice.md", "trio/2024-01-25/r1/manifest.json"} {
		if !strings.Contains(r.stdout, key) {
			t.Errorf("verify does not name %s: %s", key, r)
		}
	}
	worker = s.startWorker("third")
	s.fails("different content", "run", "trio", "--date", "2024-01-25")
	if !maps.Equal(s.published(), received) {
		t.Error("the bucket has changed")
	}

	// The way out is a new prefix, which the record fills.
	restore("with_a_new_prefix")
	s.cli = s.with("INDEXFLOW_PUBLISH_URL=" + s.setting("INDEXFLOW_PUBLISH_URL") + "-2")
	s.must("verify", "--repair")
	s.must("pause", "trio", "--reason", "restoring")
	s.startWorker("fourth")
	catchUp()
	rebuilt := s.published()
	if s.must("levels") != levels || len(rebuilt) != len(received) {
		t.Errorf("rebuilt %v, after %v", revisions(rebuilt), revisions(received))
	}
	for key, body := range received {
		backedUp := strings.Contains(key, "/r1/") && !strings.Contains(key, "2024-01-25")
		if (backedUp || path.Ext(key) == ".csv") && rebuilt[key] != body {
			t.Errorf("%s is not what subscribers received", key)
		}
	}
}
