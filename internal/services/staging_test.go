package services_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/restate"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/verify"
)

// alwaysSpread leaves nothing to a restatement's own transaction.
var alwaysSpread = restate.Limits{ChunkSize: 2}

// plan returns how many chunks a restatement needs staged. If it needs none, it is recalculated.
func (s *site) plan(id model.RestatementID) (chunks int) {
	s.Helper()
	_, plan, err := s.Restatements.RecalculateWithin(ctx, id, alwaysSpread)
	s.ok(err)
	for _, inLevel := range plan {
		chunks += inLevel
	}
	return chunks
}

// stage does one round as the workflow does, and counts the indexes that it staged.
func (s *site) stage(id model.RestatementID) (indexes int) {
	s.Helper()
	for number := range s.plan(id) {
		staged, err := s.Restatements.Stage(ctx, id, number)
		if model.IsPermanent(err) {
			break
		}
		s.ok(err)
		indexes += staged
	}
	return indexes
}

func (s *site) open() model.RestatementID {
	return must(s.Restatements.Open(ctx, model.RestatementRequest{Actor: "alice", Reason: "the vendor was wrong"}))
}

func (s *site) count(query string) (n int) {
	conn := must(pgx.Connect(ctx, s.url))
	s.ok(conn.QueryRow(ctx, query).Scan(&n))
	s.ok(conn.Close(ctx))
	return n
}

func (s *site) hasNothingStaged() {
	s.Helper()
	left := s.count(`SELECT (SELECT count(*) FROM spans WHERE run < 0) + (SELECT count(*) FROM staged_results) +
		(SELECT count(*) FROM staging_chunks) + (SELECT count(*) FROM levels WHERE span NOT IN (SELECT id FROM spans))`)
	if left > 0 {
		s.Errorf("%d staged rows are left", left)
	}
}

// published returns the newest tables and notices, which do not say when they were written.
func (w *world) published() map[string]string {
	files := map[string]string{}
	for _, path := range w.newest() {
		for _, object := range must(w.Bucket.List(ctx, path+"/")) {
			if !strings.HasSuffix(object.Key, "manifest.json") {
				files[object.Key] = w.object(object.Key)
			}
		}
	}
	return files
}

// abroad has three dependency levels with its follower, and an exchange rate reaches all but one index.
const abroad = `
id: abroad
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
restatement: {window: 20}
indexes:
  - {id: ab, returns: [PR, GR], basket: {members: [A, B], weighting: equal}}
  - {id: bc, basket: {members: [B, C], weighting: market-cap}}
  - {id: solo, basket: {members: [Z], weighting: equal}}
  - {id: safe, hedged: {of: ab.PR.USD}}
`

const followsAbroad = `
id: follower
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
restatement: {window: 20}
indexes: [{id: less, decrement: {of: safe, percent: 5}}]
`

// correctedAbroad has two corrections loaded, and their restatement opened.
func correctedAbroad(w *world) model.RestatementID {
	w.backfill(day("2024-01-05"))
	w.run(day("2024-01-10"))
	w.put(fx("2024-01-02", "EUR", "spot", wander(0.9, "EUR", day("2024-01-02"))*1.002))
	w.put(raised("2024-01-09", "C", 0.01))
	return w.open()
}

func TestASpreadRestatementEqualsASingleOne(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		meanwhile func(*world)
		// again is how many indexes have to be staged a second time.
		again   int
		through string
	}{
		"nothing":                 {func(*world) {}, 0, "2024-01-10"},
		"a day of every rulebook": {func(w *world) { w.run(day("2024-01-11")) }, 5, "2024-01-11"},
		"a day of one rulebook":   {func(w *world) { w.pass("abroad", day("2024-01-11")) }, 5, ""},
		"a load for a later day":  {func(w *world) { w.put(raised("2024-01-16", "A", 0.01)) }, 0, "2024-01-10"},
		"a correction that waits": {func(w *world) { w.load(setOf(raised("2024-01-08", "A", 0.01))) }, 0, "2024-01-10"},
		"a new version": {
			func(w *world) { w.apply(strings.Replace(followsAbroad, "window: 20", "window: 21", 1)) }, 5, "2024-01-10",
		},
		"another restatement": {func(w *world) {
			w.put(raised("2024-01-08", "B", 0.01))
			w.restate(plain, model.Published)
		}, 5, "2024-01-10"},
	} {
		t.Run(name, func(t *testing.T) {
			spread := newWorld(t, "2024-01-02", abroad, followsAbroad)
			id := correctedAbroad(spread)
			if staged := spread.stage(id); staged != 5 {
				t.Fatalf("%d indexes are staged", staged)
			}
			c.meanwhile(spread)
			// With nothing to stage again, this switches the results in.
			if again := spread.stage(id); again != c.again {
				t.Errorf("%d indexes are staged again, want %d", again, c.again)
			}
			if chunks := spread.plan(id); chunks > 0 {
				t.Fatalf("%d chunks are left although nothing has moved", chunks)
			}
			spread.advance(id)

			single := fillWorld(t, "2024-01-02", abroad, followsAbroad)
			correctedAbroad(single)
			c.meanwhile(single)
			single.advance(id)
			spread.hasResultsOf(single, id)
			if c.through != "" {
				spread.equalsCalculation(c.through)
			}
			spread.verifies()
			spread.hasNothingStaged()
		})
	}
}

