package store

import (
	"context"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/rulebook"
)

// ReviewStatus is where a frozen review stands.
type ReviewStatus string

// The statuses of a review. The first three are pending.
const (
	ReviewReady       ReviewStatus = "ready"
	ReviewAwaiting    ReviewStatus = "awaiting-approval"
	ReviewRejected    ReviewStatus = "rejected"
	ReviewImplemented ReviewStatus = "implemented"
	ReviewSuperseded  ReviewStatus = "superseded"
)

// Review is a decision frozen at its cut-off. ReviewBody has the decision itself.
type Review struct {
	ID        ReviewID         `json:"id"`
	Rulebook  rulebook.ID      `json:"rulebook"`
	Index     engine.IndexID   `json:"index"`
	Kind      engine.EventKind `json:"kind"`
	Cutoff    calendar.Date    `json:"cutoff"`
	Due       calendar.Date    `json:"due"`
	Batch     BatchID          `json:"batch"`
	Edition   Edition          `json:"-"`
	Status    ReviewStatus     `json:"status"`
	FrozenAt  time.Time        `json:"frozen_at"`
	Reported  bool             `json:"-"`
	DecidedBy string           `json:"decided_by"`
	Note      string           `json:"note"`
}

// Pending reports whether the review can still be decided.
func (r Review) Pending() bool {
	return r.Status != ReviewImplemented && r.Status != ReviewSuperseded
}

const selectReviews = `SELECT id, rulebook, index_id, kind, cutoff, due, batch, edition, status, frozen_at,
	reported, decided_by, note FROM reviews `

// PendingReviews returns those not yet implemented, of one rulebook or of all.
func (s *Store) PendingReviews(ctx context.Context, book rulebook.ID) ([]Review, error) {
	return list[Review](ctx, s, selectReviews+"WHERE status NOT IN ('implemented', 'superseded') AND ($1 = '' OR "+
		"rulebook = $1) ORDER BY due, id", book)
}

// ReviewQuery chooses frozen reviews. Zero fields choose all.
type ReviewQuery struct {
	Rulebook rulebook.ID
	Index    engine.IndexID
	Status   ReviewStatus
	Page
}

// Reviews returns them newest first.
func (s *Store) Reviews(ctx context.Context, q ReviewQuery) ([]Review, error) {
	return list[Review](ctx, s, selectReviews+`WHERE ($1 = '' OR rulebook = $1) AND ($2 = '' OR index_id = $2)
		AND ($3 = '' OR status = $3) ORDER BY id DESC`+q.sql(), q.Rulebook, q.Index, q.Status)
}

// Review returns one.
func (s *Store) Review(ctx context.Context, id ReviewID) (*Review, error) {
	return first[Review](ctx, s, selectReviews+"WHERE id = $1", id)
}

// ReviewBody returns a review's decision, with the weights that it would have
// given on the day it was frozen.
func (s *Store) ReviewBody(ctx context.Context, id ReviewID) (*engine.Review, error) {
	packed, err := value[[]byte](ctx, s, "SELECT body FROM reviews WHERE id = $1", id)
	if err != nil {
		return nil, err
	}
	return unpack[engine.Review](packed)
}

// AddReview freezes a decision.
func (s *Store) AddReview(ctx context.Context, r Review, body *engine.Review) (ReviewID, error) {
	packed, err := pack(body)
	if err != nil {
		return 0, err
	}
	return value[ReviewID](ctx, s,
		`INSERT INTO reviews (rulebook, index_id, kind, cutoff, due, batch, edition, status, body)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) RETURNING id`,
		r.Rulebook, r.Index, r.Kind, r.Cutoff, r.Due, r.Batch, r.Edition, r.Status, packed)
}

// UpdateReview stores the fields that change. It needs the index locked.
func (s *Store) UpdateReview(ctx context.Context, r *Review) error {
	return s.exec(ctx,
		"UPDATE reviews SET due = $2, status = $3, reported = $4, decided_by = $5, note = $6 WHERE id = $1",
		r.ID, r.Due, r.Status, r.Reported, r.DecidedBy, r.Note)
}
