package services_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"example.com/indexflow/internal/delivery"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/verify"
)

const inPairs = "publishing: {layout: parts, indexes_per_part: 2}"

// shelf has an index for each name, which holds the securities that its letters stand for.
func shelf(publishing string, names ...string) string {
	source := "id: shelf\ncalendar: weekdays\ncurrency: USD\nbase: {date: 2024-01-02, value: 100}\n" +
		"restatement: {window: 100}\n" + publishing + "\nindexes:\n"
	for _, name := range names {
		members := strings.Join(strings.Split(strings.ToUpper(name), ""), ", ")
		source += fmt.Sprintf("  - {id: %s, basket: {members: [%s], weighting: market-cap}}\n", name, members)
	}
	return source
}

// In pairs, only the second part holds Z, and only the third B.
var shelved = []string{"de", "ad", "ez", "ae", "ab"}

func shelfWorld(t *testing.T, publishing string) *world {
	w := newWorld(t, "2023-12-01", shelf(publishing, shelved...))
	w.backfill(day("2024-01-10"))
	w.run(day("2024-01-12"))
	return w
}

func (s *site) manifest(revision string) (manifest publish.Manifest) {
	s.Helper()
	s.ok(json.Unmarshal([]byte(s.object("shelf/"+revision+"/manifest.json")), &manifest))
	return manifest
}

func gunzip(body string) []byte {
	return must(io.ReadAll(must(gzip.NewReader(strings.NewReader(body)))))
}

// partsEqualWholeFiles reads every revision in parts as a subscriber would, and compares its rows with whole files'.
func (s *site) partsEqualWholeFiles() {
	s.Helper()
	for _, publication := range must(s.Store.Publications(ctx, publish.PublicationQuery{})) {
		if publication.PartSize == 0 {
			continue
		}
		manifest := s.manifest(fmt.Sprintf("%s/r%d", publication.Folder, publication.Revision))
		got := map[string][]string{}
		for _, entry := range manifest.Files {
			stored := s.object(fmt.Sprintf("shelf/%s/%s", publication.Folder, entry.Path))
			content := []byte(stored)
			if entry.File != "" {
				content = gunzip(stored)
			}
			if publish.Hash([]byte(stored)) != entry.SHA256 || publish.Hash(content) != entry.ContentHash() {
				s.Errorf("%s of %s is not as its manifest says", entry.Path, publication.Path())
			}
			got[entry.ContentName()] = slices.AppendSeq(got[entry.ContentName()], strings.Lines(string(content)))
		}
		whole := must(delivery.Render(ctx, s.Store, &publication))
		for _, file := range whole.Files {
			want := slices.Sorted(strings.Lines(string(must(io.ReadAll(objectstore.Reader(file.Content()))))))
			rows := slices.Compact(slices.Sorted(slices.Values(got[file.Name])))
			if file.BelongsInPart() && !slices.Equal(rows, slices.Compact(want)) {
				s.Errorf("%s of %s:\n got %q\nwant %q", file.Name, publication.Path(), rows, want)
			}
		}
		if manifest.Date != whole.Manifest.Date || manifest.Restatement != whole.Manifest.Restatement {
			s.Errorf("%s says %s and %q", publication.Path(), manifest.Date, manifest.Restatement)
		}
		whole.Close()
	}
}

// wantParts compares each part's indexes, and the revision that wrote it.
func (s *site) wantParts(revision, want string) {
	s.Helper()
	manifest := s.manifest(revision)
	var got []string
	for _, part := range manifest.Parts {
		written, _, _ := strings.Cut(manifest.FilesByPart()[part.Number][0].Path, "/")
		got = append(got, fmt.Sprintf("%d%v@%s", part.Number, part.Indexes, written))
	}
	if strings.Join(got, " ") != want {
		s.Errorf("%s has the parts %s, want %s", revision, got, want)
	}
}

func TestARestatementWritesOnlyThePartsThatChange(t *testing.T) {
	w := shelfWorld(t, inPairs)
	w.wantParts("2024-01-12/r1", "1[ad de]@r1 2[ae ez]@r1 3[ab]@r1")
	w.put(raised("2024-01-12", "Z", 0.01), raised("2024-01-09", "Z", 0.01))
	w.restate(model.RestatementRequest{}, model.Published)
	w.wantParts("2024-01-12/r2", "1[ad de]@r1 2[ae ez]@r2 3[ab]@r1")
	w.wantParts("history/r2", "1[ad de]@r1 2[ae ez]@r2 3[ab]@r1")
	w.put(raised("2024-01-12", "B", 0.01))
	w.restate(model.RestatementRequest{}, model.Published)
	w.wantParts("2024-01-12/r3", "1[ad de]@r1 2[ae ez]@r2 3[ab]@r3")
	for _, key := range w.keys() {
		if strings.Contains(key, "/r3/part-") && !strings.Contains(key, "part-00003") {
			t.Errorf("%s was written again", key)
		}
	}
	w.partsEqualWholeFiles()
	w.verifies()
}

