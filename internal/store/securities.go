package store

import (
	"context"
	"fmt"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// Securities returns the rows in force of some securities, by id and date.
func (s *Store) Securities(ctx context.Context, asOf model.AsOf, ids []market.ID) ([]model.Security, error) {
	table, _ := tables.Lookup(tables.Securities)
	rows, err := list[model.Security](ctx, s, `SELECT id, date AS "from", currency, name, country, sector,
			isin, sedol, cusip, figi, ticker, exchange
		FROM input_securities a WHERE a.id = ANY($3) AND `+layoutOf(table).inForce()+" ORDER BY id, date",
		asOf.Batch, array(asOf.Hidden), array(ids))
	if err != nil {
		return nil, fmt.Errorf("reading the securities: %w", err)
	}
	return rows, nil
}
