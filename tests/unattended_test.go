package tests

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/indexflow/calendar"
)

// noonZone returns a time zone in which it is now some hours after noon, so
// that no test meets midnight there.
func noonZone(t *testing.T, hours int) *time.Location {
	zone, err := time.LoadLocation(fmt.Sprintf("Etc/GMT%+d", time.Now().UTC().Hour()-12-hours))
	if err != nil {
		t.Fatal(err)
	}
	return zone
}

// live is a stack whose rulebooks are produced today, on a calendar that is
// open every day.
type live struct {
	*stack
	zone  *time.Location
	today calendar.Date
	data  string
}

func startLive(t *testing.T, env ...string) *live {
	l := &live{stack: startStack(t, env...), zone: noonZone(t, 0), data: t.TempDir()}
	l.today = calendar.DateOf(time.Now().In(l.zone))
	open := "date,calendar,open\n"
	for d := l.today - 7; d <= l.today+7; d++ {
		open += fmt.Sprintf("%s,always,true\n", d)
	}
	writeFile(t, l.data, "holidays.csv", open)
	writeFile(t, l.data, "securities.csv", trioSecurities)
	writeFile(t, l.data, "prices.csv", l.prices(-5, -3))
	l.must("load", l.data)
	return l
}

// prices returns A's and B's for some days, counted from today.
func (l *live) prices(from, to int) string {
	rows := "date,id,close\n"
	for d := l.today.AddDays(from); d <= l.today.AddDays(to); d++ {
		rows += fmt.Sprintf("%s,A,%.2f\n%s,B,%.2f\n", d, trioClose("A", d), d, trioClose("B", d))
	}
	return rows
}

// apply stores a rulebook with one index of A and B, and returns its file.
func (l *live) apply(id, production string) string {
	file := writeFile(l.t, l.t.TempDir(), id+".yaml", fmt.Sprintf(`id: %s
calendar: always
currency: USD
base: {date: %s, value: 1000}
indexes: [{id: %[1]s, basket: {members: [A, B], weighting: equal}}]
%[3]s`, id, l.today-5, production))
	l.must("apply", file)
	return file
}

// backfill leaves a rulebook with the last three days to produce.
func (l *live) backfill(id string) {
	l.apply(id, "")
	l.must("backfill", id, "--to", (l.today - 3).String())
}

func startsAt(at time.Time, zone *time.Location, more string) string {
	return fmt.Sprintf("production:\n  time: %q\n  time_zone: %s\n%s", at.In(zone).Format(time.TimeOnly), zone, more)
}

// soon has prepare schedule something for a moment, until it is done before that moment.
func soon(prepare func(at time.Time)) time.Time {
	for lead := 4 * time.Second; ; lead *= 2 {
		at := time.Now().Add(lead).Truncate(time.Second)
		if prepare(at); time.Until(at) > time.Second/2 {
			return at
		}
	}
}

// awaitState waits until status shows a rulebook in a state.
func (l *live) awaitState(id, state string) {
	l.t.Helper()
	type status struct{ Rulebooks []struct{ ID, State string } }
	eventually(l.t, id+" to be "+state, func() bool {
		time.Sleep(200 * time.Millisecond)
		return slices.Contains(parseJSON[status](l.t, l.must("status", "--format", "json")).Rulebooks,
			struct{ ID, State string }{id, state})
	})
}

// awaitFolder waits for a revision of a day, counted from today.
func (l *live) awaitFolder(id string, day, revision int) {
	l.t.Helper()
	folder := fmt.Sprintf("%s/%s/r%d", id, l.today.AddDays(day), revision)
	eventually(l.t, folder, func() bool {
		time.Sleep(200 * time.Millisecond)
		return strings.Contains(l.must("audit", "--action", "publish"), folder)
	})
}

func (l *live) get(route string) string {
	l.t.Helper()
	status, body := probeURL(l.t, strings.TrimSuffix(l.url, "/")+route, "")
	if status != http.StatusOK {
		l.t.Errorf("%s answers %d: %s", route, status, body)
	}
	return body
}

func (l *live) wantMetrics(lines ...string) {
	l.t.Helper()
	metrics := l.get("/metrics")
	for _, line := range lines {
		if !strings.Contains(metrics, "\nindexflow_"+line) {
			l.t.Errorf("no indexflow_%s in:\n%s", line, metrics)
		}
	}
}

// scripted is a web server that notes what it is asked, and with what status it answered.
type scripted struct {
	url string
	mu  sync.Mutex
	log []string
}

