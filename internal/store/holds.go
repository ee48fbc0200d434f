package store

import (
	"context"
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/rulebook"
)

// HoldKind says what stops an index.
type HoldKind string

// The kinds of hold. Only a failed check can be approved.
const (
	HeldByCheck    HoldKind = "check"
	HeldByError    HoldKind = "error"
	HeldByReview   HoldKind = "review"
	HeldByUpstream HoldKind = "upstream"
)

// HoldStatus says what a person has made of a hold.
type HoldStatus string

// The statuses of a hold.
const (
	Held         HoldStatus = "held"
	HoldApproved HoldStatus = "approved"
	HoldRejected HoldStatus = "rejected"
)

// Hold is a day that an index has not been allowed to produce.
type Hold struct {
	ID        HoldID         `json:"id"`
	Rulebook  rulebook.ID    `json:"rulebook"`
	Index     engine.IndexID `json:"index"`
	Date      calendar.Date  `json:"date"`
	Kind      HoldKind       `json:"kind"`
	Reasons   []string       `json:"reasons"`
	Status    HoldStatus     `json:"status"`
	HeldAt    time.Time      `json:"held_at"`
	DecidedBy string         `json:"decided_by"`
	Note      string         `json:"note"`
	Ended     bool           `json:"ended"` // the day was produced, or is held for other reasons now
}

// Why gives the reasons on one line.
func (h Hold) Why() string { return strings.Join(h.Reasons, "; ") }

const selectHolds = "SELECT id, rulebook, index_id, date, kind, reasons, status, held_at, decided_by, note, " +
	"ended_at IS NOT NULL FROM holds "

// Holds returns those in force, of one rulebook or of all.
func (s *Store) Holds(ctx context.Context, book rulebook.ID) ([]Hold, error) {
	return list[Hold](ctx, s, selectHolds+"WHERE ended_at IS NULL AND ($1 = '' OR rulebook = $1) ORDER BY rulebook, "+
		"kind = 'upstream', index_id", book)
}

// Hold returns one, in force or not.
func (s *Store) Hold(ctx context.Context, id HoldID) (*Hold, error) {
	return first[Hold](ctx, s, selectHolds+"WHERE id = $1", id)
}

// AddHold holds an index that has no hold in force.
func (s *Store) AddHold(ctx context.Context, h Hold) (HoldID, error) {
	return value[HoldID](ctx, s, `INSERT INTO holds (rulebook, index_id, date, kind, reasons, status)
		VALUES ($1, $2, $3, $4, $5, 'held') RETURNING id`, h.Rulebook, h.Index, h.Date, h.Kind, h.Reasons)
}

// EndHold takes a hold out of force.
func (s *Store) EndHold(ctx context.Context, id HoldID) error {
	return s.exec(ctx, "UPDATE holds SET ended_at = clock_timestamp() WHERE id = $1", id)
}

// DecideHold records a person's decision.
func (s *Store) DecideHold(ctx context.Context, id HoldID, status HoldStatus, actor, note string) error {
	return s.exec(ctx, "UPDATE holds SET status = $2, decided_by = $3, note = $4 WHERE id = $1",
		id, status, actor, note)
}

// ApprovedReasons returns the findings that people have accepted for a day.
func (s *Store) ApprovedReasons(ctx context.Context, index engine.IndexID, d calendar.Date) ([]string, error) {
	return column[string](ctx, s,
		"SELECT unnest(reasons) FROM holds WHERE index_id = $1 AND date = $2 AND status = 'approved'", index, d)
}

// NewestHold returns the last hold of a rulebook's day that needed a person,
// whether or not it has ended.
func (s *Store) NewestHold(ctx context.Context, book rulebook.ID, d calendar.Date) (HoldID, error) {
	return value[HoldID](ctx, s,
		"SELECT coalesce(max(id), 0) FROM holds WHERE rulebook = $1 AND date = $2 AND kind <> 'upstream'", book, d)
}
