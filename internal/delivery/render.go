package delivery

import (
	"context"
	"fmt"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

// Render makes a revision's plain files from the database, whatever its layout, always with
// the same bytes. The caller closes the revision.
func Render(ctx context.Context, db *store.Store, publication *publish.Publication) (publish.Revision, error) {
	return render(ctx, db, publication, store.AllIndexes())
}

// RenderIndexes makes a revision's plain files with the rows of some indexes only, and reads
// no others from the database. An empty list gives files with no rows.
//
// The manifest, notices.csv and notice.md say what the publication says, whichever indexes
// it speaks of: to narrow them, pass a copy with fewer Missing and Announcements and another
// Notice. The manifest of a history has the last day of the chosen indexes.
// The caller reads each file through its Content, and closes the revision.
func RenderIndexes(
	ctx context.Context, db *store.Store, publication *publish.Publication, indexes []engine.IndexID,
) (publish.Revision, error) {
	return render(ctx, db, publication, store.OnlyIndexes(indexes))
}

func render(
	ctx context.Context, db *store.Store, publication *publish.Publication, filter store.IndexFilter,
) (publish.Revision, error) {
	manifest, err := manifestOf(ctx, db, publication)
	if err != nil {
		return publish.Revision{}, err
	}
	results, err := renderWhole(ctx, db, publication, filter, "")
	if err != nil {
		return publish.Revision{}, err
	}
	manifest.Date = max(manifest.Date, results.LastDay)
	return publish.Revision{Folder: publication.Folder, Manifest: manifest, Files: results.Files}, nil
}

// manifestOf returns a revision's manifest without its files, and for a history without its date.
func manifestOf(ctx context.Context, db *store.Store, publication *publish.Publication) (publish.Manifest, error) {
	newest, err := db.NewestAsOf(ctx, publication)
	if err != nil {
		return publish.Manifest{}, fmt.Errorf("describing %s: %w", publication.Path(), err)
	}
	version, err := db.VersionNumber(ctx, publication.Rulebook, newest.CatalogVersion)
	if err != nil {
		return publish.Manifest{}, fmt.Errorf("describing %s: %w", publication.Path(), err)
	}
	manifest := publish.Manifest{
		Rulebook:        publication.Rulebook,
		Date:            publication.Folder.Date(),
		Revision:        publication.Revision,
		RulebookVersion: version,
		InputBatch:      int64(newest.Batch),
		ProgramVersion:  publication.Program,
		CreatedAt:       publication.FinalisedAt.UTC().Truncate(time.Second),
		Missing:         publication.Missing,
	}
	if publication.Restatement != 0 {
		manifest.Restatement = publication.Restatement.Label()
	}
	return manifest, nil
}

// Results is the files that some indexes' segments give.
type Results struct {
	Files []publish.File
	// Named has the ids in a day's files, and LastDay is a history's.
	Named   publish.Named
	LastDay calendar.Date
}

// Close frees the files that are kept on disk.
func (r Results) Close() {
	for _, file := range r.Files {
		file.Close()
	}
}

// renderWhole makes some indexes' files, and those that speak of the whole revision.
func renderWhole(
	ctx context.Context, db *store.Store, publication *publish.Publication, filter store.IndexFilter, omitted string,
) (Results, error) {
	results, err := renderResults(ctx, db, publication, filter, omitted)
	if err != nil {
		return Results{}, err
	}
	common, err := RenderCommon(ctx, db, publication, results.Named)
	if err != nil {
		results.Close()
		return Results{}, err
	}
	results.Files = append(results.Files, common...)
	return results, nil
}

// RenderCommon makes the files that speak of a whole revision, and so belong to no part. They are in memory.
func RenderCommon(
	ctx context.Context, db *store.Store, publication *publish.Publication, named publish.Named,
) ([]publish.File, error) {
	var files []publish.File
	if publication.Format >= publish.FormatWithFindings && publication.Folder != publish.History {
		securities, err := renderSecurities(ctx, db, publication, named)
		if err != nil {
			return nil, fmt.Errorf("rendering %s: %w", publication.Path(), err)
		}
		files = append(files, securities)
	}
	if publication.Format >= publish.FormatWithFindings && len(publication.Announcements) > 0 {
		files = append(files, publish.AnnouncementsFile(publication.Announcements))
	}
	if publication.Restatement != 0 {
		files = append(files, publish.NoticeFile(publication.Notice))
	}
	return files, nil
}

func checkFormat(publication *publish.Publication) error {
	if publication.Format > publish.LatestFormat {
		return model.Permanentf("%s is in format %d, and this program knows only %d; use the newer indexflow",
			publication.Path(), publication.Format, publish.LatestFormat)
	}
	return nil
}

// renderResults must depend on nothing but the chosen indexes' segments, since revisions share the
// parts whose segments are the same. It leaves the rows out of the file named by omitted, if any.
func renderResults(
	ctx context.Context, db *store.Store, publication *publish.Publication, filter store.IndexFilter, omitted string,
) (results Results, err error) {
	if err := checkFormat(publication); err != nil {
		return Results{}, err
	}
	if publication.Folder == publish.History {
		results, err = renderHistory(ctx, db, publication, filter)
	} else {
		results, err = renderDay(ctx, db, publication, filter, omitted)
	}
	if err != nil {
		return Results{}, fmt.Errorf("rendering %s: %w", publication.Path(), err)
	}
	return results, nil
}

func renderHistory(
	ctx context.Context, db *store.Store, publication *publish.Publication, filter store.IndexFilter,
) (Results, error) {
	var lastDay calendar.Date
	file, err := publish.HistoryFile(func(add func(publish.Level) error) error {
		return db.EachLevel(ctx, publication, filter, func(level publish.Level) error {
			lastDay = level.Date
			return add(level)
		})
	})
	return Results{Files: []publish.File{file}, LastDay: lastDay}, err
}

func renderDay(
	ctx context.Context, db *store.Store, publication *publish.Publication, filter store.IndexFilter, omitted string,
) (results Results, err error) {
	day := publish.NewDay(publication.Format)
	day.Omit(omitted)
	defer func() {
		if err != nil {
			day.Discard()
		}
	}()
	named := publish.Named{}
	err = db.EachDailySnapshot(ctx, publication, filter, func(snapshot *publish.DailySnapshot) {
		day.Add(snapshot)
		named.Add(snapshot)
	})
	if err != nil {
		return Results{}, err
	}
	var levels []publish.Level
	err = db.EachLevel(ctx, publication, filter, func(level publish.Level) error {
		levels = append(levels, level)
		return nil
	})
	if err != nil {
		return Results{}, err
	}
	files := day.Files(levels)
	return Results{Files: files, Named: named}, day.Err()
}
