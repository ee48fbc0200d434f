package store

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// descriptionChanges returns, for each security whose stored description a batch
// changes, the first day that is described differently. That is a row's date, if
// an earlier row stays in force before it. Otherwise the row is or was the
// security's first, which stands for all history. A security that was unknown
// is left out, as no result can have used it. So is a row that changes only identifiers.
func (s *Store) descriptionChanges(ctx context.Context, batch model.BatchID) ([]Change, error) {
	changes, err := list[Change](ctx, s, `
		SELECT a.batch, 'securities' AS "table", a.id AS item, min(CASE WHEN EXISTS (
			SELECT FROM input_securities b
			WHERE b.id = a.id AND b.batch < a.batch AND b.date < a.date AND NOT EXISTS (
				SELECT FROM input_securities w
				WHERE (w.id, w.date) = (b.id, b.date) AND w.withdrawn AND w.batch BETWEEN b.batch AND a.batch)
			) THEN greatest(a.date, $2) ELSE $2 END) AS "from"
		FROM input_securities a
		WHERE a.batch = $1 AND EXISTS (SELECT FROM input_securities b WHERE b.id = a.id AND b.batch < a.batch)
			AND NOT `+repeatsDescription()+`
		GROUP BY 1, 3 ORDER BY 3`, batch, calendar.Earliest, calendar.Last)
	if err != nil {
		return nil, fmt.Errorf("finding the changed securities of %s: %w", batch.Label(), err)
	}
	return changes, nil
}

// repeatsDescription is the condition that row a tells the engine the same as the row that was in
// force on its date. That row must be one that history has seen, or a correction which waits for
// a restatement would pass with it. $3 is the last date of all.
func repeatsDescription() string {
	table, _ := tables.Lookup(tables.Securities)
	l := layoutOf(table)
	described := slices.DeleteFunc(l.values, func(c int) bool { return l.Columns[c].Identifies })
	return `(NOT a.withdrawn AND EXISTS (
		SELECT FROM (
			SELECT * FROM (
				SELECT DISTINCT ON (date) * FROM input_securities
				WHERE id = a.id AND date <= a.date AND batch < a.batch ORDER BY date DESC, batch DESC
			) latest WHERE NOT withdrawn ORDER BY date DESC LIMIT 1
		) p WHERE ` + l.sameKey(described, "p", "a") + `) AND NOT EXISTS (
		SELECT FROM input_securities p JOIN batch_states s ON s.batch = p.batch
		WHERE p.id = a.id AND p.batch < a.batch AND s.state <> 'settled' AND s.affects_from < $3
			AND p.batch > (SELECT min(batch) FROM input_securities WHERE id = a.id)))`
}
