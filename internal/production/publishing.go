package production

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// SealAndPublish gives a folder a new revision if its results have changed, and
// publishes all that is sealed. It returns the number of revisions written.
func (s *Service) SealAndPublish(ctx context.Context, id rulebook.ID, folder publish.Folder) (int, error) {
	err := s.Store.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockRulebooks(ctx, id); err != nil {
			return err
		}
		now, book, err := s.standingOf(ctx, tx, id)
		if err != nil {
			return err
		}
		return tx.Seal(ctx, s.publication(now, book, folder))
	})
	if err != nil {
		return 0, err
	}
	return s.Publish(ctx, id)
}

func (s *Service) publication(now *Standing, book *rulebook.Rulebook, folder publish.Folder) store.Publication {
	p := store.Publication{Rulebook: book.ID, Folder: folder, Program: s.Program}
	day := folder.Date()
	for _, x := range book.Indexes {
		c, err := now.Calendars.Get(x.Calendar)
		if end := x.End(); now.lacks(x, day) && (err != nil || c.IsBusinessDay(day)) && (end.IsZero() || day <= end) {
			p.Missing = append(p.Missing, x.ID)
		}
	}
	return p
}

// Publish writes a rulebook's sealed revisions to the bucket, oldest first.
func (s *Service) Publish(ctx context.Context, id rulebook.ID) (written int, err error) {
	for {
		done := false
		err := s.Store.Tx(ctx, func(tx *store.Store) error {
			if err := tx.LockPublishing(ctx, id); err != nil {
				return err
			}
			p, err := tx.NextToPublish(ctx, id)
			done = errors.Is(err, store.ErrNotFound)
			if done {
				return nil
			} else if err != nil {
				return err
			}
			return s.publish(ctx, tx, p)
		})
		if err != nil || done {
			return written, err
		}
		written++
	}
}

func (s *Service) publish(ctx context.Context, tx *store.Store, p *store.Publication) error {
	revision, err := render(ctx, tx, p)
	if err != nil {
		return err
	}
	defer revision.Close()
	manifest, err := revision.Write(ctx, s.Bucket)
	if errors.Is(err, objectstore.ErrConflict) {
		return Refuse("%w; something else writes under %s, so give this database a bucket or prefix of its own",
			err, s.Bucket.URL(p.Path()))
	} else if err != nil {
		return fmt.Errorf("publishing %s: %w", p.Path(), err)
	}
	if err := tx.MarkPublished(ctx, p, manifest); err != nil {
		return err
	}
	return tx.Audit(ctx, store.Entry{
		Actor: store.System, Action: "publish", Rulebook: p.Rulebook, Subject: p.Path(),
		Detail: "manifest " + publish.Hash(manifest), Reason: revision.Manifest.Restatement,
	})
}

// render makes a revision's files from the record, to be closed. It always gives the same bytes.
func render(ctx context.Context, db *store.Store, p *store.Publication) (r publish.Revision, err error) {
	newest, err := db.NewestView(ctx, p)
	if err != nil {
		return r, err
	}
	r = publish.Revision{Folder: p.Folder, Manifest: publish.Manifest{
		Rulebook: p.Rulebook, Date: p.Folder.Date(), Revision: p.Revision, InputBatch: int64(newest.Batch),
		ProgramVersion: p.Program, CreatedAt: p.SealedAt.UTC().Truncate(time.Second), Missing: p.Missing,
	}}
	r.Manifest.RulebookVersion, err = db.VersionNumber(ctx, p.Rulebook, newest.Edition)
	if err != nil {
		return r, err
	}
	if p.Folder == publish.History {
		r.Files, r.Manifest.Date, err = renderHistory(ctx, db, p)
	} else {
		r.Files, err = renderDay(ctx, db, p)
	}
	if p.Restatement != 0 {
		r.Manifest.Restatement = p.Restatement.Label()
		r.Files = append(r.Files, publish.NoticeFile(p.Notice))
	}
	return r, err
}

func renderHistory(
	ctx context.Context, db *store.Store, p *store.Publication,
) (files []publish.File, last calendar.Date, err error) {
	file, err := publish.HistoryFile(func(add func(publish.Level) error) error {
		return db.EachLevel(ctx, p, func(l publish.Level) error {
			last = l.Date
			return add(l)
		})
	})
	return []publish.File{file}, last, err
}

func renderDay(ctx context.Context, db *store.Store, p *store.Publication) ([]publish.File, error) {
	day := publish.NewDay()
	if err := db.EachSheet(ctx, p, day.Add); err != nil {
		return nil, err
	}
	var levels []publish.Level
	err := db.EachLevel(ctx, p, func(l publish.Level) error {
		levels = append(levels, l)
		return nil
	})
	return day.Files(levels), err
}
