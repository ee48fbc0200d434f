package store

import (
	"context"

	"example.com/indexflow/internal/model"
)

const selectBatches = `SELECT b.id, loaded_at, actor, source AS fetched_by, reason, affects_from, state,
	reviews_differ, coalesce(reverts, 0) AS reverts FROM batches b JOIN batch_states s ON s.batch = b.id `

// UnappliedBatches returns those that history may not agree with, ascending.
func (s *Store) UnappliedBatches(ctx context.Context) ([]model.Batch, error) {
	return list[model.Batch](ctx, s, selectBatches+"WHERE state <> 'settled' OR reviews_differ ORDER BY b.id")
}

// Batches returns them newest first.
func (s *Store) Batches(ctx context.Context, page model.Page) ([]model.Batch, error) {
	return list[model.Batch](ctx, s, selectBatches+"ORDER BY b.id DESC"+limit(page))
}

// Batch returns one batch, or ErrNotFound.
func (s *Store) Batch(ctx context.Context, id model.BatchID) (*model.Batch, error) {
	return first[model.Batch](ctx, s, selectBatches+"WHERE b.id = $1", id)
}

// MoveBatches moves those of the batches that are in one state to another.
func (s *Store) MoveBatches(ctx context.Context, ids []model.BatchID, from, to model.BatchState) error {
	return s.exec(ctx, "UPDATE batch_states SET state = $3 WHERE batch = ANY($1) AND state = $2", array(ids), from, to)
}

// SetReviewsDiffer records whether a restatement that redoes reviews has work
// to do for these batches.
func (s *Store) SetReviewsDiffer(ctx context.Context, ids []model.BatchID, differ bool) error {
	return s.exec(ctx, "UPDATE batch_states SET reviews_differ = $2 WHERE batch = ANY($1)", array(ids), differ)
}

// FetchedHashes returns the content last stored under each of the names.
func (s *Store) FetchedHashes(
	ctx context.Context, rulebook model.RulebookID, names []string,
) (map[string]string, error) {
	type file struct{ Name, SHA256 string }
	files, err := list[file](ctx, s, "SELECT name, sha256 FROM fetched_files WHERE rulebook = $1 AND name = ANY($2)",
		rulebook, array(names))
	hashes := map[string]string{}
	for _, f := range files {
		hashes[f.Name] = f.SHA256
	}
	return hashes, err
}

// RecordFetched remembers the content stored under a name.
func (s *Store) RecordFetched(ctx context.Context, rulebook model.RulebookID, name, sha256 string) error {
	return s.exec(ctx, `INSERT INTO fetched_files VALUES ($1, $2, $3)
		ON CONFLICT (rulebook, name) DO UPDATE SET sha256 = excluded.sha256`, rulebook, name, sha256)
}
