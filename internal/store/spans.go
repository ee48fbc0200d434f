package store

import (
	"context"
	"strconv"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

// span is a segment's own row.
type span struct {
	Segment
	packedState []byte
}

// addSpans stores some segments' own rows in one statement, moves their indexes'
// progress on, and returns their ids in the same order.
func (s *Store) addSpans(ctx context.Context, spans []span) ([]model.SegmentID, error) {
	type key struct {
		Index   engine.IndexID
		Through calendar.Date
	}
	type row struct {
		key
		ID model.SegmentID
	}
	added, err := list[row](ctx, s, `WITH given AS (
			SELECT * FROM unnest($1::text[], $2::text[], $3::date[], $4::date[], $5::boolean[], $6::bigint[],
				$7::bigint[], $8::text[], $9::bigint[], $10::bigint[], $11::text[], $12::bytea[], $13::integer[])
			AS g (rulebook, index_id, after, through, daily, run, batch, hidden, edition, restatement,
				program, state, rules)),
		moved AS (
			INSERT INTO progress AS p SELECT index_id, rulebook, max(through), max(through) FILTER (WHERE NOT daily)
			FROM given GROUP BY 1, 2
			ON CONFLICT (index_id) DO UPDATE SET through = greatest(p.through, excluded.through),
				history_through = greatest(p.history_through, excluded.history_through))
		INSERT INTO spans (rulebook, index_id, after, through, daily, run, batch, hidden, edition, restatement,
			program, state, rules)
		SELECT rulebook, index_id, after, through, daily, run, batch, hidden::bigint[], edition,
			nullif(restatement, 0), program, state, rules
		FROM given RETURNING index_id AS index, through, id`,
		each(spans, func(s span) string { return string(s.Rulebook) }),
		each(spans, func(s span) string { return string(s.Index) }),
		each(spans, func(s span) calendar.Date { return s.After }),
		each(spans, func(s span) calendar.Date { return s.Through }),
		each(spans, func(s span) bool { return s.Daily }),
		each(spans, func(s span) int64 { return int64(s.Commit) }),
		each(spans, func(s span) int64 { return int64(s.Batch) }),
		each(spans, func(s span) string { return arrayLiteral(s.Hidden) }),
		each(spans, func(s span) int64 { return int64(s.CatalogVersion) }),
		each(spans, func(s span) int64 { return int64(s.Restatement) }),
		each(spans, func(s span) string { return s.Program }),
		each(spans, func(s span) []byte { return s.packedState }),
		each(spans, func(s span) int32 { return int32(s.Rules) }))
	if err != nil {
		return nil, err
	}
	// PostgreSQL promises no order for the rows that it returns.
	ids := make(map[key]model.SegmentID, len(added))
	for _, row := range added {
		ids[row.key] = row.ID
	}
	return each(spans, func(s span) model.SegmentID { return ids[key{s.Index, s.Through}] }), nil
}

func each[T any](spans []span, of func(span) T) []T {
	values := make([]T, len(spans))
	for i, s := range spans {
		values[i] = of(s)
	}
	return values
}

// arrayLiteral writes batches as text, since the arrays within an array must all be of one length.
func arrayLiteral(batches []model.BatchID) string {
	numbers := make([]string, len(batches))
	for i, batch := range batches {
		numbers[i] = strconv.FormatInt(int64(batch), 10)
	}
	return "{" + strings.Join(numbers, ",") + "}"
}
