// Package delivery finalises revisions and uploads them. A revision's content is
// fixed by a row in the database before any object is written, so every attempt
// writes the same bytes.
package delivery

import (
	"context"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// Service publishes to one bucket. It is safe for concurrent use.
type Service struct {
	DB       *store.Store
	Catalogs *catalog.Reader
	Bucket   objectstore.Bucket
	// Program is the version that each manifest names.
	Program string
	// ShareSize is the number of segments that is worth an activity of its own. Zero stands for the usual.
	ShareSize int
	// OnPublished, if set, runs in the transaction that marks a revision as published.
	OnPublished func(context.Context, *store.Store, *publish.Publication) error
}

// FinaliseAndPublish gives a folder a new revision if its results have changed,
// and uploads all of the rulebook's finalised revisions. It returns how many it wrote.
func (s *Service) FinaliseAndPublish(ctx context.Context, id model.RulebookID, folder publish.Folder) (int, error) {
	if err := s.FinaliseFolder(ctx, id, folder); err != nil {
		return 0, err
	}
	return s.Publish(ctx, id)
}

// FinaliseFolder gives a folder a new revision if its results have changed.
func (s *Service) FinaliseFolder(ctx context.Context, id model.RulebookID, folder publish.Folder) error {
	err := s.DB.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockRulebooks(ctx, id); err != nil {
			return err
		}
		state, rulebook, err := s.Catalogs.In(tx).PartialState(ctx, id, nil)
		if err != nil {
			return err
		}
		return s.Finalise(ctx, tx, state, s.NextRevision(state, rulebook, folder))
	})
	if err != nil {
		return fmt.Errorf("finalising %s of rulebook %s: %w", folder, id, err)
	}
	return nil
}

// NextRevision describes a folder's next revision, for the store to finalise.
func (s *Service) NextRevision(
	state *catalog.State, rulebook *rulebook.Rulebook, folder publish.Folder,
) publish.Publication {
	publication := publish.Publication{
		Rulebook: rulebook.ID,
		Folder:   folder,
		Format:   publish.LatestFormat,
		Program:  s.Program,
		PartSize: rulebook.Publishing.PartSize(),
	}
	for _, index := range rulebook.Indexes {
		if state.Lacks(index, folder.Date()) && isDueOn(state, index, folder.Date()) {
			publication.Missing = append(publication.Missing, index.ID)
		}
	}
	return publication
}

// isDueOn reports whether an index should have a level on a date. One with an
// unknown calendar counts as due.
func isDueOn(state *catalog.State, index *engine.Index, date calendar.Date) bool {
	if end := index.End(); !end.IsZero() && date > end {
		return false
	}
	days, err := state.Calendars.Get(index.Calendar)
	return err != nil || days.IsBusinessDay(date)
}
