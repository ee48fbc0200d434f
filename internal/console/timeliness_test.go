package console

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/timeliness"
)

// rewrite changes the record, as only a test may, so that things seem to have happened at chosen times.
func (d desk) rewrite(sql string) {
	d.t.Helper()
	db := must(pgx.Connect(d.t.Context(), d.sys.Settings.DatabaseURL))
	defer db.Close(d.t.Context())
	_, err := db.Exec(d.t.Context(), "SET TIME ZONE 'UTC'; SET session_replication_role = replica; "+sql)
	d.check(err)
}

func scheduled(production string) string {
	return `
id: desk
calendar: weekdays
currency: USD
base: {date: 2024-01-26, value: 1000}
indexes:
  - {id: one, basket: {members: [AAA], weighting: equal}}
  - {id: two, basket: {members: [CCC], weighting: equal}}
` + production
}

// New York is five hours behind UTC until 10 March 2024, and four from then on.
const (
	untilSix   = `production: {time: "17:00", deadline: "18:00", time_zone: America/New_York}`
	untilSeven = `production: {time: "17:00", deadline: "19:00", time_zone: America/New_York}`
)

// The deadline is put back an hour at 18:10 on 6 March, when that day is already late, and the
// holiday of 12 March is loaded the morning after. That of 13 March is loaded in time.
const twoWeeks = `
UPDATE rulebook_versions SET applied_at = CASE version WHEN 1 THEN '2024-02-27 12:00Z'::timestamptz
	ELSE '2024-03-06 23:10Z' END;
UPDATE batches SET loaded_at = '2024-03-13 12:00Z';
INSERT INTO progress VALUES ('one', 'desk', '2024-03-08', '2024-02-23'), ('two', 'desk', '2024-03-07', '2024-02-23');
INSERT INTO restatements (status, reason, requested_by, batches, redo_reviews, rulebooks, decided_by)
	VALUES ('published', 'a mistyped close', 'oli', '{}', false, '{}', 'ada');
INSERT INTO publications
	(rulebook, folder, revision, run, missing, restatement, notice, program, sealed_at, published_at)
	SELECT 'desk', day, revision, 1, missing::text[], restatement, '', '',
		at::timestamptz - took::interval, at::timestamptz
	FROM (VALUES
		('2024-02-26', 1, '{}', NULL::bigint, '2024-02-27 12:05', '1s'),
		('2024-02-27', 1, '{}', NULL, '2024-02-27 22:05', '1s'),
		('2024-02-28', 1, '{}', NULL, '2024-02-28 23:00', '1s'),
		('2024-02-29', 1, '{}', NULL, '2024-02-29 23:20', '1s'),
		('2024-03-01', 1, '{two}', NULL, '2024-03-01 22:05', '1s'),
		('2024-03-01', 2, '{}', NULL, '2024-03-02 01:00', '1s'),
		('2024-02-28', 2, '{}', 1, '2024-03-04 10:00', '1s'),
		('2024-02-29', 2, '{}', 1, '2024-03-04 10:00', '1s'),
		('2024-03-04', 1, '{two}', NULL, '2024-03-04 22:05', '1s'),
		('2024-03-04', 2, '{}', NULL, '2024-03-04 22:50', '1s'),
		('2024-03-05', 1, '{}', NULL, '2024-03-05 23:00:00.2', '58m'),
		('2024-03-06', 1, '{}', NULL, '2024-03-06 23:30', '1s'),
		('2024-03-07', 1, '{added-later}', NULL, '2024-03-07 23:30', '1s'),
		('2024-03-08', 1, '{two}', NULL, '2024-03-08 22:05', '1s')) p (day, revision, missing, restatement, at, took);
INSERT INTO source_waits VALUES ('desk', '2024-02-29', 'no prices yet', '2024-02-29 22:00', '2024-02-29 23:19');
INSERT INTO holds (rulebook, index_id, date, kind, reasons, status, held_at, ended_at) VALUES
	('desk', 'two', '2024-03-01', 'check', '{CCC tripled}', 'approved', '2024-03-01 22:04', '2024-03-02 00:59'),
	('desk', 'two', '2024-03-04', 'check', '{CCC halved}', 'approved', '2024-03-04 22:04', '2024-03-04 22:49'),
	('desk', 'one', '2024-03-04', 'upstream', '{it waits}', 'held', '2024-03-04 22:01', '2024-03-04 22:02'),
	('desk', 'two', '2024-03-08', 'error', '{no rate}', 'held', '2024-03-08 22:04', NULL);
INSERT INTO jobs VALUES ('a', '1', 'production', 'desk', '2024-03-06', 'failed', 'the bucket refused',
		'2024-03-06 22:00', '2024-03-06 22:01', true),
	('b', '1', 'production', 'desk', '2024-03-06', 'done', '', '2024-03-06 23:29', '2024-03-06 23:31', true);
INSERT INTO deliveries (publication, rulebook, name, channel, destination, indexes, former, files, state,
		requested_by, due_at, delivered_at)
	SELECT p.id, 'desk', 'fund', 'sftp', '', '{}', '{}', '{}', state, asker, published_at + '15m',
		published_at + took::interval
	FROM (VALUES ('2024-02-27', 'delivered', '', '1m'), ('2024-02-27', 'delivered', 'oli', '1h'),
		('2024-03-05', 'delivered', '', '16m'), ('2024-03-06', 'failed', '', NULL),
		('2024-03-07', 'cancelled', '', NULL)) d (folder, state, asker, took) JOIN publications p USING (folder)`

