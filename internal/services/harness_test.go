package services_test

import (
	"context"
	"encoding/csv"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/intake"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/objectstore/objectstoretest"
	"example.com/indexflow/internal/pgcluster/pgtest"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/services"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
	"example.com/indexflow/internal/verify"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

var (
	ctx = context.Background()
	day = calendar.MustParseDate
)

// site drives the services in the order that the workflows do.
type site struct {
	*testing.T
	*services.Services
	url string
	// spread has every restatement staged by chunks, however small it is.
	spread bool
}

func newSite(t *testing.T) *site {
	url := pgtest.URL(t)
	db := must(store.Open(ctx, url))
	t.Cleanup(db.Close)
	return &site{T: t, Services: services.New(db, objectstoretest.New(t), nil, "test"), url: url}
}

func (s *site) useBucket(bucket objectstore.Bucket) {
	s.Services = services.New(s.Store, bucket, nil, "test")
}

// must is for steps that are not under test. Its panic shows which one failed.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func (s *site) ok(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *site) refused(err error, words string) {
	s.Helper()
	if !model.IsPermanent(err) || !strings.Contains(err.Error(), words) {
		s.Fatalf("got %v, want a refusal with %q", err, words)
	}
}

func (s *site) apply(sources ...string) []definitions.Applied {
	var books []*rulebook.Rulebook
	for _, source := range sources {
		books = append(books, must(rulebook.Parse("book.yaml", []byte(source))))
	}
	return must(s.Definitions.Apply(ctx, definitions.Application{Rulebooks: books, Actor: "alice"}))
}

func read(files ...ingest.File) *tables.Set {
	return must(ingest.ReadFiles(files, ingest.Options{AllowUnknownIDs: true, Hash: true})).Set
}

func (s *site) load(set *tables.Set) *intake.Loaded {
	return must(s.Intake.Load(ctx, store.Load{Set: set, Actor: "alice"}))
}

