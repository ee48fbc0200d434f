package services_test

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/services"
	"example.com/indexflow/internal/verify"
)

func TestWorkersChangeNothingInWhatVerifyFinds(t *testing.T) {
	var wide strings.Builder
	for i := range 90 {
		fmt.Fprintf(&wide, "  - {id: a-%d, basket: {members: [A], weighting: equal}}\n", i)
	}
	w := producedWorld(t, pair+wide.String())
	whole := w.Services
	// findsWith checks that a worker changes nothing in the outcome, and counts the chunks that it passed.
	findsWith := func(worker *services.Services, alone *verify.Verification) (agreed int) {
		t.Helper()
		request := verify.Request{Workers: func(
			_ context.Context, terms model.VerifyTerms, chunks []model.VerifyChunk, _ func(int),
		) (tallies []model.VerifyTally) {
			for _, chunk := range chunks {
				tally := must(worker.Verifier.CheckChunk(ctx, terms, chunk))
				if tally.Agrees {
					agreed++
				}
				tallies = append(tallies, tally)
			}
			return tallies
		}}
		if shared := must(w.Verifier.Verify(ctx, request)); !reflect.DeepEqual(shared, alone) {
			t.Errorf("with a worker: %+v\nalone: %+v", shared, alone)
		}
		return agreed
	}

	// The requester has a copy of the bucket, in which one file is changed. A level is changed too.
	w.useBucket(must(objectstore.Open(ctx, "file://"+t.TempDir(), objectstore.S3Options{})))
	for _, object := range must(whole.Bucket.List(ctx, "")) {
		w.ok(w.Bucket.Replace(ctx, object.Key, must(whole.Bucket.Get(ctx, object.Key))))
	}
	w.ok(w.Bucket.Replace(ctx, "pair/2024-01-09/r1/close.csv", []byte("changed")))
	w.sql("UPDATE levels SET level = level + 1 WHERE series = 'less' AND date = '2024-01-12'")
	alone := must(w.Verifier.Verify(ctx, verify.Request{}))
	if len(alone.Differences) != 3 {
		t.Fatalf("verify found %+v", alone.Differences)
	}
	// 93 indexes have six segments each, in 12 chunks, and there are six folders. Three chunks differ.
	if agreed := findsWith(services.New(w.Store, w.Bucket, nil, "test"), alone); agreed != 12+6-3 {
		t.Errorf("a worker passed %d chunks", agreed)
	}
	if agreed := findsWith(whole, alone); agreed != 0 {
		t.Errorf("a worker with another bucket passed %d chunks", agreed)
	}

	// A worker that has read the inputs before must not vouch for them from memory.
	worker := services.New(w.Store, w.Bucket, nil, "test")
	passesLastButOneChunk := func() (agrees bool) {
		must(w.Verifier.Verify(ctx, verify.Request{Workers: func(
			_ context.Context, terms model.VerifyTerms, chunks []model.VerifyChunk, _ func(int),
		) []model.VerifyTally {
			agrees = must(worker.Verifier.CheckChunk(ctx, terms, chunks[len(chunks)-2])).Agrees
			return slices.Repeat([]model.VerifyTally{{Agrees: true}}, len(chunks))
		}}))
		return agrees
	}
	if !passesLastButOneChunk() {
		t.Fatal("a worker failed a sound chunk")
	}
	w.sql(`SET session_replication_role = replica;
		UPDATE input_prices SET close = close + 1 WHERE id = 'A' AND date = '2024-01-12'`)
	if passesLastButOneChunk() {
		t.Error("a worker passed results whose price has since been changed in the database")
	}
}

func TestVerifyReadsTheRulebooksAfresh(t *testing.T) {
	w := producedWorld(t, pair)
	w.verifies()
	w.sql(`SET session_replication_role = replica; UPDATE rulebook_versions
		SET source = convert_to(replace(convert_from(source, 'UTF8'), 'percent: 5', 'percent: 6'), 'UTF8')`)
	newcomer := services.New(w.Store, w.Bucket, nil, "test")
	want := must(newcomer.Verifier.Verify(ctx, verify.Request{})).Differences
	if len(want) == 0 {
		t.Fatal("a new process finds nothing wrong with the changed rulebook")
	}
	if got := must(w.Verifier.Verify(ctx, verify.Request{})).Differences; !slices.Equal(got, want) {
		t.Errorf("the process that produced the days finds %d differences, and a new one %d", len(got), len(want))
	}
}

func TestVerifyFindsAFileThatTheManifestLeftOut(t *testing.T) {
	w := producedWorld(t, pair)
	w.sql(`SET session_replication_role = replica; UPDATE publications
		SET manifest = convert_to((convert_from(manifest, 'UTF8')::jsonb #- '{files,0}')::text, 'UTF8')
		WHERE folder = '2024-01-12'`)
	found := must(w.Verifier.Verify(ctx, verify.Request{})).Differences
	isOfLevels := func(d verify.Difference) bool { return d.Where == "pair/2024-01-12/r1/levels.csv" }
	if !slices.ContainsFunc(found, isOfLevels) {
		t.Errorf("the differences are %v", found)
	}
}
