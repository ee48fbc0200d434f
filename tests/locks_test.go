package tests

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/indexflow/internal/store"
)

// quickSilence makes a silent process or service show within seconds.
const quickSilence = "INDEXFLOW_SILENCE_LIMIT=4s"

const otherRulebook = `id: other
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
indexes:
  - {id: cd, basket: {members: [C, D], weighting: equal}}
`

// connectDatabase returns a connection of the test's own, past any proxy.
func (s *site) connectDatabase() *pgx.Conn {
	s.t.Helper()
	conn, err := pgx.Connect(context.Background(), s.postgres.URL("indexflow"))
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

// countRows runs a statement, and returns how many rows it touched.
func countRows(t testing.TB, conn *pgx.Conn, sql string) int64 {
	t.Helper()
	tag, err := conn.Exec(context.Background(), sql)
	if err != nil {
		t.Fatal(err)
	}
	return tag.RowsAffected()
}

// stallCalculations stops each one as it stores its results, with its locks held, until release is called.
func (s *site) stallCalculations() (release func()) {
	conn := s.connectDatabase()
	countRows(s.t, conn, "BEGIN; SET idle_in_transaction_session_timeout = 0; LOCK TABLE levels IN EXCLUSIVE MODE")
	return func() { countRows(s.t, conn, "ROLLBACK") }
}

func (s *site) awaitStalledCalculation() {
	conn := s.connectDatabase()
	eventually(s.t, "a calculation to stall", func() bool {
		return countRows(s.t, conn, "SELECT FROM pg_locks WHERE relation = 'levels'::regclass AND NOT granted") > 0
	})
}

// freeze returns once every thread of the process has stopped, which a signal does not do at once.
func (p *process) freeze(t testing.TB) {
	p.send(syscall.SIGSTOP)
	_, err := syscall.Wait4(p.cmd.Process.Pid, nil, syscall.WUNTRACED, nil)
	noError(t, "waiting for a process to freeze", err)
}

// begin runs a command while the test goes on.
func (c cli) begin(args ...string) <-chan result {
	ended := make(chan result, 1)
	go func() { ended <- c.run(args...) }()
	return ended
}

// awaitAlert waits for one whose title and detail have all of some words.
func (c cli) awaitAlert(kind string, words ...string) {
	c.t.Helper()
	eventually(c.t, fmt.Sprintf("a %s alert with %q", kind, words), func() bool {
		return slices.ContainsFunc(c.table("alerts"), func(alert map[string]string) bool {
			lacks := func(word string) bool { return !strings.Contains(alert["title"]+alert["detail"], word) }
			return alert["kind"] == kind && !slices.ContainsFunc(words, lacks)
		})
	})
}

func TestAFrozenWorkerStopsNeitherALoadNorAnyRulebook(t *testing.T) {
	t.Parallel()
	const day = "2024-01-02"
	s := newSite(t)
	s.env = append(s.env, quickSilence)
	s.administer("ALTER DATABASE indexflow SET idle_in_transaction_session_timeout = '200ms'")
	rulebook, data := writeTrio(t, day)
	other := writeFile(t, t.TempDir(), "other.yaml", otherRulebook)
	s.must("apply", rulebook)
	s.must("apply", other)
	s.must("load", data)
	frozen := s.startWorker("frozen")
	release := s.stallCalculations()
	trio := s.begin("run", "trio", "--date", day)
	s.awaitStalledCalculation()
	frozen.freeze(t)
	release()

	loaded := s.begin("load", writeFile(t, t.TempDir(), "prices.csv", trioPrices("2024-01-03", "2024-01-03")))
	s.startWorker("healthy")
	s.must("run", "other", "--date", day)
	for _, r := range []result{<-loaded, <-trio} {
		if r.status != 0 {
			t.Fatal(r)
		}
	}
	s.awaitAlert("notice", "fell silent", fmt.Sprintf(":%d #", frozen.cmd.Process.Pid))

	frozen.send(syscall.SIGCONT)
	eventually(t, "the thawed worker to be ready", func() bool {
		status, _ := probeURL(t, frozen.url+"/readyz", "")
		return status == http.StatusOK
	})
	s.equalsCalc(data, day, rulebook, other)
	s.must("verify")
}

func TestALongWaitIsKnownEverywhereAndLeavesRoomForOtherRulebooks(t *testing.T) {
	t.Parallel()
	const chunks, day = 8, "2024-01-02"
	s := newSite(t)
	s.env = append(s.env, quickSilence, "INDEXFLOW_LOCK_ALERT_AFTER=2s")
	book, _, _ := strings.Cut(trioRulebook, "  - id: abc\n")
	for i := range 50 * chunks {
		book += fmt.Sprintf("  - {id: x%d, basket: {members: [A, B], weighting: equal}}\n", i)
	}
	_, data := writeTrio(t, day)
	rulebook := writeFile(t, t.TempDir(), "trio.yaml", book)
	s.must("apply", rulebook)
	s.must("apply", writeFile(t, t.TempDir(), "other.yaml", otherRulebook))
	s.must("load", data)
	worker := s.startWorker("only")

	// The test's own transaction stands for a long restatement. More chunks wait for it than a worker has slots.
	limits := store.Options{Silence: 4 * time.Second}
	db, err := store.OpenWith(t.Context(), s.setting("INDEXFLOW_DATABASE_URL"), limits)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	holder := fmt.Sprintf(":%d #", syscall.Getpid())
	var ran, applied <-chan result
	err = db.Tx(t.Context(), func(tx *store.Store) error {
		if err := tx.LockRulebooks(t.Context(), "trio"); err != nil {
			return err
		}
		ran = s.begin("run", "trio", "--date", day)
		s.awaitAlert("blocked", "the lock on rulebook trio", holder)
		s.must("run", "other", "--date", day)
		applied = s.begin("apply", writeFile(t, t.TempDir(), "trio.yaml", book+"name: Trio\n"))
		eventually(t, "the probe, the metrics and the status to tell of it", func() bool {
			ready, _ := probeURL(t, worker.url+"/readyz", "")
			_, metrics := probeURL(t, worker.url+"/metrics", "")
			status := s.must("status")
			return ready == http.StatusServiceUnavailable &&
				strings.Contains(metrics, `indexflow_attention{kind="blocked",rulebook="trio"} 1`) &&
				strings.Contains(metrics, `indexflow_attention{kind="blocked",rulebook=""} 1`) &&
				strings.Contains(status, "BLOCKED  trio") && strings.Contains(status, holder)
		})
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range []result{<-ran, <-applied} {
		if r.status != 0 || !strings.Contains(r.stderr, "waiting for the lock on rulebook trio, held by") {
			t.Errorf("a command that waited: %s", r)
		}
	}
	if alerts := s.must("alerts", "--format", "csv"); strings.Count(alerts, holder) != 1 ||
		strings.Contains(alerts, "keeps failing") {
		t.Errorf("one holder raised:\n%s", alerts)
	}
	if status := s.must("status"); strings.Contains(status, "waiting for the lock") {
		t.Errorf("afterwards:\n%s", status)
	}
}

func TestAnAttemptThatRunsOutOfTimeRaisesAnAlertAtOnce(t *testing.T) {
	t.Parallel()
	const day = "2024-01-02"
	s := newSite(t)
	rulebook, data := writeTrio(t, day)
	s.must("apply", rulebook)
	s.must("load", data)
	s.with("INDEXFLOW_ACTIVITY_LIMIT=3s").background("worker")
	release := s.stallCalculations()
	ran := s.begin("run", "trio", "--date", day)
	s.awaitAlert("failed", "CalculateDay keeps failing", "attempt 1 ran out of time")
	release()
	if r := <-ran; r.status != 0 {
		t.Error(r)
	}
	s.equalsCalc(data, day, rulebook)
}
