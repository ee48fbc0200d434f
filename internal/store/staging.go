package store

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

// A staged segment is in spans, so that switching it in copies nothing. Its commit is negative and it counts
// as replaced by commit zero, which hides it from every query for current segments or for those of a commit.

// notStaged is the condition for a query that also wants the segments that have been replaced.
const notStaged = "s.run > 0"

// Isolated runs f in a transaction that sees one unchanging picture of the database, and its own writes.
func (s *Store) Isolated(ctx context.Context, f func(*Store) error) error {
	options := pgx.TxOptions{IsoLevel: pgx.RepeatableRead}
	return pgx.BeginTxFunc(ctx, s.pool, options, func(tx pgx.Tx) error { return s.within(ctx, tx, f) })
}

// StageSegment stores a segment whose commit is that of a staging. It needs a transaction, and no lock.
func (s *Store) StageSegment(ctx context.Context, segment Segment, outcome *Outcome) (model.SegmentID, error) {
	id, err := value[model.SegmentID](ctx, s, `INSERT INTO spans (rulebook, index_id, after, through, daily, run,
			replaced_by, batch, hidden, edition, restatement, program, state, rules)
		VALUES ($1, $2, $3, $4, $5, $6, 0, $7, $8, $9, nullif($10::bigint, 0), $11, $12, $13) RETURNING id`,
		segment.Rulebook, segment.Index, segment.After, segment.Through, segment.Daily, segment.Commit,
		segment.Batch, array(segment.Hidden), segment.CatalogVersion, segment.Restatement,
		segment.Program, compress(outcome.State), segment.Rules)
	if err != nil {
		return 0, err
	}
	return id, s.addOutcome(ctx, id, outcome)
}

// SwitchIn puts staged segments in place of the current ones with the same last days, as a commit.
// It needs a transaction with their rulebooks locked.
func (s *Store) SwitchIn(
	ctx context.Context, id model.RestatementID, staged []model.SegmentID, commit model.Commit,
) error {
	args := []any{model.StagingOf(id), staged, commit}
	replaced, err := s.db.Exec(ctx, `UPDATE spans s SET replaced_by = $3 FROM spans staged
		WHERE staged.run = $1 AND staged.id = ANY($2)
		AND s.index_id = staged.index_id AND s.through = staged.through AND s.replaced_by IS NULL`, args...)
	if err != nil {
		return err
	}
	switched, err := s.db.Exec(ctx,
		"UPDATE spans SET run = $3, replaced_by = NULL WHERE run = $1 AND id = ANY($2)", args...)
	if err != nil {
		return err
	}
	if want := int64(len(staged)); replaced.RowsAffected() != want || switched.RowsAffected() != want {
		return errors.New("another attempt has staged some of them again")
	}
	return nil
}

// PlanStaging stores a restatement's chunks in place of any earlier ones. It needs LockDefinitions.
func PlanStaging[T any](ctx context.Context, s *Store, id model.RestatementID, chunks []*T) error {
	var bodies [][]byte
	for _, chunk := range chunks {
		body, err := pack(chunk)
		if err != nil {
			return err
		}
		bodies = append(bodies, body)
	}
	if err := s.exec(ctx, "DELETE FROM staging_chunks WHERE restatement = $1", id); err != nil {
		return err
	}
	return s.exec(ctx, `INSERT INTO staging_chunks
		SELECT $1, position - 1, body FROM unnest($2::bytea[]) WITH ORDINALITY AS c (body, position)`, id, bodies)
}

// StagingChunk returns one of the chunks last planned, or ErrNotFound.
func StagingChunk[T any](ctx context.Context, s *Store, id model.RestatementID, number int) (*T, error) {
	body, err := value[[]byte](ctx, s,
		"SELECT body FROM staging_chunks WHERE restatement = $1 AND number = $2", id, number)
	if err != nil {
		return nil, err
	}
	return unpack[T](body)
}

// Staged is what a restatement has worked out for an index, with a hash of what that rests on.
type Staged[T any] struct {
	Basis  string
	Result *T
}

// StageResult stores an index's result, in the transaction that staged its segments. Of two such
// transactions at once, the second fails here.
func StageResult[T any](
	ctx context.Context, s *Store, id model.RestatementID, index engine.IndexID, staged Staged[T],
) error {
	body, err := pack(staged.Result)
	if err != nil {
		return err
	}
	return s.exec(ctx, "INSERT INTO staged_results VALUES ($1, $2, $3, $4)", id, index, staged.Basis, body)
}

