package store

import (
	"context"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
)

// descriptionChanges returns, for each security whose stored description a batch
// changes, the first day that is described differently. That is a row's date, if
// an earlier row stays in force before it. Otherwise the row is or was the
// security's first, which stands for all history. A security that was unknown
// is left out, as no result can have used it.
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
		GROUP BY 1, 3 ORDER BY 3`, batch, calendar.Earliest)
	if err != nil {
		return nil, fmt.Errorf("finding the changed securities of %s: %w", batch.Label(), err)
	}
	return changes, nil
}
