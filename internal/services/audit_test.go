package services_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/services"
	"example.com/indexflow/internal/verify"
)

func (s *site) sql(statement string) {
	conn := must(pgx.Connect(ctx, s.url))
	must(conn.Exec(ctx, statement))
	s.ok(conn.Close(ctx))
}

// finds checks that Verify names exactly some places.
func (s *site) finds(request verify.Request, places ...string) []verify.Difference {
	s.Helper()
	found := must(s.Verifier.Verify(ctx, request)).Differences
	if !slices.EqualFunc(found, places, func(d verify.Difference, place string) bool { return d.Where == place }) {
		s.Fatalf("verify found %+v, want %q", found, places)
	}
	return found
}

func TestVerifyNamesEachDifference(t *testing.T) {
	w := producedWorld(t, pair)
	w.put(raised("2024-01-11", "A", 0.01))
	w.restate(plain, model.Published)
	var look verify.Request
	repair := verify.Request{Repair: true, Actor: "alice"}

	const changed = "pair/2024-01-09/r1/close.csv"
	original := w.object(changed)
	w.ok(w.Bucket.Replace(ctx, changed, []byte(strings.Replace(original, "USD", "USd", 1))))
	if w.finds(repair, changed)[0].Repaired {
		t.Error("a published object was replaced")
	}
	w.finds(verify.Request{From: day("2024-01-10")})
	w.ok(w.Bucket.Replace(ctx, changed, []byte(original)))

	// A bucket cannot delete, so the loss is a copy that lacks some objects.
	lost := []string{"pair/2024-01-11/r1/levels.csv", "pair/2024-01-11/r2/manifest.json", "pair/2024-01-11/latest.json"}
	whole := w.Bucket
	w.useBucket(must(objectstore.Open(ctx, "file://"+t.TempDir(), objectstore.S3Options{})))
	for _, o := range must(whole.List(ctx, "")) {
		if !slices.Contains(lost, o.Key) {
			w.ok(w.Bucket.Replace(ctx, o.Key, must(whole.Get(ctx, o.Key))))
		}
	}
	w.finds(look, lost...)
	for i, d := range w.finds(repair, lost...) {
		if !d.Repaired || w.object(lost[i]) != string(must(whole.Get(ctx, lost[i]))) {
			t.Errorf("%s is not put back as it was", lost[i])
		}
	}
	w.finds(look)

	// The last bit of a level that has since been replaced.
	w.sql(`UPDATE levels SET level = level * (1 + 2.3e-16) WHERE series = 'less' AND date = '2024-01-11'
		AND span IN (SELECT id FROM spans WHERE replaced_by IS NOT NULL)`)
	w.ok(w.Bucket.Create(ctx, "pair/2024-01-12/r9/levels.csv", strings.NewReader("stray")))
	w.finds(look, "less, 2024-01-11", "pair/2024-01-11/r1/levels.csv", "pair/2024-01-12/r9/levels.csv")
}

// watchedBucket calls a function after each Get.
type watchedBucket struct {
	objectstore.Bucket
	afterGet func(key string)
}

func (b watchedBucket) Get(ctx context.Context, key string) ([]byte, error) {
	defer b.afterGet(key)
	return b.Bucket.Get(ctx, key)
}

func TestARevisionThatArrivesDuringARepairKeepsItsPointer(t *testing.T) {
	w := producedWorld(t, pair)
	const key = "pair/2024-01-12/latest.json"
	w.ok(w.Bucket.Replace(ctx, key, []byte("damaged")))
	// This would wait for ever on a lock that verify held while it read the bucket.
	verifier := services.New(w.Store, watchedBucket{w.Bucket, func(read string) {
		if read == key {
			w.put(raised("2024-01-12", "A", 0.01))
			w.restate(plain, model.Published)
		}
	}}, nil, "test").Verifier
	found := must(verifier.Verify(ctx, verify.Request{Repair: true, Actor: "alice", From: day("2024-01-12")}))
	if len(found.Differences) > 0 || !strings.Contains(w.object(key), `"r2"`) {
		t.Errorf("verify found %+v, and left %s", found.Differences, w.object(key))
	}
	w.verifies()
}

func TestHistoryIsVerifiedOnlyIfThePeriodReachesIt(t *testing.T) {
	w := producedWorld(t, pair)
	const key = "pair/history/r1/levels.csv"
	w.ok(w.Bucket.Replace(ctx, key, []byte("damaged")))
	w.finds(verify.Request{From: day("2024-01-05")}, key)
	w.finds(verify.Request{Through: day("2024-01-03")}, key)
	w.finds(verify.Request{From: day("2024-01-06")})
}

func TestExplainAddsUp(t *testing.T) {
	w := newWorld(t, "2024-01-02", strings.Replace(pair, "[A, D]", "[A, B, C]", 1))
	w.put(action("2024-01-04", "B", "dividend", "2,"), action("2024-01-09", "A", "dividend", "1,"),
		action("2024-01-09", "C", "special-dividend", "4,"))
	w.backfill(day("2024-01-05"))
	w.run(day("2024-01-10"))
	correction := w.put(raised("2024-01-09", "A", 0.01)).Batch
	w.restate(plain, model.Published)
	for _, series := range []market.ID{"ad.PR.USD", "ad.GR.USD"} {
		for _, date := range []string{"2024-01-04", "2024-01-08", "2024-01-09"} {
			e := must(w.Verifier.Explain(ctx, series, day(date)))
			sum := 0.0
			for _, c := range e.Contributions {
				sum += c.FromPrice + c.FromDividend
			}
			if want := e.Level.Level.Level/e.Previous.Level.Level - 1; len(e.Contributions) != 3 ||
				math.Abs(sum-want) > 1e-14 || math.Abs(e.Other) > 1e-14 {
				t.Errorf("%s on %s: the parts give %v and %v more, the levels %v", series, date, sum, e.Other, want)
			}
		}
	}
	e := must(w.Verifier.Explain(ctx, "ad.PR.USD", day("2024-01-09")))
	if len(e.Revisions) != 2 || e.Revisions[1].Path != "pair/2024-01-09/r2" || len(e.Actions) != 2 ||
		!slices.ContainsFunc(e.Sources, func(s model.Source) bool { return s.Batch == correction }) {
		t.Errorf("revisions %+v, actions %+v, sources %+v", e.Revisions, e.Actions, e.Sources)
	}
	for date, words := range map[string]string{
		"2024-01-01": "starts after",
		"2024-01-06": "not a business day",
		"2024-01-11": "only through",
	} {
		_, err := w.Verifier.Explain(ctx, "less", day(date))
		w.refused(err, words)
	}
}
