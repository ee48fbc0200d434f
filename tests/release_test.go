package tests

import (
	"context"
	"maps"
	"math"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.temporal.io/sdk/client"
)

// forEachRelease runs a test on the folder of every pinned release.
func forEachRelease(t *testing.T, test func(t *testing.T, dir string)) {
	pattern, err := filepath.Abs(filepath.Join("testdata", "release*"))
	noError(t, "finding testdata", err)
	dirs, err := filepath.Glob(pattern)
	noError(t, "listing the releases", err)
	if len(dirs) == 0 {
		t.Fatal("no release is pinned")
	}
	for _, dir := range dirs {
		t.Run(filepath.Base(dir), func(t *testing.T) { test(t, dir) })
	}
}

// upgrade is today's program on the stores of a release.
type upgrade struct {
	*stack
	unfinished
	release  string // its folder
	temporal client.Client
}

func TestTheWorkOfEveryReleaseGoesOn(t *testing.T) {
	t.Parallel()
	forEachRelease(t, func(t *testing.T, dir string) {
		u := &upgrade{stack: restoreStack(t, dir), release: dir}
		u.unfinished = parseJSON[unfinished](t, readFile(t, dir, "unfinished.json"))
		objects := pinnedObjects(t, dir)

		u.inspectBeforeAnyWorker(objects)
		u.resumeWorkflows()
		u.openEachPage()
		u.takeEachDecision()
		u.produceNextDays()
		u.awaitOldWorkflows()

		levels := levelsOf(u.table("levels"))
		u.compareWithRelease(levels)
		u.compareWithArithmetic(levels)
		u.checkObjects(objects)
		u.produceAnotherRulebook()
		u.checkColumns(objects)
		u.must("verify")
		u.restateOutdatedSeries()
	})
}

// inspectBeforeAnyWorker does what docs/recovery.md asks for after a restore.
func (u *upgrade) inspectBeforeAnyWorker(objects map[string]string) {
	u.start("up", "--no-worker")
	verified := u.verify()
	u.checkOutdatedSeries(verified)
	pointers := 0
	for key := range objects {
		if path.Base(key) == "latest.json" {
			pointers++
		}
	}
	if verified.Levels < len(u.table("levels")) || verified.Objects < len(objects)-pointers {
		u.t.Errorf("verify has covered only %d levels and %d objects", verified.Levels, verified.Objects)
	}
	open := u.openDecisions()
	for _, d := range u.Decisions {
		if !slices.ContainsFunc(open, func(now openDecision) bool { return now.ID == d.ID }) {
			u.t.Errorf("%s no longer asks for a decision:\n%s", d.ID, u.must("status"))
		}
		u.must("show", d.ID)
	}
	u.must("explain", "large.NR.EUR", "--date", "2025-05-27")
	u.must("audit")
	u.shutDown()
}

// resumeWorkflows starts a worker, which has to replay each old run to answer its query.
func (u *upgrade) resumeWorkflows() {
	u.start("up")
	u.temporal = u.dialTemporal()
	ctx, cancel := context.WithTimeout(u.t.Context(), patience)
	defer cancel()
	for _, w := range u.Workflows {
		_, err := u.temporal.QueryWorkflow(ctx, w.ID, w.Run, "stage")
		noError(u.t, "querying "+w.ID, err)
	}
}

func (u *upgrade) takeEachDecision() {
	approve := func(id string) { u.must("approve", id, "--as", "supervisor", "--reason", "checked after the upgrade") }
	for _, d := range u.Decisions {
		if d.Kind == "awaiting-approval" {
			approve(d.ID)
		}
	}
	// The fall of A1 was accepted under the release, so its day needs nothing more than its review.
	u.must("run", "committee", "--date", storyPinned)

	// The fall of D2 was not. Today's checks may put it in other words, under another id.
	u.fails("held", "run", "daily", "--date", storyPinned)
	approve(u.openDecision("held", "four"))
}

func (u *upgrade) produceNextDays() {
	u.must("load", filepath.Join(u.release, "next"))
	for _, rulebook := range storyRulebooks {
		u.must("run", rulebook, "--date", storyEnd)
	}
	if open := u.openDecisions(); len(open) > 0 {
		u.t.Errorf("decisions are still open:\n%s", u.must("status"))
	}
}

