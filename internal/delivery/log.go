package delivery

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/publish"
)

// uploadAndLog uploads a revision and then its entry in the log, and returns the manifest. Both
// come before the revision is recorded as published, so that a crash in between only repeats them.
func (s *Service) uploadAndLog(ctx context.Context, publication *publish.Publication) ([]byte, error) {
	if !publication.IsLogged() {
		return s.upload(ctx, publication)
	}
	number, err := s.freeLogNumber(ctx, publication)
	if err != nil {
		return nil, err
	}
	key := publish.LogKey(publication.Rulebook, number)
	manifest, err := s.upload(ctx, publication)
	if err != nil {
		return nil, err
	}
	entry := publish.LogEntry(publication, number, manifest)
	if err := s.Bucket.Create(ctx, key, bytes.NewReader(entry)); err != nil {
		return nil, s.uploadError(publication, err)
	}
	return manifest, nil
}

// freeLogNumber returns a revision's number in the log. No file of it may be written if that fails.
func (s *Service) freeLogNumber(ctx context.Context, publication *publish.Publication) (int, error) {
	number, err := s.DB.LogNumber(ctx, publication)
	if err != nil {
		return 0, fmt.Errorf("numbering the log's entry for %s: %w", publication.Path(), err)
	}
	if err := s.checkEntryIsFree(ctx, publication, publish.LogKey(publication.Rulebook, number)); err != nil {
		return 0, s.uploadError(publication, err)
	}
	return number, nil
}

// checkEntryIsFree refuses a revision whose number the bucket has given to another. The database
// has then lost revisions, perhaps a restatement, and its new days cannot be trusted.
func (s *Service) checkEntryIsFree(ctx context.Context, publication *publish.Publication, key string) error {
	stored, err := s.Bucket.Get(ctx, key)
	if errors.Is(err, objectstore.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	if !publish.IsLogEntryOf(publication, stored) {
		return fmt.Errorf("%s: %w", key, objectstore.ErrConflict)
	}
	return nil
}
