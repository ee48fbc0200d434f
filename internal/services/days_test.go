package services_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/fetch"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/rulebook"
)

func TestAFailedCheckHoldsAnIndexAndItsDependentsOnly(t *testing.T) {
	w := producedWorld(t, pair)
	w.put(raised("2024-01-15", "A", 99))
	h := w.held("pair", day("2024-01-16"), "ad", "pence")
	w.held("pair", day("2024-01-16"), "less", "needs index ad")
	if rows := w.rows("pair/2024-01-16/r1/levels.csv"); len(rows) != 1 || rows[0]["series"] != "solo.PR.USD" ||
		w.alerts("held on") != 1 ||
		!strings.Contains(w.object("pair/2024-01-15/r1/manifest.json"), `"less"`) {
		t.Fatalf("published %v, with %d alerts", rows, w.alerts("held on"))
	}
	// An approval is for the figures that were shown.
	must(w.Production.DecideHold(ctx, h.ID, approval))
	w.put(raised("2024-01-15", "A", 9))
	w.held("pair", day("2024-01-16"), "ad", "A moved")
	w.put(raised("2024-01-15", "A", 0))
	w.run(day("2024-01-16"))
	w.equalsCalculation("2024-01-16")
	w.publishedLevels()
	w.verifies()
}

func TestAReviewWithoutItsDataHoldsTheIndex(t *testing.T) {
	w := newWorld(t, "2023-12-01", strings.Replace(topTwo, "members: [A, D, E]", "universe: us", 1))
	list := func(date string, ids ...string) (rows []row) {
		for _, id := range ids {
			rows = append(rows, row{table: "members", key: date + ",us," + id})
		}
		return rows
	}
	w.put(list("2023-12-01", "A", "D", "E")...)
	w.put(append(list("2024-01-31", "A", "D", "NEW"), row{
		table:  "securities",
		key:    "NEW",
		values: "USD",
	}, price("2024-01-31", "NEW", 1))...)
	w.backfill(day("2024-02-13"))
	h := w.held("top", day("2024-02-19"), "two", "NEW has no row in the shares table")
	if status := must(w.Reviews.FreezeDecisions(ctx, februaryReview)); status.Frozen ||
		h.Date != day("2024-02-16") ||
		w.alerts("cannot be decided") != 1 {
		t.Fatalf("held on %s: %+v", h.Date, status)
	}
	w.put(shares("2024-01-31", "NEW", 1))
	w.run(day("2024-02-19"))
	w.equalsCalculation("2024-02-19")
}

// losing is a bucket that stores each manifest, and loses its first answer.
type losing struct {
	objectstore.Bucket
	lost map[string]bool
}

func (b losing) Create(ctx context.Context, key string, body objectstore.Body) error {
	err := b.Bucket.Create(ctx, key, body)
	if strings.HasSuffix(key, "manifest.json") && !b.lost[key] {
		b.lost[key] = true
		return errors.New("the connection was lost")
	}
	return err
}

func TestEveryStepCanRunTwice(t *testing.T) {
	w := producedWorld(t, pair)
	w.useBucket(losing{w.Bucket, map[string]bool{}})
	twice := func(step func() error) error {
		var both errgroup.Group
		both.Go(step)
		both.Go(step)
		return both.Wait()
	}
	monday := day("2024-01-15")
	for _, chunk := range slices.Concat(must(w.Production.PlanDay(ctx, "pair", 0, monday)).Levels...) {
		w.ok(twice(func() error {
			_, err := w.Production.Calculate(ctx, "pair", monday, chunk)
			return err
		}))
	}
	if err := twice(func() error {
		_, err := w.Production.PublishDay(ctx, "pair", monday)
		return err
	}); err == nil || model.IsPermanent(err) {
		t.Fatalf("got %v, want an error worth another attempt", err)
	}
	w.put(raised("2024-01-15", "A", 0.01))
	id := must(w.Restatements.Open(ctx, model.RestatementRequest{Actor: "alice", Reason: "wrong"}))
	w.ok(twice(func() error { _, err := w.Restatements.Recalculate(ctx, id); return err }))
	if twice(func() error { _, err := w.Restatements.Reissue(ctx, id); return err }) == nil {
		t.Fatal("the lost answer went unnoticed")
	}
	must(w.Restatements.Reissue(ctx, id))
	if newest := w.newest()["pair/2024-01-15"]; newest != "pair/2024-01-15/r2" {
		t.Errorf("the newest revision is %s", newest)
	}
	w.equalsCalculation("2024-01-15")
	w.verifies()
}

