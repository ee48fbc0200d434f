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

// Render makes a revision's files from the database, always with the same bytes.
// The caller closes the revision.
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
	if publication.Format > publish.LatestFormat {
		return publish.Revision{}, model.Permanentf("%s is in format %d, and this program knows only %d; "+
			"use the newer indexflow", publication.Path(), publication.Format, publish.LatestFormat)
	}
	manifest, err := manifestOf(ctx, db, publication)
	if err != nil {
		return publish.Revision{}, fmt.Errorf("describing %s: %w", publication.Path(), err)
	}
	revision := publish.Revision{Folder: publication.Folder, Manifest: manifest}
	if publication.Folder == publish.History {
		revision.Files, revision.Manifest.Date, err = renderHistory(ctx, db, publication, filter)
	} else {
		revision.Files, err = renderDay(ctx, db, publication, filter)
	}
	if err != nil {
		return publish.Revision{}, fmt.Errorf("rendering %s: %w", publication.Path(), err)
	}
	if publication.Format >= publish.FormatWithFindings && len(publication.Announcements) > 0 {
		revision.Files = append(revision.Files, publish.AnnouncementsFile(publication.Announcements))
	}
	if publication.Restatement != 0 {
		revision.Manifest.Restatement = publication.Restatement.Label()
		revision.Files = append(revision.Files, publish.NoticeFile(publication.Notice))
	}
	return revision, nil
}

func manifestOf(ctx context.Context, db *store.Store, publication *publish.Publication) (publish.Manifest, error) {
	newest, err := db.NewestAsOf(ctx, publication)
	if err != nil {
		return publish.Manifest{}, err
	}
	version, err := db.VersionNumber(ctx, publication.Rulebook, newest.CatalogVersion)
	if err != nil {
		return publish.Manifest{}, err
	}
	return publish.Manifest{
		Rulebook:        publication.Rulebook,
		Date:            publication.Folder.Date(),
		Revision:        publication.Revision,
		RulebookVersion: version,
		InputBatch:      int64(newest.Batch),
		ProgramVersion:  publication.Program,
		CreatedAt:       publication.FinalisedAt.UTC().Truncate(time.Second),
		Missing:         publication.Missing,
	}, nil
}

func renderHistory(
	ctx context.Context, db *store.Store, publication *publish.Publication, filter store.IndexFilter,
) (files []publish.File, lastDay calendar.Date, err error) {
	file, err := publish.HistoryFile(func(add func(publish.Level) error) error {
		return db.EachLevel(ctx, publication, filter, func(level publish.Level) error {
			lastDay = level.Date
			return add(level)
		})
	})
	if err != nil {
		return nil, 0, err
	}
	return []publish.File{file}, lastDay, nil
}

func renderDay(
	ctx context.Context, db *store.Store, publication *publish.Publication, filter store.IndexFilter,
) (files []publish.File, err error) {
	day := publish.NewDay(publication.Format)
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
		return nil, err
	}
	var levels []publish.Level
	err = db.EachLevel(ctx, publication, filter, func(level publish.Level) error {
		levels = append(levels, level)
		return nil
	})
	if err != nil {
		return nil, err
	}
	files = day.Files(levels)
	if publication.Format >= publish.FormatWithFindings {
		securities, err := renderSecurities(ctx, db, publication, named)
		if err != nil {
			return nil, err
		}
		files = append(files, securities)
	}
	return files, day.Err()
}
