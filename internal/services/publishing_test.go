package services_test

import (
	"context"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/delivery"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/publish"
)

func TestSomeIndexesRenderAsTheirRowsOfTheWholeFiles(t *testing.T) {
	w := producedWorld(t, pair)
	isOfZ := func(line string) bool { return strings.Contains(line, ",Z,") }
	for _, publication := range must(w.Store.Publications(ctx, publish.PublicationQuery{})) {
		for _, indexes := range [][]engine.IndexID{{"solo"}, nil} {
			revision := must(delivery.RenderIndexes(ctx, w.Store, &publication, indexes))
			for _, file := range revision.Files {
				lines := slices.Collect(strings.Lines(w.object(publication.Path() + "/" + file.Name)))
				want := lines[0]
				for _, line := range lines[1:] {
					if indexes != nil && (strings.Contains(line, ",solo") || isOfZ(line)) {
						want += line
					}
				}
				if got := string(must(io.ReadAll(objectstore.Reader(file.Content())))); got != want {
					t.Errorf("%s of %v:\n got %s\nwant %s", file.Name, indexes, got, want)
				}
			}
			if (revision.Files[0].Rows > 0) != (indexes != nil) {
				t.Errorf("%s has %d levels of %v", publication.Path(), revision.Files[0].Rows, indexes)
			}
			revision.Close()
		}
	}
}

// freezing is a bucket whose writer stops before the manifest, until it is woken.
type freezing struct {
	objectstore.Bucket
	frozen, wake chan struct{}
}

func (b freezing) Create(ctx context.Context, key string, body objectstore.Body) error {
	if strings.HasSuffix(key, publish.ManifestName) {
		close(b.frozen)
		<-b.wake
	}
	return b.Bucket.Create(ctx, key, body)
}

func TestAWriterFrozenInMidUploadHoldsNothingUpAndUndoesNothing(t *testing.T) {
	w := producedWorld(t, pair)
	monday := day("2024-01-15")
	for _, chunk := range slices.Concat(must(w.Production.PlanDay(ctx, "pair", 0, monday)).Levels...) {
		must(w.Production.Calculate(ctx, "pair", monday, chunk))
	}
	bucket := freezing{w.Bucket, make(chan struct{}), make(chan struct{})}
	sleeper := delivery.Service{DB: w.Store, Catalogs: w.Catalogs, Bucket: bucket, Program: "test"}
	written := make(chan int)
	go func() { written <- must(sleeper.FinaliseAndPublish(ctx, "pair", publish.FolderOf(monday))) }()
	<-bucket.frozen

	conn := must(pgx.Connect(ctx, w.url))
	defer func() { _ = conn.Close(ctx) }()
	var open int
	w.ok(conn.QueryRow(ctx, `SELECT count(*) FROM pg_stat_activity
		WHERE datname = current_database() AND state = 'idle in transaction'`).Scan(&open))
	if open > 0 {
		t.Errorf("%d transactions wait for the bucket", open)
	}
	w.put(raised("2024-01-15", "A", 0.01))
	w.restate(model.RestatementRequest{}, model.Published)
	before := must(w.Store.Publications(ctx, publish.PublicationQuery{Folder: publish.FolderOf(monday)}))

	close(bucket.wake)
	if n := <-written; n != 0 {
		t.Errorf("the late writer counted %d revisions as its own", n)
	}
	after := must(w.Store.Publications(ctx, publish.PublicationQuery{Folder: publish.FolderOf(monday)}))
	if !after[0].PublishedAt.Equal(*before[0].PublishedAt) || after[0].PublishedAt.After(*after[1].PublishedAt) {
		t.Errorf("r1 went out at %s, and r2 at %s", after[0].PublishedAt, after[1].PublishedAt)
	}
	if newest := w.newest()["pair/2024-01-15"]; newest != "pair/2024-01-15/r2" {
		t.Errorf("the newest revision is %s", newest)
	}
	w.verifies()
}