// newScripted gives answer the log so far. It returns the request's name for the log.
func newScripted(
	t *testing.T, answer func(r *http.Request, log []string) (name string, status int, body string),
) *scripted {
	s := &scripted{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		name, status, body := answer(r, s.log)
		s.log = append(s.log, fmt.Sprint(name, " ", status))
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}))
	t.Cleanup(server.Close)
	s.url = server.URL
	return s
}

func (s *scripted) seen() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.log)
}

func TestAScheduleFetchesLateDataAndPublishesByItself(t *testing.T) {
	t.Parallel()
	hook := newScripted(t, func(r *http.Request, log []string) (string, int, string) {
		var alert struct{ Kind, Key, Text string }
		if err := json.NewDecoder(r.Body).Decode(&alert); err != nil || !strings.HasPrefix(alert.Text, "*fed: ") ||
			strings.HasPrefix(alert.Text, "*fed: fed") {
			t.Errorf("the webhook got %+v: %v", alert, err)
		}
		if len(log) == 0 {
			return alert.Kind + " " + alert.Key, http.StatusBadGateway, ""
		}
		return alert.Kind + " " + alert.Key, http.StatusOK, ""
	})
	l := startLive(t, "INDEXFLOW_ALERT_WEBHOOK="+hook.url)
	today, late := l.today.String(), fmt.Sprintf("late late/fed/%s", l.today)

	// Today's file is late until the alert has got through, and then fails once.
	// It also corrects yesterday's price of A.
	correction := fmt.Sprintf("%s,A,%.2f\n", l.today-1, trioClose("A", l.today-1)+1)
	feed := newScripted(t, func(r *http.Request, log []string) (string, int, string) {
		switch name := path.Base(r.URL.Path); {
		case name == "securities":
			return name, http.StatusOK, trioSecurities + "E,USD\n"
		case name != today:
			day := calendar.MustParseDate(name).Sub(l.today)
			return name, http.StatusOK, l.prices(day, day)
		case !slices.Contains(hook.seen(), late+" 200"):
			return name, http.StatusNotFound, ""
		case !slices.Contains(log, today+" 500"):
			return name, http.StatusInternalServerError, ""
		}
		return today, http.StatusOK, l.prices(0, 0) + correction
	})
	l.backfill("fed")
	var rulebook, follower string
	soon(func(at time.Time) {
		rulebook = l.apply("fed", startsAt(at, l.zone, fmt.Sprintf(`  deadline: %q
  retry: 2s
  sources:
    - {table: prices, url: "%s/{date}"}
    - {table: securities, url: "%[2]s/securities"}
`, at.Add(time.Second).In(l.zone).Format(time.TimeOnly), feed.url)))
		// Only being woken by the rulebook that it follows can get this one done in time.
		follower = writeFile(t, t.TempDir(), "follower.yaml", fmt.Sprintf(`id: follower
calendar: always
currency: USD
base: {date: %s, value: 100}
indexes: [{id: follower, decrement: {of: fed.PR.USD, percent: 5}}]
%s`, today, startsAt(at, noonZone(t, 1), "  retry: 1h\n")))
		l.must("apply", follower)
	})
	l.awaitFolder("follower", 0, 1)
	eventually(t, "the alert about the restatement", func() bool { return len(hook.seen()) >= 3 })
	l.awaitState("fed", "up-to-date")

	if got, want := hook.seen(), []string{
		late + " 502", late + " 200", "restated published/restatement-1 200",
	}; !slices.Equal(got, want) {
		t.Errorf("the webhook got %q, want %q", got, want)
	}
	asked := slices.Compact(slices.DeleteFunc(feed.seen(), func(line string) bool { return line == "securities 200" }))
	if want := []string{
		fmt.Sprint(l.today-2, " 200"), fmt.Sprint(l.today-1, " 200"), today + " 404", today + " 500", today + " 200",
	}; !slices.Equal(asked, want) {
		t.Errorf("the provider was asked for %q, want %q", asked, want)
	}
	var order []string
	for _, row := range slices.Backward(l.table("audit", "--action", "publish", "fed")) {
		if strings.HasSuffix(row["subject"], "/r1") {
			order = append(order, path.Base(path.Dir(row["subject"])))
		}
	}
	if want := []string{"history", (l.today - 2).String(), (l.today - 1).String(), today}; !slices.Equal(order, want) {
		t.Errorf("published %v, want %v", order, want)
	}
	if notice := l.published()[fmt.Sprintf("fed/%s/r2/notice.md", l.today-1)]; !strings.Contains(notice,
		"changed earlier days") {
		t.Errorf("yesterday's notice is %q", notice)
	}
	// The load by hand, one for each day and one for the correction: the unchanged securities never made their own.
	if batches := l.table("audit", "--action", "load"); len(batches) != 5 {
		t.Errorf("batches: %v", batches)
	}
	stale := fmt.Sprintf("%s,A,%.2f\n", l.today-1, trioClose("A", l.today-1))
	writeFile(t, l.data, "prices.csv", strings.Replace(l.prices(-5, 0), stale, correction, 1))
	l.equalsCalc(l.data, today, rulebook, follower)

	l.wantMetrics("database_up 1\n", `activity_seconds_count{activity="Fetch",outcome="ok"}`,
		fmt.Sprintf("last_published_day_timestamp_seconds{rulebook=\"fed\"} %g\n", float64(l.today.Time().Unix())))
	if probes := l.get("/healthz") + l.get("/readyz"); probes != "ok\nready\n" {
		t.Errorf("the probes answer %q", probes)
	}
	l.replayAll("fed/production-")
}

