package services_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

var plain model.RestatementRequest

var seeds = flag.Int("seeds", 3, "how many sequences of random corrections to try")

// The stack: three rulebooks on two calendars, and one that nothing corrects.
var stack = []string{`
id: equity
calendar: xnys
currency: USD
base: {date: 2023-09-01, value: 1000}
indexes:
  - {id: world, returns: [PR, GR],
     basket: {members: [A, B, C, D], weighting: float-cap, review: {day: last-business-day}}}
  - {id: even, basket: {members: [A, B, E], weighting: equal, review: {day: third-friday, cutoff: previous-month-end}}}
`, `
id: hedges
calendar: weekdays
currency: USD
base: {date: 2023-09-29, value: 1000}
indexes:
  - {id: hedged, hedged: {of: world.GR.USD}}
  - {id: currencies, returns: [PR, TR], currency_basket: {of: world, rate: CASH}}
`, `
id: risk
calendar: weekdays
currency: USD
base: {date: 2023-12-28, value: 1000}
indexes:
  - {id: steady, target_volatility: {of: hedged, target: 0.1, borrow: CASH, lend: CASH}}
`, `
id: apart
calendar: xtks
currency: USD
base: {date: 2023-12-01, value: 1000}
indexes:
  - {id: solo, basket: {members: [Z], weighting: equal}}
`}

// randomCorrection changes, adds or withdraws one row dated up to a day.
func randomCorrection(r *rand.Rand, w *world, through calendar.Date) row {
	d := through.AddDays(-r.IntN([]int{3, 12, 45}[r.IntN(3)]))
	if r.IntN(6) == 0 {
		d = day([]string{"2023-12-29", "2024-01-19", "2024-01-31"}[r.IntN(3)]) // reviews and rolls
	}
	d = min(d, through)
	id, quote, near := string("ABCDE"[r.IntN(5)]), []string{"EUR", "JPY"}[r.IntN(2)], 0.97+0.06*r.Float64()
	rate := wander(map[string]float64{"EUR": 0.9, "JPY": 140}[quote], quote, d) * near
	next := []row{
		price(d, id, closeOf(id, d)*near), price(d, id, closeOf(id, d)*near), cashRate(d, 5*near),
		fx(d, quote, "spot", rate), fx(d, quote, "1M", rate), shares(d, id, 3000*near),
		action(d, id, "dividend", fmt.Sprint(near, ",")), action(d, id, "special-dividend", fmt.Sprint(near, ",")),
		action(d, id, "split", ",1.1"), holiday(d, "xnys", false), holiday(d, "weekdays", false),
		holiday([]string{"2023-12-25", "2024-01-15"}[r.IntN(2)], "xnys", true),
	}[r.IntN(12)]
	if _, there := w.truth[string(next.table)+","+next.key]; there && (r.IntN(3) == 0 || next.table == "holidays") {
		return withdrawn(next)
	}
	return next
}

func (w *world) logHold(h model.Hold) { w.Log(h.Index, h.Date, h.Why()) }

// newest returns the path of each folder's newest revision.
func (s *site) newest() map[string]string {
	paths := map[string]string{}
	for _, p := range must(s.Store.Publications(ctx, publish.PublicationQuery{})) {
		paths[path.Dir(p.Path())] = p.Path()
	}
	return paths
}

// publishedLevels checks that the newest files have the record's levels, and no others.
func (s *site) publishedLevels() {
	s.Helper()
	published, recorded := s.levels(), s.levels()
	clear(published)
	for folder, revision := range s.newest() {
		if !strings.Contains(s.object(folder+"/latest.json"), revision+"/") {
			s.Fatalf("%s/latest.json does not point to %s", folder, revision)
		}
		file := "/levels.csv"
		if path.Base(folder) == string(publish.History) {
			file = "/history.csv"
		}
		for _, r := range s.rows(revision + file) {
			key := levelKey{day(r["date"]), market.ID(r["series"])}
			l := recorded[key]
			l.Level, l.Return = must(strconv.ParseFloat(r["full_level"], 64)), must(strconv.ParseFloat(r["return"], 64))
			published[key] = l
		}
	}
	s.same(published, recorded)
}

// content is what a revision says, less its manifest and notice.
func (s *site) content(revision string) (all string) {
	for _, o := range must(s.Bucket.List(ctx, revision+"/")) {
		if name := path.Base(o.Key); name != "manifest.json" && name != "notice.md" {
			all += s.object(o.Key)
		}
	}
	return all
}

func TestRandomCorrectionsRestateToAFreshCalculation(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*seeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			r, w := rand.New(rand.NewPCG(seed, 6)), newWorld(t, "2023-09-01", stack...)
			// The forward of one roll is late from the start.
			late := fx("2023-12-29", "JPY", "1M", 141)
			w.put(withdrawn(late))
			w.backfill(day("2024-01-24"))
			through := day("2024-01-29")
			w.run(through)
			for round := range 5 {
				rows, opens := map[string]row{}, false
				for range 1 + r.IntN(3) {
					next := randomCorrection(r, w, through)
					rows[string(next.table)+next.key], opens = next, opens || next.table == "holidays" && next.withdraw
				}
				if round == 2 {
					rows[string(late.table)+late.key] = late
				}
				t.Log(through, rows)
				w.put(slices.Collect(maps.Values(rows))...)
				if r.IntN(3) == 0 && !opens { // production goes on before anyone restates
					through++
					w.runAccepting(through, w.logHold)
				}
				w.restateAndCompare(through)
				through = through.AddDays(r.IntN(3))
				w.runAccepting(through, w.logHold)
			}
			w.equalsCalculation(through.String())
			w.publishedLevels()
			w.verifies()
			for folder, revision := range w.newest() {
				if strings.HasPrefix(folder, "apart/") && path.Base(revision) != "r1" {
					t.Errorf("%s is a reissue of an index that nothing corrected", revision)
				}
			}
		})
	}
}

// restateAndCompare sees a restatement through, and checks that it reissues only what changes.
func (w *world) restateAndCompare(through calendar.Date) {
	w.Helper()
	before, request := w.newest(), model.RestatementRequest{Actor: "alice", Reason: "random"}
	r := w.advance(must(w.Restatements.Open(ctx, request)))
	if strings.Contains(r.Note, "indexflow run") { // a withdrawn holiday has left a day to produce
		w.runAccepting(through, w.logHold)
		before, r = w.newest(), w.advance(must(w.Restatements.Open(ctx, request)))
	}
	if r.Status == model.Failed {
		w.Fatal(r.Note)
	}
	if r.Status == model.AwaitingApproval {
		w.approve(r)
	}
	w.runAccepting(through, w.logHold)
	w.equalsCalculation(through.String())
	for folder, revision := range w.newest() {
		if old := before[folder]; old != revision && old != "" && w.content(old) == w.content(revision) {
			w.Fatalf("%s says the same as %s", revision, old)
		}
	}
}