func TestTimelinessJudgesEachDayByTheDeadlineThatItHad(t *testing.T) {
	d := emptyDesk(t, nil)
	d.apply(scheduled(untilSix))
	d.apply(scheduled(untilSeven))
	d.store(map[string]string{"holidays.csv": "date,calendar\n2024-03-12,weekdays\n2024-03-13,weekdays\n"})
	d.rewrite(twoWeeks)

	// Half an hour is left until the deadline of 14 March.
	now := time.Date(2024, 3, 14, 22, 30, 0, 0, time.UTC)
	report := must(d.op.Timeliness(t.Context(), timeliness.Query{Now: now}))
	var days []string
	for _, day := range report.Days {
		days = append(days, fmt.Sprintf("%s by %s: %s %ds %v %s %q", day.Date.String()[5:],
			day.Deadline.UTC().Format("15:04"), day.Outcome, day.Delay, day.Lacking, day.Cause, day.Detail))
	}
	if want := []string{
		`02-29 by 23:00: late 1200s [] late-data "no prices yet"`,
		`03-01 by 23:00: late 7200s [two] failed-check "CCC tripled"`,
		`03-05 by 23:00: late 1s [] slow-publishing ""`,
		`03-06 by 23:00: late 1800s [] failed-run "the bucket refused"`,
		`03-08 by 00:00: incomplete 0s [two] calculation-error "no rate"`,
		`03-11 by 23:00: missed 0s [] calculation-error "since 2024-03-08: no rate"`,
		`03-12 by 23:00: missed 0s [] calculation-error "since 2024-03-08: no rate"`,
	}; !slices.Equal(days, want) {
		t.Errorf("the days not on time are\n%s\nwant\n%s", strings.Join(days, "\n"), strings.Join(want, "\n"))
	}

	var months []timeliness.Figures
	for _, month := range report.Rulebooks[0].Months {
		month.OnTimeShare = nil
		months = append(months, month.Figures)
	}
	if want := []timeliness.Figures{
		{Due: 3, OnTime: 2, Late: 1, LongestDelay: 1200, NoDeadline: 1, DeliveriesDue: 1, DeliveriesOnTime: 1},
		{
			Due: 8, OnTime: 2, Late: 3, Incomplete: 1, Missed: 2, LongestDelay: 7200, HeldDays: 3, Holds: 3,
			Restatements: 1, DaysReissued: 2, DeliveriesDue: 3, DeliveriesLate: 1, Undelivered: 2,
		},
	}; !slices.Equal(months, want) {
		t.Errorf("the months are\n%+v, want\n%+v", months, want)
	}
	if share := report.Total.Share(); share != "36.3%" || !near(*report.Total.OnTimeShare, 4.0/11) {
		t.Errorf("%s were on time, want 4 of 11 rounded down", share)
	}

	const period = "/timeliness?from=2024-03-11&to=2024-03-13"
	d.expect(d.do(http.MethodGet, period, ""), http.StatusOK, "0 of 2 days due", "Calculation error")
	d.conforms("get", "/timeliness", d.do(http.MethodGet, apiRoot+"/timeliness?to=2024-03-31", ""))
	d.expect(d.do(http.MethodGet, "/timeliness?to=2024-03-31", ""), http.StatusOK, "a mistyped close", "20 min late")
	d.expect(d.do(http.MethodGet, "/timeliness?from=2024-03-02&to=2024-03-01", ""), http.StatusUnprocessableEntity)
}

