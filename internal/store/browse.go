package store

import (
	"context"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
)

// SecurityNames returns the current names of those securities that have one.
func (s *Store) SecurityNames(ctx context.Context, ids []market.ID) (map[market.ID]string, error) {
	type row struct {
		ID   market.ID
		Name string
	}
	rows, err := list[row](ctx, s, `SELECT DISTINCT ON (id) id, coalesce(name, '') AS name FROM input_securities
		WHERE id = ANY($1) AND NOT withdrawn ORDER BY id, batch DESC`, array(ids))
	names := make(map[market.ID]string, len(rows))
	for _, r := range rows {
		names[r.ID] = r.Name
	}
	return names, err
}

// RestatementsOf returns those that have changed a series' levels, oldest first.
func (s *Store) RestatementsOf(
	ctx context.Context, index engine.IndexID, series market.ID,
) ([]model.RestatedDays, error) {
	return list[model.RestatedDays](ctx, s, `
		SELECT n.restatement, min(changed.date) AS first, max(changed.date) AS last
		FROM spans n JOIN spans o ON o.index_id = n.index_id AND o.through = n.through AND o.replaced_by = n.run,
		LATERAL (SELECT date FROM levels WHERE span IN (n.id, o.id) AND series = $2
			GROUP BY date HAVING count(*) = 1 OR min(level) <> max(level)) changed
		WHERE n.index_id = $1 AND n.restatement IS NOT NULL GROUP BY 1 ORDER BY 1`, index, series)
}