func (w *world) hasResultsOf(other *world, id model.RestatementID) {
	w.Helper()
	if status := w.status(id); status != model.Published {
		w.Fatalf("%s is %s", id.Label(), status)
	}
	w.same(w.levels(), other.levels())
	got := must(json.Marshal(must(w.Store.Impact(ctx, id))))
	if want := must(json.Marshal(must(other.Store.Impact(ctx, id)))); string(got) != string(want) {
		w.Errorf("the impact is\n%s\nwant\n%s", got, want)
	}
	files := w.published()
	for key, want := range other.published() {
		if files[key] != want {
			w.Errorf("%s is\n%s\nwant\n%s", key, files[key], want)
		}
	}
}

func TestStagedResultsAreInvisibleAndSurviveACrash(t *testing.T) {
	w := newWorld(t, "2024-01-02", abroad, followsAbroad)
	id := correctedAbroad(w)
	before := w.levels()
	verified := must(w.Verifier.Verify(ctx, verify.Request{})).Levels
	chunks := w.plan(id)
	if staged := must(w.Restatements.Stage(ctx, id, chunks-1)); staged != 0 {
		t.Error("an index is staged before the one that it follows")
	}
	must(w.Restatements.Stage(ctx, id, 0))
	if staged := must(w.Restatements.Stage(ctx, id, 0)); staged != 0 {
		t.Error("a chunk that runs twice is staged twice")
	}
	w.same(w.levels(), before)
	if now := must(w.Verifier.Verify(ctx, verify.Request{})); now.Levels != verified || len(now.Differences) > 0 {
		t.Errorf("verify sees the staged results: %+v", now)
	}
	if e := must(w.Verifier.Explain(ctx, "ab.PR.USD", day("2024-01-09"))); len(e.Revisions) != 1 {
		t.Errorf("explain sees the staged results: %+v", e.Revisions)
	}
	w.ok(w.Restatements.DiscardStaged(ctx))

	// Another process takes over, and calculates the rest in its own transaction.
	w.useBucket(w.Bucket)
	staged := w.count("SELECT max(id) FROM spans WHERE run < 0")
	w.advance(id)
	if w.count(fmt.Sprint("SELECT count(*) FROM spans WHERE replaced_by IS NULL AND id = ", staged)) != 1 {
		t.Error("what was staged before the crash is not used")
	}
	if late := must(w.Restatements.Stage(ctx, id, 1)); late != 0 {
		t.Error("a late chunk stages for a restatement that has ended")
	}
	w.equalsCalculation("2024-01-10")
	w.verifies()
	w.hasNothingStaged()
}

func TestASpreadRestatementThatStopsLeavesNothing(t *testing.T) {
	w := producedWorld(t, pair)
	w.spread = true
	before := w.levels()
	w.put(action("2024-01-11", "A", "special-dividend", "500,"), raised("2024-01-04", "Z", 0.01))
	w.restate(plain, model.Failed)
	w.hasNothingStaged()
	w.put(action("2024-01-11", "A", "special-dividend", "5,"))
	r, _ := w.restate(plain, model.AwaitingApproval)
	w.hasNothingStaged()
	w.same(w.levels(), before)
	w.approve(r)
	w.equalsCalculation("2024-01-12")
}

func TestADryRunWaitsForNoLock(t *testing.T) {
	w := producedWorld(t, pair)
	w.put(raised("2024-01-11", "A", 0.01))
	w.ok(w.Store.Tx(ctx, func(tx *store.Store) error {
		w.ok(tx.LockDefinitions(ctx))
		w.ok(tx.LockRulebooks(ctx, "pair"))
		_, impact, err := w.Restatements.Preview(ctx, plain, nil)
		if err == nil && len(impact.Series) != 3 {
			t.Errorf("%d series would change, want those of ad and less", len(impact.Series))
		}
		return err
	}))
	w.hasNothingStaged()
}