func TestNeitherAPauseNorABackfillNorTheEndOfAScheduleHidesAMissedDay(t *testing.T) {
	d := emptyDesk(t, nil)
	d.apply(scheduled(untilSix))
	d.apply(scheduled(""))
	d.rewrite(`
		UPDATE rulebook_versions SET applied_at = CASE version WHEN 1 THEN '2024-02-01 12:00Z'::timestamptz
			ELSE '2024-02-08 22:30Z' END;
		INSERT INTO progress VALUES ('one', 'desk', '2024-02-08', '2024-02-08');
		INSERT INTO publications (rulebook, folder, revision, run, missing, notice, program, sealed_at, published_at)
			VALUES ('desk', '2024-02-05', 1, 1, '{}', '', '', '2024-02-06 09:00', '2024-02-06 09:00');
		INSERT INTO audit (at, actor, action, rulebook, subject, detail, reason)
			VALUES ('2024-02-06 12:00', 'oli', 'pause', 'desk', 'desk', '', 'a move')`)
	var days []string
	for _, day := range get[timeliness.Report](d, "/timeliness?from=2024-01-01&to=2024-02-29").Days {
		days = append(days, fmt.Sprint(day.Date, " ", day.Outcome, " ", day.Cause, " ", day.Detail))
	}
	if want := []string{
		"2024-02-05 late no-run ",
		"2024-02-06 missed paused by oli: a move",
		"2024-02-07 missed paused by oli: a move",
		"2024-02-08 missed paused by oli: a move",
	}; !slices.Equal(days, want) {
		t.Errorf("the days not on time are %q, want %q", days, want)
	}
}

func (d desk) expectSteps(want string) {
	d.t.Helper()
	var steps []string
	if progress := get[operator.Status](d, "/status").Rulebooks[0].Progress; progress != nil {
		for _, step := range progress.Steps {
			steps = append(steps, strings.TrimSpace(string(step.State)+" "+step.Detail))
		}
	}
	if got := strings.Join(steps, " | "); got != want {
		d.t.Errorf("the steps are %q, want %q", got, want)
	}
}

