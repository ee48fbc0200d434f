package delivery

import (
	"context"
	"errors"
	"fmt"

	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

// This file uploads finalised revisions. It takes no lock, and no transaction is open while it
// waits for the bucket. Several writers of one revision are harmless: objects are create-only
// and the same from each, latest.json only moves forward, and one writer alone records the result.

// Publish uploads a rulebook's finalised revisions, oldest first, and returns how many it completed.
func (s *Service) Publish(ctx context.Context, id model.RulebookID) (int, error) {
	written := 0
	var overtaken int64
	for {
		heartbeat.Notef(ctx, "publishing rulebook %s; revisions written so far: %d", id, written)
		publication, err := s.DB.NextToPublish(ctx, id)
		if errors.Is(err, model.ErrNotFound) {
			return written, nil
		}
		if err != nil {
			return written, fmt.Errorf("finding the next revision of rulebook %s: %w", id, err)
		}
		manifest, err := s.uploadAndLog(ctx, publication)
		if errors.Is(err, errCompletedMeanwhile) && publication.ID != overtaken {
			overtaken = publication.ID
			continue
		}
		if err != nil {
			return written, err
		}
		first, err := s.recordPublished(ctx, publication, manifest)
		if err != nil {
			return written, fmt.Errorf("recording that %s is published: %w", publication.Path(), err)
		}
		if first {
			written++
		}
	}
}

// upload writes a revision's files, its manifest and its folder's pointer, and returns the manifest.
func (s *Service) upload(ctx context.Context, publication *publish.Publication) ([]byte, error) {
	if err := checkFormat(publication); err != nil {
		return nil, err
	}
	manifest, err := manifestOf(ctx, s.DB, publication)
	if err != nil {
		return nil, err
	}
	uploadFiles := s.uploadWhole
	if publication.PartSize > 0 {
		uploadFiles = s.uploadParts
	}
	if err := uploadFiles(ctx, publication, &manifest); err != nil {
		return nil, s.uploadError(publication, err)
	}
	written, err := publish.WriteManifest(ctx, s.Bucket, publication.Folder, manifest)
	if err != nil {
		return nil, s.uploadError(publication, err)
	}
	return written, nil
}

func (s *Service) uploadError(publication *publish.Publication, err error) error {
	if errors.Is(err, objectstore.ErrConflict) {
		return model.Permanentf(
			"%w; something else writes under %s, so give this database a bucket or prefix of its own",
			err, s.Bucket.URL(publication.Path()))
	}
	return fmt.Errorf("publishing %s: %w", publication.Path(), err)
}

// recordPublished marks a revision as complete, and reports whether no other writer had yet.
func (s *Service) recordPublished(
	ctx context.Context, publication *publish.Publication, manifest []byte,
) (first bool, err error) {
	entry := model.AuditEntry{
		Actor:    model.System,
		Action:   "publish",
		Rulebook: publication.Rulebook,
		Subject:  publication.Path(),
		Detail:   "manifest " + publish.Hash(manifest),
	}
	if publication.Restatement != 0 {
		entry.Reason = publication.Restatement.Label()
	}
	err = s.DB.Tx(ctx, func(tx *store.Store) error {
		first, err = tx.MarkPublished(ctx, publication, manifest)
		if err != nil || !first {
			return err
		}
		if s.OnPublished != nil {
			if err := s.OnPublished(ctx, tx, publication); err != nil {
				return err
			}
		}
		return tx.Audit(ctx, entry)
	})
	return first, err
}