func TestProductionRacesWithLoadsAndRestatements(t *testing.T) {
	w := newWorld(t, "2023-09-01", stack[:3]...)
	w.backfill(day("2024-01-24"))
	end := day("2024-02-02")
	var all errgroup.Group
	for _, id := range w.rulebooks() {
		all.Go(func() error {
			for w.pass(id, end).Waiting > 0 {
				time.Sleep(20 * time.Millisecond)
			}
			return nil
		})
	}
	for d := day("2024-01-24"); d <= end; d += 2 {
		w.put(raised(d.String(), "B", 0.01), raised((d+1).String(), "A", 0.01))
		if r := w.advance(must(w.Restatements.Open(ctx,
			model.RestatementRequest{Actor: "alice", Reason: "race"}))); r.Status == model.AwaitingApproval {
			w.approve(r)
		}
	}
	w.ok(all.Wait())
	w.equalsCalculation(end.String())
	w.publishedLevels()
	w.verifies()
}

func TestAFetchedChangeOfHistoryOpensARestatement(t *testing.T) {
	dir := t.TempDir()
	w := producedWorld(t,
		pair+fmt.Sprintf(
			`production: {time: "18:00", time_zone: UTC, sources: [{table: prices, url: "file://%s/{date}.csv"}]}`,
			dir))
	w.Intake.Fetcher = fetch.New(fetch.Options{})
	deliver := func(date calendar.Date, rows ...row) model.Fetched {
		text := "date,id,close\n"
		for _, r := range append(rows, raised(date.String(), "A", 0.001)) {
			w.note(r)
			text += r.key + "," + r.values + "\n"
		}
		w.ok(os.WriteFile(filepath.Join(dir, date.String()+".csv"), []byte(text), 0o600))
		return must(w.Intake.Fetch(ctx, "pair", date))
	}
	monday := day("2024-01-15")
	if late := must(w.Intake.Fetch(ctx, "pair", monday)); late.Late == "" {
		t.Fatalf("%+v", late)
	}
	if fetched := deliver(monday); len(fetched.Restatements) > 0 {
		t.Fatalf("a new day is no correction: %+v", fetched)
	}
	w.run(monday)
	fetched := deliver(monday+1, raised("2024-01-12", "D", 0.01))
	if len(fetched.Restatements) != 1 || w.advance(fetched.Restatements[0]).Status != model.Published {
		t.Fatalf("%+v", fetched)
	}
	view := must(w.Store.Now(ctx))
	if again := must(w.Intake.Fetch(ctx, "pair", monday+1)); len(again.Restatements) > 0 ||
		must(w.Store.Now(ctx)).Batch != view.Batch {
		t.Errorf("an unchanged file was taken again: %+v", again)
	}
	w.run(monday + 1)
	w.equalsCalculation("2024-01-16")
}

func TestHistoryCannotBeBypassed(t *testing.T) {
	w := producedWorld(t, pair)
	_, err := w.Production.PlanBackfill(ctx, "pair", day("2024-01-31"))
	w.refused(err, "already in daily production")
	for words, source := range map[string]string{
		"cannot change": strings.Replace(pair, "value: 1000", "value: 100", 1),
		"must stay":     strings.Replace(pair, "id: solo", "id: other", 1),
	} {
		_, err := w.Definitions.Apply(ctx, definitions.Application{
			Rulebooks: []*rulebook.Rulebook{
				must(rulebook.Parse("pair.yaml", []byte(source))),
			},
			Actor: "alice",
		})
		w.refused(err, words)
	}
	// A new index has its own history to fill, and then joins the others.
	w.apply(pair + "  - {id: more, leveraged: {of: ad.GR.USD, ratio: 2, rate: CASH}}\n")
	w.backfill(day("2024-01-11"))
	w.run(day("2024-01-15"))
	w.equalsCalculation("2024-01-15")
	w.publishedLevels()
	w.verifies()
}