func TestADayIsFollowedFromItsSourcesToItsSubscribers(t *testing.T) {
	d := emptyDesk(t, nil)
	ctx := t.Context()
	folder := t.TempDir()
	day := date("2024-01-29")
	d.apply(scheduled(fmt.Sprintf(`production: {time: "17:00", deadline: "19:00", time_zone: UTC, sources: [
  {table: prices, url: "%[1]s/prices-{date}.csv"}, {table: actions, url: "%[1]s/actions-{date}.csv", optional: true}]}`,
		filepath.ToSlash(folder))))
	d.store(map[string]string{
		"securities.csv": deskData["securities.csv"],
		"prices.csv":     "date,id,close\n2024-01-26,AAA,100\n2024-01-26,CCC,50\n",
	})
	d.backfill("desk", "2024-01-26", "one", "two")
	enter := func(stage model.Stage, finished bool) {
		d.check(d.sys.Services.Store.RecordJob(ctx, model.Job{
			WorkflowID: "run", Kind: model.ProductionJob, Rulebook: "desk", Date: day, Stage: stage, Finished: finished,
		}))
	}
	expectSources := func(at string, want ...timeliness.SourceState) {
		t.Helper()
		var states []timeliness.SourceState
		for _, source := range must(d.op.Freshness(ctx, must(time.Parse(time.DateTime, "2024-01-29 "+at)))).Sources {
			states = append(states, source.State)
		}
		if !slices.Equal(states, want) {
			t.Errorf("at %s the sources are %v, want %v", at, states, want)
		}
	}
	d.expectSteps("")
	expectSources("17:00:00", timeliness.NotAsked, timeliness.NotAsked)
	enter(model.StageFetching, false)
	d.expectSteps("running | to-do | to-do | to-do | skipped no subscribers")

	must(d.sys.Services.Intake.Fetch(ctx, "desk", day))
	enter(model.StageWaitingForData, false)
	d.expectSteps("waiting 1 of 2 sources to come | to-do | to-do | to-do | skipped no subscribers")
	// The prices came 10, 20 and 90 minutes after the start. The run of the 23rd was catching up, and tells nothing.
	d.rewrite(`INSERT INTO source_arrivals
		SELECT rulebook, day::date, table_name, address, 'arrived', '', tries,
			asked::timestamptz, asked::timestamptz + took
		FROM source_arrivals, (VALUES ('2024-01-23', 1, '2024-01-24 09:00', '0m'::interval),
			('2024-01-24', 3, '2024-01-24 17:00', '10m'), ('2024-01-25', 19, '2024-01-25 17:00', '90m'),
			('2024-01-26', 5, '2024-01-26 17:00', '20m')) d (day, tries, asked, took) WHERE table_name = 'prices'`)
	expectSources("17:30:00", timeliness.Waiting, timeliness.NoFile)
	expectSources("17:31:00", timeliness.Overdue, timeliness.NoFile)
	d.expect(d.do(http.MethodGet, "/data", ""), http.StatusOK, "17:20", "prices-2024-01-29.csv")

	prices := "date,id,close\n2024-01-29,AAA,101\n2024-01-29,CCC,500\n"
	d.check(os.WriteFile(filepath.Join(folder, "prices-2024-01-29.csv"), []byte(prices), 0o600))
	must(d.sys.Services.Intake.Fetch(ctx, "desk", day))
	expectSources("17:40:00", timeliness.LaterThanUsual, timeliness.NoFile)
	d.conforms("get", "/data", d.do(http.MethodGet, apiRoot+"/data", ""))
	waits := must(d.sys.Services.Store.SourceWaits(ctx, "desk", day.Time(), day))
	if len(waits) != 1 || waits[0].Ended == nil || !strings.Contains(waits[0].Detail, "prices-2024-01-29.csv") {
		t.Errorf("the waits are %+v", waits)
	}

	enter(model.StageCalculating, false)
	must(d.sys.Services.Production.Calculate(ctx, "desk", day, []engine.IndexID{"one"}))
	d.expectSteps("done | running | running 1 of 2 indexes | to-do | skipped no subscribers")
	must(d.sys.Services.Production.Calculate(ctx, "desk", day, []engine.IndexID{"two"}))
	must(d.sys.Services.Production.PublishDay(ctx, "desk", day))
	enter(model.StageHeld, false)
	d.expectSteps(
		"done | stopped 1 held | waiting 1 of 2 indexes | waiting out without 1 index | skipped no subscribers")
	d.crawl()

	d.store(map[string]string{"prices.csv": "date,id,close\n2024-01-29,CCC,50.5\n"})
	d.produce("desk", day, "two")
	enter(model.StageDone, true)
	d.expectSteps("")
	revisions := must(d.sys.Services.Store.Publications(ctx, publish.PublicationQuery{NewestFirst: true}))
	owed := model.Delivery{Publication: revisions[0].ID, Rulebook: "desk", Name: "fund"}
	id := must(d.sys.Services.Store.AddDelivery(ctx, owed, time.Hour))
	d.expectSteps("done | done | done 2 of 2 indexes | done | running 0 of 1")
	d.check(d.sys.Services.Store.MarkDelivered(ctx, id, "hash"))
	d.expectSteps("")
}