func TestPartsStayWhenIndexesAreHeldOrAdded(t *testing.T) {
	w := shelfWorld(t, inPairs)
	w.put(raised("2024-01-15", "Z", 99))
	w.held("shelf", day("2024-01-15"), "ez", "Z")
	w.wantParts("2024-01-15/r1", "1[ad de]@r1 2[ae]@r1 3[ab]@r1")
	w.put(raised("2024-01-15", "Z", 0))
	w.run(day("2024-01-15"))
	w.wantParts("2024-01-15/r2", "1[ad de]@r1 2[ae ez]@r2 3[ab]@r1")

	w.apply(shelf(inPairs, append([]string{"da", "dz"}, shelved...)...))
	w.backfill(day("2024-01-15"))
	w.wantParts("history/r2", "1[ad de]@r1 2[ae ez]@r1 3[ab da]@r2 4[dz]@r2")
	w.run(day("2024-01-16"))
	w.wantParts("2024-01-16/r1", "1[ad de]@r1 2[ae ez]@r1 3[ab da]@r1 4[dz]@r1")
	w.partsEqualWholeFiles()
	w.verifies()
}

func TestARulebookCanChangeItsLayout(t *testing.T) {
	w := shelfWorld(t, "")
	for i, step := range [][2]string{
		{inPairs, "1[ad de]@r2 2[ae ez]@r2 3[ab]@r2"},
		{"publishing: {layout: parts, indexes_per_part: 4}", "1[ad ae de ez]@r3 2[ab]@r3"},
		{"", ""},
	} {
		w.apply(shelf(step[0], shelved...))
		w.put(raised("2024-01-12", "Z", 0.01*float64(i+1)))
		w.restate(model.RestatementRequest{}, model.Published)
		w.wantParts(fmt.Sprint("2024-01-12/r", i+2), step[1])
	}
	if rows := w.rows("shelf/2024-01-12/r4/levels.csv"); len(rows) != len(shelved) {
		t.Errorf("the whole file has %v", rows)
	}
	w.partsEqualWholeFiles()
	w.verifies()
}

func TestADayThatBecomesAHolidayHasNoParts(t *testing.T) {
	w := shelfWorld(t, inPairs)
	w.put(holiday("2024-01-11", "weekdays", false))
	r := w.advance(must(w.Restatements.Open(ctx, model.RestatementRequest{Actor: "alice", Reason: "closed"})))
	if r.Status == model.AwaitingApproval {
		w.approve(r)
	}
	w.wantParts("2024-01-11/r2", "")
	w.partsEqualWholeFiles()
	w.verifies()
}

// watching is a bucket that counts the objects offered to it, and lets a test step in.
type watching struct {
	objectstore.Bucket
	mutex   sync.Mutex
	offered map[string]int
	before  func(key string, body objectstore.Body) error
}

func (w *world) watch(before func(key string, body objectstore.Body) error) *watching {
	bucket := &watching{Bucket: w.Bucket, offered: map[string]int{}, before: before}
	w.useBucket(bucket)
	return bucket
}

func (b *watching) Create(ctx context.Context, key string, body objectstore.Body) error {
	b.mutex.Lock()
	b.offered[key]++
	b.mutex.Unlock()
	if b.before != nil {
		if err := b.before(key, body); err != nil {
			return err
		}
	}
	return b.Bucket.Create(ctx, key, body)
}

// finaliseMonday leaves the shelf's next day with a revision to upload.
func (w *world) finaliseMonday() {
	monday := day("2024-01-15")
	for _, chunk := range slices.Concat(must(w.Production.PlanDay(ctx, "shelf", 0, monday)).Levels...) {
		must(w.Production.Calculate(ctx, "shelf", monday, chunk))
	}
	w.ok(w.Production.FinaliseDay(ctx, "shelf", monday))
}

func TestAPartThatAnotherVersionCompressedIsKeptIfItsContentIsTheSame(t *testing.T) {
	w := shelfWorld(t, inPairs)
	plain := w.Bucket
	spoil := false
	w.watch(func(key string, body objectstore.Body) error {
		if !strings.HasSuffix(key, ".gz") {
			return nil
		}
		content := gunzip(string(must(io.ReadAll(objectstore.Reader(body)))))
		if spoil {
			content = append(content, '\n')
		}
		var other bytes.Buffer
		compressor := must(gzip.NewWriterLevel(&other, gzip.NoCompression))
		must(compressor.Write(content))
		return errors.Join(compressor.Close(), plain.Replace(ctx, key, other.Bytes()))
	})
	w.run(day("2024-01-15"))
	w.partsEqualWholeFiles()
	w.verifies()

	spoil = true
	w.put(raised("2024-01-15", "Z", 0.01))
	id := must(w.Restatements.Open(ctx, model.RestatementRequest{Actor: "alice", Reason: "wrong"}))
	must(w.Restatements.Recalculate(ctx, id))
	_, err := w.Restatements.Reissue(ctx, id)
	w.refused(err, "something else writes")
}

