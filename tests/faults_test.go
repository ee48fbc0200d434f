package tests

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"example.com/indexflow/calendar"
)

func wholeSetting(t *testing.T, name string, unset int) int {
	n, err := strconv.Atoi(cmp.Or(os.Getenv(name), strconv.Itoa(unset)))
	if err != nil || n < 1 {
		t.Fatalf("%s must be a whole number above zero", name)
	}
	return n
}

// INDEXFLOW_TEST_FAULTS says how many faults strike, and INDEXFLOW_TEST_SEED in what order.
func TestFaultsChangeNothingThatIsPublished(t *testing.T) {
	t.Parallel()
	faults, seed := wholeSetting(t, "INDEXFLOW_TEST_FAULTS",
		len(stormFaults)), wholeSetting(t, "INDEXFLOW_TEST_SEED", 1)
	calm, stormy := newStorm(t, 0, seed), newStorm(t, faults, seed)
	month := time.January
	for ; len(stormy.coming) > 0; month++ {
		calm.produceMonth(month)
		stormy.produceMonth(month)
	}

	want, got := calm.published(), stormy.published()
	if !slices.Equal(revisions(got), revisions(want)) {
		t.Errorf("revisions:\n%v\nwithout faults:\n%v", revisions(got), revisions(want))
	}
	for _, key := range slices.Sorted(maps.Keys(want)) {
		if a, b := timeless(key, got[key]), timeless(key, want[key]); a != b {
			t.Fatalf("%s:\n%s\nwithout faults:\n%s", key, a, b)
		}
	}
	if len(got) != len(want) {
		t.Errorf("%d objects, and %d without faults", len(got), len(want))
	}
	if stormy.must("levels", "--format", "csv") != calm.must("levels", "--format", "csv") {
		t.Error("the stored levels differ")
	}
	for _, action := range []string{"load", "decide", "approve", "publish"} {
		if a, b := len(stormy.table("audit", "--action", action)), len(
			calm.table("audit", "--action", action)); a != b || b == 0 {
			t.Errorf("%q is on record %d times, and %d times without faults", action, a, b)
		}
	}
	for _, run := range stormy.table("runs", "--limit", "0") {
		if run["stage"] == "failed" {
			t.Errorf("a workflow failed: %v", run)
		}
	}
	t.Logf("seed %d, %d months, %d revisions: %s%v",
		seed, month-1, len(revisions(got)), stormy.must("verify"), stormy.struck)
}

var (
	// A crash of PostgreSQL, or a second request, uses up restatement numbers.
	timesAndNumbers = regexp.MustCompile(`"(created_at|manifest_sha256)": "[^"]*"|restatement-\d+`)
	noticeEntry     = regexp.MustCompile(`"name": "notice.md"[^}]*`)
)

// timeless drops from a file its time, its restatement's number, and the hashes that cover them.
func timeless(key, body string) string {
	if path.Ext(key) == ".csv" {
		return body
	}
	return noticeEntry.ReplaceAllString(timesAndNumbers.ReplaceAllString(body, "_"), "notice")
}

// newStorm returns one that has backfilled, and whose schedule waits for the vendor.
func newStorm(t *testing.T, faults, seed int) *storm {
	s := &storm{
		gate:    newS3Gate(t),
		random:  rand.New(rand.NewPCG(uint64(seed), 0)),
		struck:  map[string]int{},
		perStep: min(2+faults/20, 15),
	}
	s.site = newSite(t, s.gate.middleware)
	s.schedules = s.temporalClient().ScheduleClient()
	s.workers = map[string]*process{"first": s.startWorker("first"), "second": s.startWorker("second")}
	s.deal(faults)
	s.launch("2024-01-22")
	s.step("", "backfill", "trio", "--to", "2024-01-22")
	s.must("resume", "trio")
	return s
}

// produceMonth goes through the end of a month, counted from January 2024. The
// schedule and the commands race for each day.
func (s *storm) produceMonth(month time.Month) {
	weekdays, _ := calendar.Builtin("weekdays")
	end := calendar.DateOf(time.Date(2024, month+1, 0, 0, 0, 0, 0, time.UTC))
	past, _ := weekdays.Days(end-14, end)
	next, _ := weekdays.Days(end+1, end+7)
	beforeEnd := func(days int) string { return past[len(past)-1-days].String() }
	produce := func(want, day string, corrections ...string) {
		s.vendor.release(day, corrections...)
		s.step(want, "run", "trio", "--date", day)
	}

	// The vendor corrects yesterday, which is restated at once.
	produce("", beforeEnd(2))
	produce("", beforeEnd(1), raisedClose("A", beforeEnd(2)))

	// The review holds its index until it is approved.
	produce("awaits approval", beforeEnd(0))
	s.step("is approved|is already implemented", "approve", s.awaiting("review-"), "--as", "committee")
	s.step("", "run", "trio", "--date", beforeEnd(0))

	// An old error waits for a second person, while production goes on.
	s.loadRows("prices", "date,id,close\n"+raisedClose("D", beforeEnd(4))+raisedClose("B", beforeEnd(0)))
	s.step(`"awaiting-approval"`, "restate", "--reason", "wrong closes", "--as", "maker", "--format", "json")
	produce("", next[0].String())
	s.step(`"published"`, "approve", s.awaiting("restatement-"), "--as", "checker", "--format", "json")

	eventually(s.t, "every restatement to be published", func() bool {
		return !slices.ContainsFunc(s.table("restatements"), func(row map[string]string) bool {
			return row["status"] == "publishing"
		})
	})
	for _, w := range s.delayed {
		w.apply()
	}
	s.delayed = nil
}

// awaiting returns the one thing of a kind that awaits approval.
func (c cli) awaiting(kind string) string {
	c.t.Helper()
	ids := slices.DeleteFunc(c.attention("awaiting-approval"), func(id string) bool {
		return !strings.HasPrefix(id, kind)
	})
	if len(ids) != 1 {
		c.t.Fatalf("awaiting approval: %v\n%s", ids, c.run("status"))
	}
	return ids[0]
}