func TestPauseResumeAndAHeldDayReleasedByALoad(t *testing.T) {
	t.Parallel()
	l := startLive(t)
	right := l.prices(-5, 0)
	wrong := strings.Replace(l.prices(-2, 0), fmt.Sprintf("%s,B,%.2f", l.today, trioClose("B", l.today)),
		fmt.Sprint(l.today, ",B,1"), 1)
	feed := newScripted(t, func(*http.Request, []string) (string, int, string) {
		return "prices", http.StatusOK, wrong
	})
	l.backfill("daily")
	// With an hour between attempts, only being woken can move it on.
	sources := fmt.Sprintf("  retry: 1h\n  sources: [{table: prices, url: %s/prices.csv}]\n", feed.url)
	l.apply("daily", startsAt(time.Now().Add(time.Hour), l.zone, sources))
	l.must("pause", "daily", "--reason", "the provider is migrating")
	var rulebook string
	at := soon(func(at time.Time) { rulebook = l.apply("daily", startsAt(at, l.zone, sources)) })
	time.Sleep(time.Until(at) + 2*time.Second)
	l.awaitState("daily", "paused")
	l.wantMetrics("paused{rulebook=\"daily\"} 1\n")
	if asked := feed.seen(); len(asked) > 0 {
		t.Errorf("while paused it fetched %v", asked)
	}

	l.must("resume", "daily")
	l.awaitState("daily", "held")
	l.awaitFolder("daily", -1, 1)
	l.wantMetrics("paused{rulebook=\"daily\"} 0\n", "attention{kind=\"held\",rulebook=\"daily\"} 1\n")
	if batches := l.table("audit", "--action", "load"); len(batches) != 2 || len(feed.seen()) < 3 {
		t.Errorf("%d fetches of one file made these batches: %v", len(feed.seen()), batches)
	}

	// The provider goes on sending the wrong price, which must not undo the correction.
	l.must("load", writeFile(t, l.data, "prices.csv", right))
	l.awaitFolder("daily", 0, 1)
	l.equalsCalc(l.data, l.today.String(), rulebook)
	if alerts := l.table("alerts"); len(alerts) != 1 || alerts[0]["kind"] != "held" {
		t.Errorf("alerts: %v", alerts)
	}
	l.replayAll("daily/production-")
}

// A time that the clocks skip is passed over in the same way.
func TestADayIsProducedThoughItsTimeWasMovedIntoThePast(t *testing.T) {
	t.Parallel()
	l := startLive(t)
	l.backfill("moved")
	l.loadRows("prices", l.prices(-2, 0))
	l.apply("moved", startsAt(time.Now().Add(time.Hour), l.zone, ""))
	sys := l.system()
	if err := sys.Scheduler.Reconcile(t.Context()); err != nil {
		t.Fatal(err)
	}
	time.Sleep(4 * time.Second)
	if revisions := revisions(l.published()); len(revisions) != 1 {
		t.Errorf("before its first time it published %v", revisions)
	}
	l.apply("moved", startsAt(time.Now().Add(-3*time.Second), l.zone, ""))
	eventually(t, "today's production", func() bool {
		time.Sleep(time.Second)
		if err := sys.Scheduler.Reconcile(t.Context()); err != nil { // as a worker does, less often
			t.Fatal(err)
		}
		published, err := sys.Services.Store.LastPublished(t.Context())
		return err == nil && published["moved"] == l.today
	})
}
