package definitions

import (
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// announce finalises, in a change's own transaction, the revisions that tell subscribers what cannot wait.
func (s *Service) announce(ctx context.Context, tx *store.Store, before *catalog.State, ids []model.RulebookID) error {
	now, err := tx.Now(ctx)
	if err != nil {
		return fmt.Errorf("reading the catalog version: %w", err)
	}
	if now.CatalogVersion == before.AsOf.CatalogVersion {
		return nil
	}
	versions, err := tx.Versions(ctx, now.CatalogVersion)
	if err != nil {
		return fmt.Errorf("reading the rulebooks: %w", err)
	}
	after := *before
	// The reader must not cache a version that may yet be rolled back.
	after.Catalog, err = catalog.Build(versions)
	if err != nil {
		return err
	}
	for _, book := range after.Rulebooks {
		if !slices.Contains(ids, book.ID) {
			continue
		}
		if err := s.finaliseLastResults(ctx, tx, &after, book); err != nil {
			return err
		}
		if err := s.Delivery.AnnounceUrgent(ctx, tx, before, &after, book); err != nil {
			return err
		}
	}
	return nil
}

// finaliseLastResults sends out what a retired rulebook has calculated, since no run will.
func (s *Service) finaliseLastResults(
	ctx context.Context, tx *store.Store, state *catalog.State, book *rulebook.Rulebook,
) error {
	if !state.Retired(book.ID) {
		return nil
	}
	folders, err := tx.Unpublished(ctx, book.ID)
	if err != nil {
		return fmt.Errorf("reading the unpublished days of rulebook %s: %w", book.ID, err)
	}
	for _, folder := range folders {
		revision := s.Delivery.NextRevision(state, book, folder)
		revision.Standalone = true
		if err := s.Delivery.Finalise(ctx, tx, state, revision); err != nil {
			return fmt.Errorf("finalising %s of rulebook %s: %w", folder, book.ID, err)
		}
	}
	return nil
}

// tryToPublish saves subscribers the wait for a worker, which uploads whatever this does not and logs why it fails.
func (s *Service) tryToPublish(ctx context.Context) {
	const patience = 15 * time.Second
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	_ = s.Delivery.PublishStandalone(ctx)
}