// rulebooks lists them all, each after those that it follows.
func (s *site) rulebooks() (ids []rulebook.ID) {
	catalog := must(s.Catalogs.Current(ctx))
	for _, x := range catalog.Plan.Indexes() {
		if id := catalog.Owner(x.ID).ID; !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	return ids
}

func (s *site) backfill(to calendar.Date) {
	s.Helper()
	for _, id := range s.rulebooks() {
		s.backfillOne(id, to)
	}
}

func (s *site) backfillOne(id rulebook.ID, to calendar.Date) {
	s.Helper()
	plan, err := s.Production.PlanBackfill(ctx, id, to)
	s.ok(err)
	for from := plan.From; !from.IsZero() && from <= plan.To; {
		through := min(calendar.NewDate(from.Year(), time.December, 31), plan.To)
		for _, chunk := range slices.Concat(plan.Levels...) {
			_, err := s.Production.Backfill(ctx, id, through, chunk)
			s.ok(err)
		}
		from = through + 1
	}
	must(s.Delivery.FinaliseAndPublish(ctx, id, publish.History))
}

// pass makes one pass over a rulebook's missing days, and returns its obstacles.
func (s *site) pass(id rulebook.ID, through calendar.Date) model.Blockers {
	s.Helper()
	for after := calendar.Date(0); ; {
		plan := must(s.Production.PlanDay(ctx, id, after, through))
		if plan.Date.IsZero() {
			must(s.Delivery.Publish(ctx, id))
			return must(s.Production.Blockers(ctx, id, through))
		}
		for _, chunk := range slices.Concat(plan.Levels...) {
			must(s.Production.Calculate(ctx, id, plan.Date, chunk))
		}
		must(s.Production.PublishDay(ctx, id, plan.Date))
		after = plan.Date
	}
}

// run produces every rulebook, and fails if anything is held.
func (s *site) run(through calendar.Date) {
	s.Helper()
	for _, id := range s.rulebooks() {
		if o := s.pass(id, through); o.Holds+o.Waiting > 0 {
			s.Fatalf("%s is not complete through %s: %s", id, through, o.Summary)
		}
	}
}

// runAccepting produces days whatever checks they fail, and shows each hold to seen.
func (s *site) runAccepting(through calendar.Date, seen func(model.Hold)) {
	s.Helper()
	for _, id := range s.rulebooks() {
		for o := s.pass(id, through); o.Holds+o.Waiting > 0; o = s.pass(id, through) {
			h := must(s.Store.Holds(ctx, id))[0]
			seen(h)
			_, err := s.Production.DecideHold(ctx, h.ID, approval)
			s.ok(err)
		}
	}
}

// held makes a pass that has to leave an index held, and returns the hold.
func (s *site) held(id rulebook.ID, through calendar.Date, index engine.IndexID, words string) model.Hold {
	s.Helper()
	o := s.pass(id, through)
	for _, h := range must(s.Production.Holds(ctx, must(s.Catalogs.CurrentState(ctx)))) {
		if h.Index == index && strings.Contains(h.Why(), words) {
			return h
		}
	}
	s.Fatalf("%s is not held with %q; the obstacles are %q", index, words, o.Summary)
	return model.Hold{}
}

var (
	approval  = model.Verdict{Approve: true, Actor: "bob", Reason: "checked"}
	rejection = model.Verdict{Actor: "bob", Reason: "not convinced"}
)

// advance takes a restatement as far as it may go.
func (s *site) advance(id model.RestatementID) *model.Restatement {
	if s.spread {
		s.stage(id)
	}
	if must(s.Restatements.Recalculate(ctx, id)) == model.Publishing {
		must(s.Restatements.Reissue(ctx, id))
	}
	return must(s.Store.Restatement(ctx, id))
}

// restate makes a request as alice, and checks where it comes to rest.
func (s *site) restate(
	request model.RestatementRequest, want model.RestatementStatus,
) (*model.Restatement, *publish.Impact) {
	s.Helper()
	request.Actor, request.Reason = "alice", "the vendor was wrong"
	r := s.advance(must(s.Restatements.Open(ctx, request)))
	impact := must(s.Store.Impact(ctx, r.ID))
	if r.Status != want {
		s.Fatalf("%s is %s, want %s: %s %q", r.ID.Label(), r.Status, want, r.Note, impact.Summary())
	}
	return r, impact
}

// decide gives a verdict on a restatement, and takes any that follows from it as far as it may go.
func (s *site) decide(id model.RestatementID, verdict model.Verdict) error {
	followUp, err := s.Restatements.Decide(ctx, id, verdict)
	if followUp != 0 {
		s.advance(followUp)
	}
	return err
}

func (s *site) approve(r *model.Restatement) {
	s.Helper()
	s.ok(s.decide(r.ID, approval))
	if r = s.advance(r.ID); r.Status != model.Published {
		s.Fatalf("%s is %s after its approval: %s", r.ID.Label(), r.Status, r.Note)
	}
}

type levelKey struct {
	date   calendar.Date
	series market.ID
}

type levels map[levelKey]engine.Level

// levelsAt returns those published by a time, or the current ones if it is zero.
func (s *site) levelsAt(at time.Time) levels {
	q := model.LevelQuery{PublishedBy: at}
	for _, x := range must(s.Catalogs.Current(ctx)).Plan.Indexes() {
		q.Indexes = append(q.Indexes, x.ID)
	}
	all := levels{}
	for _, l := range must(s.Store.Levels(ctx, q)) {
		all[levelKey{l.Date, l.Series}] = l.Level
	}
	return all
}

func (s *site) levels() levels { return s.levelsAt(time.Time{}) }

// calculate runs the current rulebooks in memory, on rows that never saw the database.
func (s *site) calculate(set *tables.Set, through calendar.Date) levels {
	s.Helper()
	all := levels{}
	s.ok(engine.Run{
		Plan: must(s.Catalogs.Current(ctx)).Plan, Market: set.Market(market.Extent{}), Through: through,
		Each: func(_ *engine.Calculation, r *engine.Result) error {
			for _, l := range r.Levels {
				all[levelKey{r.Date, l.Series}] = l
			}
			return nil
		},
	}.Do())
	return all
}

func (s *site) same(got, want levels) {
	s.Helper()
	keys := slices.AppendSeq(slices.Collect(maps.Keys(got)), maps.Keys(want))
	slices.SortFunc(keys, func(a, b levelKey) int { return int(a.date - b.date) })
	for _, key := range keys {
		if got[key] != want[key] {
			s.Fatalf("%s on %s:\n got %+v\nwant %+v", key.series, key.date, got[key], want[key])
		}
	}
	if len(want) == 0 {
		s.Fatal("there are no levels")
	}
}

func (s *site) verifies() {
	s.Helper()
	if v := must(s.Verifier.Verify(ctx, verify.Request{})); len(v.Differences) > 0 || v.Levels == 0 || v.Objects == 0 {
		s.Fatalf("verify: %+v", v)
	}
}

// keys lists the bucket.
func (s *site) keys() (keys []string) {
	for _, o := range must(s.Bucket.List(ctx, "")) {
		keys = append(keys, o.Key)
	}
	return keys
}

func (s *site) object(key string) string { return string(must(s.Bucket.Get(ctx, key))) }

// rows reads a published table.
func (s *site) rows(key string) (rows []map[string]string) {
	records := must(csv.NewReader(strings.NewReader(s.object(key))).ReadAll())
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// alerts counts those whose title or detail has some words.
func (s *site) alerts(words string) (n int) {
	for _, a := range must(s.Store.Alerts(ctx, model.Page{})) {
		if strings.Contains(a.Title+a.Detail, words) {
			n++
		}
	}
	return n
}