func TestVerifyFindsAChangedPartAndPutsBackALostOne(t *testing.T) {
	w := shelfWorld(t, inPairs)
	w.put(raised("2024-01-12", "Z", 0.01))
	w.restate(model.RestatementRequest{}, model.Published)
	const lost, changed = "shelf/2024-01-12/r1/part-00001-close.csv.gz", "shelf/history/r1/part-00003-history.csv.gz"
	whole := w.Bucket
	w.useBucket(objectstore.NewFolder(t.TempDir()))
	for _, o := range must(whole.List(ctx, "")) {
		if o.Key != lost {
			w.ok(w.Bucket.Replace(ctx, o.Key, must(whole.Get(ctx, o.Key))))
		}
	}
	w.ok(w.Bucket.Replace(ctx, changed, must(whole.Get(ctx, lost))))
	found := fmt.Sprintf("%+v", must(w.Verifier.Verify(ctx, verify.Request{Repair: true, Actor: "alice"})).Differences)
	if strings.Count(found, lost) != 1 || strings.Count(found, changed) != 1 {
		t.Errorf("verify found %s", found)
	}
	w.ok(w.Bucket.Replace(ctx, changed, must(whole.Get(ctx, changed))))
	w.verifies()
}

func TestSharesWriteEachFileOnceAndPublishingMakesUpForALostOne(t *testing.T) {
	for name, publishing := range map[string]string{"parts": inPairs, "whole": ""} {
		for _, done := range []int{1, 2} {
			t.Run(fmt.Sprint(name, done), func(t *testing.T) {
				w := newWorld(t, "2023-12-01", shelf(publishing, append([]string{"da", "dz", "az"}, shelved...)...))
				w.backfill(day("2024-01-12"))
				bucket := w.watch(nil)
				w.finaliseMonday()
				if shares := must(w.Delivery.CountShares(ctx, "shelf")); shares != 0 {
					t.Errorf("eight indexes are worth %d shares", shares)
				}
				w.Delivery.ShareSize = 1
				for number := range done {
					share := model.UploadShare{Rulebooks: []model.RulebookID{"shelf"}, Number: 2 - number, Of: 2}
					w.ok(w.Delivery.UploadShare(ctx, share))
					w.ok(w.Delivery.UploadShare(ctx, share))
				}
				const path = "shelf/2024-01-15/r1/"
				if len(bucket.offered) == 0 || bucket.offered[path+"manifest.json"] > 0 {
					t.Errorf("the shares wrote %v", bucket.offered)
				}
				must(w.Delivery.Publish(ctx, "shelf"))
				if slices.Max(slices.Collect(maps.Values(bucket.offered))) > 1 {
					t.Errorf("some files were written twice: %v", bucket.offered)
				}
				if publishing == "" {
					w.wantManifestOfOneWriter(day("2024-01-15").String())
				}
				w.partsEqualWholeFiles()
				w.verifies()
			})
		}
	}
}

func (s *site) wantManifestOfOneWriter(folder string) {
	s.Helper()
	publication := must(s.Store.Publications(ctx, publish.PublicationQuery{Folder: publish.Folder(folder)}))[0]
	revision := must(delivery.Render(ctx, s.Store, &publication))
	defer revision.Close()
	if want := revision.ManifestBytes(); !bytes.Equal(publication.Manifest, want) {
		s.Errorf("got %s\nwant %s", publication.Manifest, want)
	}
}

func TestAWriterOfPartsThatIsOvertakenChangesNothing(t *testing.T) {
	w := shelfWorld(t, inPairs)
	w.finaliseMonday()
	other := w.Delivery
	overtake := sync.OnceValues(func() (int, error) { return other.Publish(ctx, "shelf") })
	w.watch(func(string, objectstore.Body) error {
		_, err := overtake()
		return err
	})
	if written := must(w.Delivery.Publish(ctx, "shelf")); written != 0 || must(overtake()) != 1 {
		t.Errorf("the slower writer counted %d revisions", written)
	}
	w.partsEqualWholeFiles()
	w.verifies()
}

func TestVerifyReadsASharedPartWhoseOwnRevisionIsOutsideThePeriod(t *testing.T) {
	w := shelfWorld(t, inPairs)
	w.apply(shelf(inPairs, append([]string{"da", "dz"}, shelved...)...))
	w.backfill(day("2024-01-12"))
	w.wantParts("history/r2", "1[ad de]@r1 2[ae ez]@r1 3[ab da]@r2 4[dz]@r2")
	const shared = "shelf/history/r1/part-00001-history.csv.gz"
	w.ok(w.Bucket.Replace(ctx, shared, []byte("changed")))
	// The first revision ends on 10 January, and the second on the 12th.
	for _, request := range []verify.Request{{}, {From: day("2024-01-11")}} {
		if found := must(w.Verifier.Verify(ctx, request)).Differences; len(found) != 1 || found[0].Where != shared {
			t.Errorf("with %+v, verify found %+v", request, found)
		}
	}
}
