package store

import (
	"context"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// LastSegments returns each index's current segment with its last day, by index id.
func (s *Store) LastSegments(ctx context.Context) ([]Segment, error) {
	return list[Segment](ctx, s, "SELECT last.* FROM progress p, LATERAL ("+selectSegments+`
		WHERE s.index_id = p.index_id AND s.replaced_by IS NULL ORDER BY s.through DESC LIMIT 1) last
		ORDER BY p.index_id`)
}

// PublishedAsOf returns the as-of snapshot behind the last published day of each index that has one.
func (s *Store) PublishedAsOf(ctx context.Context) (map[engine.IndexID]model.AsOf, error) {
	type row struct {
		Index engine.IndexID
		model.AsOf
	}
	rows, err := list[row](ctx, s, `
		WITH published AS MATERIALIZED (
			SELECT rulebook, max(run) AS run FROM publications WHERE published_at IS NOT NULL GROUP BY 1)
		SELECT p.index_id AS index, last.* FROM progress p JOIN published r USING (rulebook), LATERAL (
			SELECT batch, hidden, edition AS catalog_version FROM spans s
			WHERE s.index_id = p.index_id AND s.run <= r.run AND (s.replaced_by IS NULL OR s.replaced_by > r.run)
			ORDER BY s.through DESC LIMIT 1) last`)
	if err != nil {
		return nil, err
	}
	byIndex := make(map[engine.IndexID]model.AsOf, len(rows))
	for _, r := range rows {
		byIndex[r.Index] = r.AsOf
	}
	return byIndex, nil
}

// StoredAction is a corporate action as it was loaded, with its batch.
type StoredAction struct {
	market.Action
	Batch model.BatchID `json:"batch"`
}

func selectStoredActions() string {
	table, _ := tables.Lookup(tables.Actions)
	return `SELECT date, id, type, coalesce(amount, 0) AS amount, coalesce(ratio, 0) AS ratio,
		coalesce(price, 0) AS price, price IS NOT NULL AS has_price, target, coalesce(currency, '') AS currency,
		tranche, batch FROM input_actions a WHERE ` + layoutOf(table).inForce()
}

// ActionsBetween returns the actions in force with an ex-date in (after, through].
func (s *Store) ActionsBetween(
	ctx context.Context, asOf model.AsOf, after, through calendar.Date,
) ([]StoredAction, error) {
	return list[StoredAction](ctx, s, selectStoredActions()+" AND date > $3 AND date <= $4 ORDER BY date, id",
		asOf.Batch, array(asOf.Hidden), after, through)
}
