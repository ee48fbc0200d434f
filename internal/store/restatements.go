package store

import (
	"context"
	"time"

	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
)

// RestatementStatus is where a restatement stands.
type RestatementStatus string

// The statuses of a restatement. The first four are unfinished.
const (
	Assessing        RestatementStatus = "assessing"
	AwaitingApproval RestatementStatus = "awaiting-approval"
	Approved         RestatementStatus = "approved"
	Publishing       RestatementStatus = "publishing"
	Published        RestatementStatus = "published"
	NothingToDo      RestatementStatus = "nothing-to-do"
	Recorded         RestatementStatus = "recorded" // old, and too small to reissue
	Rejected         RestatementStatus = "rejected"
	Failed           RestatementStatus = "failed"
)

// Restatement is a request to bring history into line with some batches.
type Restatement struct {
	ID          RestatementID     `json:"id"`
	Status      RestatementStatus `json:"status"`
	Reason      string            `json:"reason"`
	RequestedBy string            `json:"requested_by"`
	RequestedAt time.Time         `json:"requested_at"`
	Batches     []BatchID         `json:"batches"`
	RedoReviews bool              `json:"redo_reviews"`
	// Rulebooks are recalculated from their base dates under their current version.
	Rulebooks []rulebook.ID `json:"rulebooks"`
	DecidedBy string        `json:"decided_by"`
	Note      string        `json:"note"` // the decider's reason, or why it failed
}

const selectRestatements = `SELECT id, status, reason, requested_by, requested_at, batches, redo_reviews, rulebooks,
	decided_by, note FROM restatements `

// AddRestatement opens one.
func (s *Store) AddRestatement(ctx context.Context, r Restatement) (RestatementID, error) {
	return value[RestatementID](ctx, s,
		`INSERT INTO restatements (status, reason, requested_by, batches, redo_reviews, rulebooks)
		VALUES ('assessing', $1, $2, $3, $4, $5) RETURNING id`,
		r.Reason, r.RequestedBy, array(r.Batches), r.RedoReviews, array(r.Rulebooks))
}

// Restatement returns one.
func (s *Store) Restatement(ctx context.Context, id RestatementID) (*Restatement, error) {
	return first[Restatement](ctx, s, selectRestatements+"WHERE id = $1", id)
}

// Restatements returns them newest first, less those that production opened
// and that came to nothing.
func (s *Store) Restatements(ctx context.Context, page Page) ([]Restatement, error) {
	return list[Restatement](ctx, s, selectRestatements+"WHERE status <> 'nothing-to-do' OR requested_by <> $1 OR "+
		"note <> '' ORDER BY id DESC"+page.sql(), System)
}

// UnfinishedRestatements returns them oldest first.
func (s *Store) UnfinishedRestatements(ctx context.Context) ([]Restatement, error) {
	return list[Restatement](ctx, s,
		selectRestatements+"WHERE status IN ('assessing', 'awaiting-approval', 'approved', 'publishing') ORDER BY id")
}

// UpdateRestatement stores the fields that change, and the impact unless it is
// nil. It needs LockDefinitions.
func (s *Store) UpdateRestatement(ctx context.Context, r *Restatement, impact *publish.Impact) error {
	var packed []byte
	if impact != nil {
		var err error
		packed, err = pack(impact)
		if err != nil {
			return err
		}
	}
	return s.exec(ctx,
		"UPDATE restatements SET status = $2, decided_by = $3, note = $4, impact = coalesce($5, impact) WHERE id = $1",
		r.ID, r.Status, r.DecidedBy, r.Note, packed)
}

// Impact returns what a restatement changes. It is empty until assessed.
func (s *Store) Impact(ctx context.Context, id RestatementID) (*publish.Impact, error) {
	packed, err := value[[]byte](ctx, s, "SELECT impact FROM restatements WHERE id = $1", id)
	if err != nil || packed == nil {
		return &publish.Impact{}, err
	}
	return unpack[publish.Impact](packed)
}
