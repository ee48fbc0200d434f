package store

import (
	"cmp"
	"context"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/rules"
	"example.com/indexflow/internal/model"
)

// Segment is the days of one index in (After, Through], calculated at once from one
// as-of snapshot: a production day, or a stretch of a backfill. Its table is spans.
type Segment struct {
	ID       model.SegmentID
	Rulebook model.RulebookID
	Index    engine.IndexID
	// After is zero for an index's first segment.
	After   calendar.Date
	Through calendar.Date
	Daily   bool
	Commit  model.Commit
	model.AsOf
	// Rules is the revision of the rules and the built-in calendars that it was calculated with.
	Rules rules.Revision
	// Restatement is zero unless one made the segment.
	Restatement  model.RestatementID
	Program      string
	CalculatedAt time.Time
}

const selectSegments = `SELECT id, rulebook, index_id AS index, after, through, daily, run AS commit, batch, hidden,
	edition AS catalog_version, rules, coalesce(restatement, 0) AS restatement, program, calculated_at FROM spans s `

// currentAtCommit is the condition that segment s was the current one just after commit $1. The commit of a
// staging shows its segments in place of the current ones. The planner drops the branch that $1 rules out.
// OFFSET keeps it from reading all staged segments for each query, as it would while it thinks them few.
const currentAtCommit = `(CASE WHEN $1::bigint >= 0 THEN s.run <= $1 AND (s.replaced_by IS NULL OR s.replaced_by > $1)
	ELSE s.run = $1 OR s.replaced_by IS NULL AND NOT EXISTS (SELECT FROM spans staged
		WHERE staged.index_id = s.index_id AND staged.through = s.through AND staged.run = $1 OFFSET 0) END)`

// NextCommit numbers a commit of results. Take it under the locks of what is written.
func (s *Store) NextCommit(ctx context.Context) (model.Commit, error) {
	return value[model.Commit](ctx, s, "SELECT nextval('runs')")
}

// ReplaceSegment stores a segment in place of the one with the same last day. It needs
// a transaction with the rulebook locked.
func (s *Store) ReplaceSegment(ctx context.Context, segment Segment, outcome *Outcome) error {
	err := s.exec(ctx, "UPDATE spans SET replaced_by = $3 WHERE index_id = $1 AND through = $2 AND replaced_by IS NULL",
		segment.Index, segment.Through, segment.Commit)
	if err != nil {
		return err
	}
	writer := s.NewSegmentWriter()
	if err := writer.Add(ctx, segment, outcome); err != nil {
		return err
	}
	return writer.Flush(ctx)
}

// Segments returns an index's segments, as of a commit, that end on or after a day.
func (s *Store) Segments(
	ctx context.Context, commit model.Commit, index engine.IndexID, from calendar.Date,
) ([]Segment, error) {
	return list[Segment](ctx, s,
		selectSegments+"WHERE "+currentAtCommit+" AND index_id = $2 AND through >= $3 ORDER BY through",
		commit, index, max(from, 1))
}

// SegmentNear returns the segment, as of a commit, that a day falls in, or else the last one.
func (s *Store) SegmentNear(
	ctx context.Context, commit model.Commit, index engine.IndexID, date calendar.Date,
) (*Segment, error) {
	segments := selectSegments + "WHERE " + currentAtCommit + " AND index_id = $2 "
	containing := segments + "AND through >= $3 ORDER BY through LIMIT 1"
	last := segments + "ORDER BY through DESC LIMIT 1"
	return first[Segment](ctx, s, "("+containing+") UNION ALL ("+last+") ORDER BY through LIMIT 1", commit, index, date)
}

const selectProgress = "SELECT index_id AS index, rulebook, through, history_through FROM progress"

// Progress returns that of every index that has any.
func (s *Store) Progress(ctx context.Context) (map[engine.IndexID]model.Progress, error) {
	return s.progress(ctx, selectProgress)
}

// ProgressOf is [Store.Progress] for some indexes.
func (s *Store) ProgressOf(ctx context.Context, indexes []engine.IndexID) (map[engine.IndexID]model.Progress, error) {
	return s.progress(ctx, selectProgress+" WHERE index_id = ANY($1)", texts(indexes))
}

func (s *Store) progress(ctx context.Context, sql string, args ...any) (map[engine.IndexID]model.Progress, error) {
	rows, err := list[model.Progress](ctx, s, sql, args...)
	if err != nil {
		return nil, err
	}
	byIndex := make(map[engine.IndexID]model.Progress, len(rows))
	for _, progress := range rows {
		byIndex[progress.Index] = progress
	}
	return byIndex, nil
}

// OldestRules returns, for each index with a history in a period, the oldest revision of the rules in it.
func (s *Store) OldestRules(
	ctx context.Context, from, through calendar.Date,
) (map[engine.IndexID]rules.Revision, error) {
	type row struct {
		Index engine.IndexID
		Rules rules.Revision
	}
	rows, err := list[row](ctx, s, `SELECT index_id AS index, min(rules) AS rules
		FROM rulebooks r JOIN spans s ON s.rulebook = r.id
		WHERE replaced_by IS NULL AND through >= $1 AND (after IS NULL OR after < $2) GROUP BY index_id`,
		max(from, 1), cmp.Or(through, calendar.Last))
	if err != nil {
		return nil, err
	}
	oldest := make(map[engine.IndexID]rules.Revision, len(rows))
	for _, row := range rows {
		oldest[row.Index] = row.Rules
	}
	return oldest, nil
}

// Unseen is the last day of an index that was calculated without some batch.
type Unseen struct {
	Index   engine.IndexID
	Through calendar.Date
}

// Unseen returns the indexes with days, on or after from, that lack a batch.
func (s *Store) Unseen(ctx context.Context, batch model.BatchID, from calendar.Date) ([]Unseen, error) {
	return list[Unseen](ctx, s, `SELECT index_id AS index, max(through) AS through
		FROM rulebooks r JOIN spans s ON s.rulebook = r.id
		WHERE replaced_by IS NULL AND through >= $2 AND (batch < $1 OR $1 = ANY(hidden)) GROUP BY 1 ORDER BY 1`,
		batch, from)
}