// awaitOldWorkflows sees the release's own runs, or the runs that they continue as, end without an error.
func (u *upgrade) awaitOldWorkflows() {
	await := func(w pinnedWorkflow) string {
		ctx, cancel := context.WithTimeout(u.t.Context(), patience)
		defer cancel()
		var result struct{ Stage string }
		noError(u.t, "waiting for "+w.ID, u.temporal.GetWorkflow(ctx, w.ID, w.Run).Get(ctx, &result))
		return result.Stage
	}
	for _, w := range u.Workflows {
		switch {
		case w.Type == "ProductionDay":
			// On a later date than the release's own, it hands over to that date's run while it is still held.
			if stage := await(w); stage != "done" && stage != "held" {
				u.t.Errorf("%s has ended as %s", w.ID, stage)
			}
		case w.Type == "Restatement" || path.Base(w.ID) <= storyEnd:
			if stage := await(w); stage != "done" {
				u.t.Errorf("%s has ended as %s", w.ID, stage)
			}
		}
	}

	// A calendar lives until its rulebook loses the production section.
	production := regexp.MustCompile(`(?m)^production:.*\n`)
	unscheduled := u.t.TempDir()
	for _, rulebook := range storyRulebooks {
		text := readFile(u.t, u.release, "rulebooks", rulebook+".yaml")
		// The comment makes each a new version, so that none is dated after this machine's clock.
		writeFile(u.t, unscheduled, rulebook+".yaml", production.ReplaceAllString(text, "")+"# Upgraded.\n")
	}
	u.must("apply", unscheduled)
	for _, w := range u.Workflows {
		if w.Type == "RulebookCalendar" {
			await(w)
		}
	}
}

// compareWithRelease checks every level against the release's own calc on the corrected and the later data.
func (u *upgrade) compareWithRelease(levels map[string]string) {
	want := parseCSV(u.t, decompressed(u.t, u.release, "levels.csv.gz"))
	if len(levels) != len(want) {
		u.t.Errorf("there are %d levels, and the release calculates %d", len(levels), len(want))
	}
	differing := map[string]bool{}
	for _, row := range want {
		series := row["series"]
		got := levels[row["date"]+" "+series]
		if got == row["level"] || differing[series] {
			continue
		}
		// The restatement and the new days may follow a corrected rule, which moves these series by a little.
		corrected := slices.Contains(u.correctedSeries(), series) && row["date"] > storyBackfilled
		if corrected && math.Abs(number(u.t, got)/number(u.t, row["level"])-1) < 0.05 {
			continue
		}
		differing[series] = true
		u.t.Errorf("%s on %s is %q, and the release calculates %s", series, row["date"], got, row["level"])
	}
}

// compareWithArithmetic checks the growth from the review's close to the last day against the formulas.
func (u *upgrade) compareWithArithmetic(levels map[string]string) {
	input := func(table, column string) map[string]float64 {
		values := map[string]float64{}
		for _, row := range parseCSV(u.t, readFile(u.t, u.release, "next", table+".csv")) {
			values[row["date"]+" "+row["id"]] = number(u.t, row[column])
		}
		return values
	}
	closes := input("prices", "close")
	rates := input("rates", "rate")
	total := func(date, ids string) (sum float64) {
		for _, id := range strings.Fields(ids) {
			sum += closes[date+" "+id]
		}
		return sum
	}
	growth := func(ids string) float64 { return total(storyEnd, ids) / total(storyReview, ids) }
	for series, want := range map[string]float64{
		// The approved review has replaced C1 with C5, at equal weights.
		"chosen.PR.USD": (growth("C2") + growth("C3") + growth("C4") + growth("C5")) / 4,
		// The released index holds one share of each.
		"four.PR.USD": growth("D1 D2 D3 D4"),
		// Friday's rate is earned for three days, and Monday's for one.
		"deposit": (1 + rates[storyReview+" SECURED"]/100*3/360) * (1 + rates["2025-06-02 SECURED"]/100/360),
	} {
		got := number(u.t, levels[storyEnd+" "+series]) / number(u.t, levels[storyReview+" "+series])
		if math.Abs(got-want) > 1e-12 {
			u.t.Errorf("%s has grown by a factor of %v, want %v", series, got, want)
		}
	}
}

// checkObjects checks that the release's objects have kept their bytes, and that each decision has published.
func (u *upgrade) checkObjects(old map[string]string) {
	now := u.published()
	for _, key := range slices.Sorted(maps.Keys(old)) {
		if path.Base(key) != "latest.json" && now[key] != old[key] {
			u.t.Errorf("%s has changed", key)
		}
	}
	for _, key := range []string{
		"world/2025-05-19/r2/notice.md",
		"overlays/2025-05-19/r2/notice.md",
		"committee/2025-05-28/r2/levels.csv",
		"committee/" + storyReview + "/r1/review-chosen-" + storyReview + ".md",
		"daily/" + storyPinned + "/r1/levels.csv",
		"world/" + storyEnd + "/r1/levels.csv",
		"world/" + storyEnd + "/r1/securities.csv",
		"world/log/1.json",
	} {
		if old[key] != "" || now[key] == "" {
			u.t.Errorf("%s was not published after the upgrade", key)
		}
	}
}
