package tests

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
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

// INDEXFLOW_TEST_FAULTS says how many faults strike, and INDEXFLOW_TEST_SEED in what order. Most of a fault's
// time is spent waiting for a time-out, so INDEXFLOW_TEST_SITES shares them among sites that run side by side.
func TestFaultsChangeNothingThatIsPublished(t *testing.T) {
	t.Parallel()
	faults := wholeSetting(t, "INDEXFLOW_TEST_FAULTS", len(stormFaults))
	seed := wholeSetting(t, "INDEXFLOW_TEST_SEED", 1)
	outcomes := make([]stormOutcome, min(wholeSetting(t, "INDEXFLOW_TEST_SITES", 2), faults))
	dealt := deal(faults, seed)
	var sites sync.WaitGroup
	for i := range outcomes {
		share := dealt[i*faults/len(outcomes) : (i+1)*faults/len(outcomes)]
		sites.Go(func() {
			t.Run(fmt.Sprint("site", i), func(t *testing.T) {
				stormy := newStorm(t, share, rand.NewPCG(uint64(seed), uint64(i+1)))
				for len(stormy.coming) > 0 {
					stormy.produceMonth()
				}
				outcomes[i] = stormy.outcome()
				t.Logf("seed %d, %d months, %d revisions: %s%v",
					seed, stormy.months, len(revisions(outcomes[i].objects)), stormy.must("verify"), stormy.struck)
			})
		})
	}
	calm := newStorm(t, nil, rand.NewPCG(0, 0))
	calm.produceMonth()
	sites.Wait()
	slices.SortFunc(outcomes, func(a, b stormOutcome) int { return cmp.Compare(a.months, b.months) })
	for _, got := range outcomes {
		for calm.months < got.months {
			calm.produceMonth()
		}
		// A site that failed has no outcome.
		if got.months > 0 {
			got.mustEqual(t, calm.outcome())
		}
	}
}

// stormOutcome is what faults must not change.
type stormOutcome struct {
	months  time.Month
	objects map[string]string
	levels  string
	// actions counts the entries of the audit trail.
	actions map[string]int
}

func (s *storm) outcome() stormOutcome {
	outcome := stormOutcome{
		months:  s.months,
		objects: s.published(),
		levels:  s.must("levels", "--format", "csv"),
		actions: map[string]int{},
	}
	for _, action := range []string{"load", "decide", "approve", "publish"} {
		outcome.actions[action] = len(s.table("audit", "--action", action, "--limit", "0"))
	}
	for _, run := range s.table("runs", "--limit", "0") {
		if run["stage"] == "failed" {
			s.t.Errorf("a workflow failed: %v", run)
		}
	}
	return outcome
}

func (got stormOutcome) mustEqual(t *testing.T, want stormOutcome) {
	if !slices.Equal(revisions(got.objects), revisions(want.objects)) {
		t.Errorf("revisions:\n%v\nwithout faults:\n%v", revisions(got.objects), revisions(want.objects))
	}
	for _, key := range slices.Sorted(maps.Keys(want.objects)) {
		if a, b := timeless(key, got.objects[key]), timeless(key, want.objects[key]); a != b {
			t.Fatalf("%s:\n%s\nwithout faults:\n%s", key, a, b)
		}
	}
	if len(got.objects) != len(want.objects) {
		t.Errorf("%d objects, and %d without faults", len(got.objects), len(want.objects))
	}
	if got.levels != want.levels {
		t.Error("the stored levels differ")
	}
	for action, count := range want.actions {
		if got.actions[action] != count || count == 0 {
			t.Errorf("%q is on record %d times, and %d times without faults", action, got.actions[action], count)
		}
	}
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
func newStorm(t *testing.T, faults []stormFault, chance rand.Source) *storm {
	s := &storm{
		gate:    newS3Gate(t),
		random:  rand.New(chance),
		coming:  slices.Clone(faults),
		struck:  map[string]int{},
		perStep: min(2+len(faults)/20, 15),
	}
	s.site = newSite(t, s.gate.middleware)
	s.client = s.temporalClient()
	s.layNetwork()
	s.env = append(s.env, quickSilence)
	s.administer("ALTER DATABASE indexflow SET idle_in_transaction_session_timeout = '1s'")
	s.must("alerts") // it makes the tables
	s.inDatabase(rigDatabaseDisk)
	s.workers = map[string]*process{"first": s.startWorker("first"), "second": s.startWorker("second")}
	s.launch("2024-01-22")
	s.step("", "backfill", "trio", "--to", "2024-01-22")
	s.must("resume", "trio")
	return s
}

// produceMonth goes through the end of the next month, counted from January 2024. The
// schedule and the commands race for each day.
func (s *storm) produceMonth() {
	s.months++
	weekdays, _ := calendar.Builtin("weekdays")
	end := calendar.DateOf(time.Date(2024, s.months+1, 0, 0, 0, 0, 0, time.UTC))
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