// StagedResults returns all of a restatement's, by index.
func StagedResults[T any](ctx context.Context, s *Store, id model.RestatementID) (map[engine.IndexID]Staged[T], error) {
	type row struct {
		Index engine.IndexID
		Basis string
		Body  []byte
	}
	rows, err := list[row](ctx, s,
		"SELECT index_id AS index, basis, body FROM staged_results WHERE restatement = $1", id)
	if err != nil {
		return nil, err
	}
	byIndex := make(map[engine.IndexID]Staged[T], len(rows))
	for _, row := range rows {
		result, err := unpack[T](row.Body)
		if err != nil {
			return nil, err
		}
		byIndex[row.Index] = Staged[T]{Basis: row.Basis, Result: result}
	}
	return byIndex, nil
}

// StagedBases returns the basis of each of some indexes that has a staged result.
func (s *Store) StagedBases(
	ctx context.Context, id model.RestatementID, indexes []engine.IndexID,
) (map[engine.IndexID]string, error) {
	type row struct {
		Index engine.IndexID
		Basis string
	}
	rows, err := list[row](ctx, s, `SELECT index_id AS index, basis FROM staged_results
		WHERE restatement = $1 AND index_id = ANY($2)`, id, array(indexes))
	bases := make(map[engine.IndexID]string, len(rows))
	for _, row := range rows {
		bases[row.Index] = row.Basis
	}
	return bases, err
}

// Unstage deletes the staged results and segments of some indexes, or of all if indexes is nil. It is one
// statement that starts from the rows of spans, so it cannot take anything from a segment that is switched in.
func (s *Store) Unstage(ctx context.Context, id model.RestatementID, indexes []engine.IndexID) error {
	const chosen = " AND ($3::text[] IS NULL OR index_id = ANY($3))"
	const ofThose = " WHERE span = ANY(ARRAY(SELECT id FROM segments))"
	return s.exec(ctx, `WITH segments AS (DELETE FROM spans WHERE run = $2`+chosen+` RETURNING id),
		levels AS (DELETE FROM levels`+ofThose+`),
		sheets AS (DELETE FROM sheets`+ofThose+`),
		findings AS (DELETE FROM findings`+ofThose+`),
		reviews AS (DELETE FROM implemented_reviews`+ofThose+`)
		DELETE FROM staged_results WHERE restatement = $1`+chosen, id, model.StagingOf(id), indexes)
}

// IdleStagings returns the restatements that have chunks or staged results, and are not being calculated.
func (s *Store) IdleStagings(ctx context.Context) ([]model.RestatementID, error) {
	return column[model.RestatementID](ctx, s, `SELECT id FROM restatements
		WHERE id IN (SELECT restatement FROM staging_chunks UNION SELECT restatement FROM staged_results)
		AND status NOT IN ('assessing', 'approved')`)
}

// DiscardStaging deletes all that a restatement has planned and staged, and not switched in.
func (s *Store) DiscardStaging(ctx context.Context, id model.RestatementID) error {
	if err := s.Unstage(ctx, id, nil); err != nil {
		return err
	}
	return s.exec(ctx, `DELETE FROM staging_chunks c USING restatements r
		WHERE c.restatement = $1 AND r.id = $1 AND r.status NOT IN ('assessing', 'approved')`, id)
}

// CountAppliedRestatements counts those that have gone ahead. The count never falls.
func (s *Store) CountAppliedRestatements(ctx context.Context) (int, error) {
	return value[int](ctx, s,
		"SELECT count(*) FROM restatements WHERE status IN ('publishing', 'published', 'nothing-to-do')")
}

// BatchTally tells one set of batches from what it was before any were added or taken away.
type BatchTally struct {
	Count int
	Sum   int64
}

// TallyAppliedBatches sums up the applied batches, up to one, that can affect a day or one before it.
func (s *Store) TallyAppliedBatches(ctx context.Context, upTo model.BatchID, day calendar.Date) (*BatchTally, error) {
	return first[BatchTally](ctx, s, `SELECT count(*) AS count, coalesce(sum(batch), 0)::bigint AS sum
		FROM batch_states WHERE batch <= $1 AND affects_from <= $2 AND state = 'settled'`, upTo, day)
}
