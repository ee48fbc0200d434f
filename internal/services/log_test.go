package services_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/objectstore/objectstoretest"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/verify"
)

// dying is a bucket whose writer dies at an entry of the log, before or after it is written.
type dying struct {
	objectstore.Bucket
	writes bool
}

var errDied = errors.New("died")

func (b dying) Create(ctx context.Context, key string, body objectstore.Body) error {
	if !publish.IsLogKey(key) {
		return b.Bucket.Create(ctx, key, body)
	}
	if b.writes {
		return errors.Join(errDied, b.Bucket.Create(ctx, key, body))
	}
	return errDied
}

// log reads a rulebook's log as a subscriber does, until a number is missing.
func (s *site) log(id model.RulebookID) (revisions []string) {
	for number := 1; ; number++ {
		body, err := s.Bucket.Get(ctx, fmt.Sprintf("%s/log/%d.json", id, number))
		if errors.Is(err, objectstore.ErrNotFound) {
			return revisions
		}
		var entry struct {
			Number, Revision              int
			Folder, Restatement, Manifest string
			SHA256                        string `json:"manifest_sha256"`
		}
		s.ok(json.Unmarshal(must(body, err), &entry))
		if entry.Number != number || entry.SHA256 != publish.Hash([]byte(s.object(entry.Manifest))) {
			s.Errorf("entry %d is %s", number, body)
		}
		revisions = append(revisions, fmt.Sprintf("%s/r%d %t", entry.Folder, entry.Revision, entry.Restatement != ""))
	}
}

func TestTheLogHasEachRevisionOnceWhateverStopsItsWriters(t *testing.T) {
	w := newWorld(t, "2024-01-02", pair)
	w.backfill(day("2024-01-05"))
	w.run(day("2024-01-08"))
	for date, writes := range []bool{false, true} {
		d := day("2024-01-09").AddDays(date)
		for _, chunk := range slices.Concat(must(w.Production.PlanDay(ctx, "pair", 0, d)).Levels...) {
			must(w.Production.Calculate(ctx, "pair", d, chunk))
		}
		doomed := *w.Delivery
		doomed.Bucket = dying{w.Bucket, writes}
		if _, err := doomed.FinaliseAndPublish(ctx, "pair", publish.FolderOf(d)); !errors.Is(err, errDied) {
			t.Fatalf("the writer ended with %v", err)
		}
		w.verifies()
	}
	var writers sync.WaitGroup
	for range 3 {
		writers.Go(func() { must(w.Delivery.Publish(ctx, "pair")) })
	}
	writers.Wait()
	w.put(raised("2024-01-09", "A", 0.01))
	w.restate(model.RestatementRequest{}, model.Published)
	const want = "history/r1 false, 2024-01-08/r1 false, 2024-01-09/r1 false, 2024-01-10/r1 false, " +
		"2024-01-09/r2 true, 2024-01-10/r2 true"
	if got := strings.Join(w.log("pair"), ", "); got != want {
		t.Errorf("the log has %s\nwant %s", got, want)
	}
	w.verifies()

	w.useBucket(objectstoretest.New(t))
	must(w.Verifier.Verify(ctx, verify.Request{Repair: true}))
	if got := strings.Join(w.log("pair"), ", "); got != want {
		t.Errorf("after a repair the log has %s", got)
	}
	w.ok(w.Bucket.Create(ctx, "pair/log/7.json", strings.NewReader("{}")))
	if found := must(w.Verifier.Verify(ctx, verify.Request{})).Differences; len(found) != 1 {
		t.Errorf("an entry for no revision gives %+v", found)
	}
	// So the bucket is ahead of the database, as after a restore, and no further day may go out.
	next := day("2024-01-11")
	for _, chunk := range slices.Concat(must(w.Production.PlanDay(ctx, "pair", 0, next)).Levels...) {
		must(w.Production.Calculate(ctx, "pair", next, chunk))
	}
	keys := w.keys()
	_, err := w.Delivery.FinaliseAndPublish(ctx, "pair", publish.FolderOf(next))
	w.refused(err, "pair/log/7.json")
	if !slices.Equal(w.keys(), keys) {
		t.Error("the day was uploaded all the same")
	}
}
