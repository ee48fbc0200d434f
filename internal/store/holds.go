package store

import (
	"context"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

const holdColumns = `id, rulebook, index_id AS index, date, kind, reasons, status, held_at,
	decided_by, note, ended_at IS NOT NULL AS ended, batch, alerted`

const (
	selectHolds     = "SELECT " + holdColumns + ", findings FROM holds "
	selectBareHolds = "SELECT " + holdColumns + ", NULL::jsonb AS findings FROM holds "
	holdsInForce    = `WHERE ended_at IS NULL AND ($1 = '' OR rulebook = $1)
		ORDER BY rulebook, kind = 'upstream', index_id, id`
)

// Holds returns those in force, of one rulebook or of all.
func (s *Store) Holds(ctx context.Context, rulebook model.RulebookID) ([]model.Hold, error) {
	return list[model.Hold](ctx, s, selectHolds+holdsInForce, rulebook)
}

// BareHolds is [Store.Holds] without their findings.
func (s *Store) BareHolds(ctx context.Context, rulebook model.RulebookID) ([]model.Hold, error) {
	return list[model.Hold](ctx, s, selectBareHolds+holdsInForce, rulebook)
}

// HoldsOf is [Store.Holds] for some of a rulebook's indexes.
func (s *Store) HoldsOf(
	ctx context.Context, rulebook model.RulebookID, indexes []engine.IndexID,
) ([]model.Hold, error) {
	return list[model.Hold](ctx, s, selectHolds+`WHERE ended_at IS NULL AND rulebook = $1 AND index_id = ANY($2)
		ORDER BY kind = 'upstream', index_id, id`, rulebook, texts(indexes))
}

// HasHolds reports whether a rulebook has any in force.
func (s *Store) HasHolds(ctx context.Context, rulebook model.RulebookID) (bool, error) {
	return value[bool](ctx, s, "SELECT EXISTS (SELECT FROM holds WHERE ended_at IS NULL AND rulebook = $1)", rulebook)
}

// Hold returns one, in force or not.
func (s *Store) Hold(ctx context.Context, id model.HoldID) (*model.Hold, error) {
	return first[model.Hold](ctx, s, selectHolds+"WHERE id = $1", id)
}

// AddHold holds an index, and returns the new hold's id.
func (s *Store) AddHold(ctx context.Context, h model.Hold) (model.HoldID, error) {
	return value[model.HoldID](ctx, s, `INSERT INTO holds
		(rulebook, index_id, date, kind, reasons, findings, batch, status, alerted)
		VALUES ($1, $2, $3, $4, $5, $6, $7, 'held', false) RETURNING id`,
		h.Rulebook, h.Index, h.Date, h.Kind, h.Reasons, array(h.Findings), h.Batch)
}

// ConfirmHold records that a hold still stands after the day was calculated from a later batch.
func (s *Store) ConfirmHold(ctx context.Context, id model.HoldID, batch model.BatchID) error {
	return s.exec(ctx, "UPDATE holds SET batch = $2 WHERE id = $1", id, batch)
}

// MarkHoldsAlerted records that an alert has told of some holds' causes.
func (s *Store) MarkHoldsAlerted(ctx context.Context, ids []model.HoldID) error {
	// A hold that a calculation has locked is passed over, since waiting for it could deadlock.
	return s.exec(ctx, `UPDATE holds SET alerted = true
		WHERE id IN (SELECT id FROM holds WHERE id = ANY($1) AND NOT alerted FOR UPDATE SKIP LOCKED)`, array(ids))
}

// EndHold takes a hold out of force.
func (s *Store) EndHold(ctx context.Context, id model.HoldID) error {
	return s.exec(ctx, "UPDATE holds SET ended_at = clock_timestamp() WHERE id = $1", id)
}

// DecideHold records a person's decision.
func (s *Store) DecideHold(ctx context.Context, id model.HoldID, status model.HoldStatus, actor, note string) error {
	return s.exec(ctx, "UPDATE holds SET status = $2, decided_by = $3, note = $4 WHERE id = $1",
		id, status, actor, note)
}

// ApprovedHolds returns those that people have approved in any index, on a day or after it.
func (s *Store) ApprovedHolds(ctx context.Context, from calendar.Date) ([]model.Hold, error) {
	return list[model.Hold](ctx, s, selectHolds+"WHERE date >= $1 AND status = 'approved' ORDER BY id", from)
}

// HoldsOn returns every hold of a day, in force or not.
func (s *Store) HoldsOn(ctx context.Context, date calendar.Date) ([]model.Hold, error) {
	return list[model.Hold](ctx, s, selectHolds+"WHERE date = $1 ORDER BY id", date)
}

// ReleasedWithin reports whether a hold that needed a person, of a day up to a date, has ended lately.
func (s *Store) ReleasedWithin(ctx context.Context, through calendar.Date, period time.Duration) (bool, error) {
	return value[bool](ctx, s, `SELECT EXISTS (SELECT FROM holds WHERE date <= $1
		AND ended_at > now() - make_interval(secs => $2) AND kind NOT IN ('upstream', 'reference'))`,
		through, period.Seconds())
}
