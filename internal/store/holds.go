package store

import (
	"context"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

const selectHolds = `SELECT id, rulebook, index_id AS index, date, kind, reasons, findings, status, held_at,
	decided_by, note, ended_at IS NOT NULL AS ended FROM holds `

// Holds returns those in force, of one rulebook or of all.
func (s *Store) Holds(ctx context.Context, rulebook model.RulebookID) ([]model.Hold, error) {
	return list[model.Hold](ctx, s, selectHolds+`WHERE ended_at IS NULL AND ($1 = '' OR rulebook = $1)
		ORDER BY rulebook, kind = 'upstream', index_id`, rulebook)
}

// Hold returns one, in force or not.
func (s *Store) Hold(ctx context.Context, id model.HoldID) (*model.Hold, error) {
	return first[model.Hold](ctx, s, selectHolds+"WHERE id = $1", id)
}

// AddHold holds an index that has no hold in force.
func (s *Store) AddHold(ctx context.Context, h model.Hold) (model.HoldID, error) {
	return value[model.HoldID](ctx, s, `INSERT INTO holds (rulebook, index_id, date, kind, reasons, findings, status)
		VALUES ($1, $2, $3, $4, $5, $6, 'held') RETURNING id`,
		h.Rulebook, h.Index, h.Date, h.Kind, h.Reasons, array(h.Findings))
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

// ApprovedFindings returns the findings that people have accepted for an index's day.
func (s *Store) ApprovedFindings(
	ctx context.Context, index engine.IndexID, date calendar.Date,
) ([]engine.Finding, error) {
	return column[engine.Finding](ctx, s, `SELECT jsonb_array_elements(findings) FROM holds
		WHERE index_id = $1 AND date = $2 AND status = 'approved'`, index, date)
}

// NewestHold returns the last hold of a rulebook's day that needed a person,
// whether or not it has ended.
func (s *Store) NewestHold(ctx context.Context, rulebook model.RulebookID, d calendar.Date) (model.HoldID, error) {
	return value[model.HoldID](ctx, s,
		"SELECT coalesce(max(id), 0) FROM holds WHERE rulebook = $1 AND date = $2 AND kind <> 'upstream'", rulebook, d)
}
