package store

import (
	"context"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

const selectReviews = `SELECT id, rulebook, index_id AS index, kind, cutoff, due, batch, edition AS catalog_version,
	status, frozen_at, reported, decided_by, note FROM reviews `

// PendingReviews returns those not yet implemented, of one rulebook or of all.
func (s *Store) PendingReviews(ctx context.Context, rulebook model.RulebookID) ([]model.Review, error) {
	return list[model.Review](ctx, s, selectReviews+`WHERE status NOT IN ('implemented', 'superseded')
		AND ($1 = '' OR rulebook = $1) ORDER BY due, id`, rulebook)
}

// PendingReviewsOf is [Store.PendingReviews] for some of a rulebook's indexes.
func (s *Store) PendingReviewsOf(
	ctx context.Context, rulebook model.RulebookID, indexes []engine.IndexID,
) ([]model.Review, error) {
	return list[model.Review](ctx, s, selectReviews+`WHERE status NOT IN ('implemented', 'superseded')
		AND rulebook = $1 AND index_id = ANY($2) ORDER BY due, id`, rulebook, texts(indexes))
}

// Reviews returns them newest first.
func (s *Store) Reviews(ctx context.Context, q model.ReviewQuery) ([]model.Review, error) {
	return list[model.Review](ctx, s, selectReviews+`WHERE ($1 = '' OR rulebook = $1) AND ($2 = '' OR index_id = $2)
		AND ($3 = '' OR status = $3) ORDER BY id DESC`+limit(q.Page), q.Rulebook, q.Index, q.Status)
}

// EventReviews returns a rulebook's reviews of a kind whose cut-offs lie in a period, less those superseded.
func (s *Store) EventReviews(
	ctx context.Context, rulebook model.RulebookID, kind engine.EventKind, from, through calendar.Date,
) ([]model.Review, error) {
	return list[model.Review](ctx, s, selectReviews+`WHERE rulebook = $1 AND kind = $2 AND cutoff BETWEEN $3 AND $4
		AND status <> 'superseded' ORDER BY id`, rulebook, kind, from, through)
}

// Review returns one.
func (s *Store) Review(ctx context.Context, id model.ReviewID) (*model.Review, error) {
	return first[model.Review](ctx, s, selectReviews+"WHERE id = $1", id)
}

// ReviewBody returns a review's decision, with the weights that it would have
// given on the day it was frozen.
func (s *Store) ReviewBody(ctx context.Context, id model.ReviewID) (*engine.Review, error) {
	packed, err := value[[]byte](ctx, s, "SELECT body FROM reviews WHERE id = $1", id)
	if err != nil {
		return nil, err
	}
	return unpack[engine.Review](packed)
}

// AddReview freezes a decision.
func (s *Store) AddReview(ctx context.Context, r model.Review, body *engine.Review) (model.ReviewID, error) {
	packed, err := pack(body)
	if err != nil {
		return 0, err
	}
	return value[model.ReviewID](ctx, s,
		`INSERT INTO reviews (rulebook, index_id, kind, cutoff, due, batch, edition, status, body)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) RETURNING id`,
		r.Rulebook, r.Index, r.Kind, r.Cutoff, r.Due, r.Batch, r.CatalogVersion, r.Status, packed)
}

// UpdateReview stores the fields that change. It needs the index locked.
func (s *Store) UpdateReview(ctx context.Context, r *model.Review) error {
	return s.exec(ctx,
		"UPDATE reviews SET due = $2, status = $3, reported = $4, decided_by = $5, note = $6 WHERE id = $1",
		r.ID, r.Due, r.Status, r.Reported, r.DecidedBy, r.Note)
}
