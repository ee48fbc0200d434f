package delivery

import (
	"context"
	"fmt"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

// Render makes a revision's files from the database, always with the same bytes.
// The caller closes the revision.
func Render(ctx context.Context, db *store.Store, publication *publish.Publication) (publish.Revision, error) {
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
		revision.Files, revision.Manifest.Date, err = renderHistory(ctx, db, publication)
	} else {
		revision.Files, err = renderDay(ctx, db, publication)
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
	ctx context.Context, db *store.Store, publication *publish.Publication,
) (files []publish.File, lastDay calendar.Date, err error) {
	file, err := publish.HistoryFile(func(add func(publish.Level) error) error {
		return db.EachLevel(ctx, publication, func(level publish.Level) error {
			lastDay = level.Date
			return add(level)
		})
	})
	if err != nil {
		return nil, 0, err
	}
	return []publish.File{file}, lastDay, nil
}

func renderDay(ctx context.Context, db *store.Store, publication *publish.Publication) ([]publish.File, error) {
	day := publish.NewDay(publication.Format)
	if err := db.EachDailySnapshot(ctx, publication, day.Add); err != nil {
		return nil, err
	}
	var levels []publish.Level
	err := db.EachLevel(ctx, publication, func(level publish.Level) error {
		levels = append(levels, level)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return day.Files(levels), nil
}
