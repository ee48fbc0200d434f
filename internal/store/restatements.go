package store

import (
	"context"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

const selectRestatements = `SELECT id, status, reason, requested_by, requested_at, batches, redo_reviews, rulebooks,
	rules, edition AS catalog_version, discarded, reopenings, decided_by, note FROM restatements `

const newestEdition = "(SELECT coalesce(max(edition), 0) FROM rulebook_versions)"

// AddRestatement opens one.
func (s *Store) AddRestatement(ctx context.Context, r model.Restatement) (model.RestatementID, error) {
	return value[model.RestatementID](ctx, s,
		`INSERT INTO restatements (status, reason, requested_by, batches, redo_reviews, rulebooks, rules, edition)
		VALUES ('assessing', $1, $2, $3, $4, $5, $6, `+newestEdition+`) RETURNING id`,
		r.Reason, r.RequestedBy, array(r.Batches), r.RedoReviews, array(r.Rulebooks), r.Rules)
}

// Restatement returns one.
func (s *Store) Restatement(ctx context.Context, id model.RestatementID) (*model.Restatement, error) {
	return first[model.Restatement](ctx, s, selectRestatements+"WHERE id = $1", id)
}

// Restatements returns them newest first, less those that production opened
// and that came to nothing.
func (s *Store) Restatements(ctx context.Context, page model.Page) ([]model.Restatement, error) {
	return list[model.Restatement](ctx, s, selectRestatements+
		"WHERE status <> 'nothing-to-do' OR requested_by <> $1 OR note <> '' ORDER BY id DESC"+limit(page),
		model.System)
}

// UnfinishedRestatements returns them oldest first.
func (s *Store) UnfinishedRestatements(ctx context.Context) ([]model.Restatement, error) {
	return list[model.Restatement](ctx, s,
		selectRestatements+"WHERE status IN ('assessing', 'awaiting-approval', 'approved', 'publishing') ORDER BY id")
}

// UpdateRestatement stores the fields that change, and the impact unless it is
// nil. It needs LockDefinitions.
func (s *Store) UpdateRestatement(ctx context.Context, r *model.Restatement, impact *publish.Impact) error {
	var packed []byte
	if impact != nil {
		var err error
		packed, err = pack(impact)
		if err != nil {
			return err
		}
	}
	return s.exec(ctx,
		`UPDATE restatements SET status = $2, decided_by = $3, note = $4, impact = coalesce($5, impact), discarded = $6
		WHERE id = $1`, r.ID, r.Status, r.DecidedBy, r.Note, packed, r.Discarded)
}

// Impact returns what a restatement changes. It is empty until assessed.
func (s *Store) Impact(ctx context.Context, id model.RestatementID) (*publish.Impact, error) {
	packed, err := value[[]byte](ctx, s, "SELECT impact FROM restatements WHERE id = $1", id)
	if err != nil || packed == nil {
		return &publish.Impact{}, err
	}
	return unpack[publish.Impact](packed)
}

// ReopenRestatement makes a restatement new again, with the batches that it now has. It needs LockDefinitions.
func (s *Store) ReopenRestatement(ctx context.Context, r *model.Restatement) error {
	return s.exec(ctx, `UPDATE restatements SET status = 'assessing', batches = $2, decided_by = '', note = '',
		discarded = false, reopenings = reopenings + 1,
		requested_at = clock_timestamp(), edition = `+newestEdition+" WHERE id = $1",
		r.ID, array(r.Batches))
}

// LaterRestatementOf returns a later restatement of at least the same rulebooks that has gone ahead, or zero.
func (s *Store) LaterRestatementOf(ctx context.Context, r model.Restatement) (model.RestatementID, error) {
	return value[model.RestatementID](ctx, s, `SELECT coalesce(min(id), 0) FROM restatements
		WHERE requested_at > $1 AND rulebooks @> $2 AND status IN ('publishing', 'published')`,
		r.RequestedAt, array(r.Rulebooks))
}
