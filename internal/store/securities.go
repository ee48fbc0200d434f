package store

import (
	"context"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/tables"
)

// Securities returns the rows in force of some securities, each one's by date. They are shared: never write to them.
func (s *Store) Securities(
	ctx context.Context, asOf model.AsOf, ids []market.ID,
) (map[market.ID][]model.Security, error) {
	snapshot, err := s.lastWith(ctx, tables.Securities, asOf)
	if err != nil {
		return nil, fmt.Errorf("finding the last batch of securities: %w", err)
	}
	byID, unread := s.caches.securities.get(snapshot, ids)
	if len(unread) == 0 {
		return byID, nil
	}
	read, err := s.readSecurities(ctx, snapshot.AsOf, unread)
	if err != nil {
		return nil, err
	}
	for _, row := range read {
		byID[row.ID] = append(byID[row.ID], row)
	}
	s.caches.securities.put(snapshot, unread, byID)
	return byID, nil
}

func (s *Store) readSecurities(ctx context.Context, asOf model.AsOf, ids []market.ID) ([]model.Security, error) {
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

// Renames returns the date, the old id and the new id of each rename in force, by date.
func (s *Store) Renames(ctx context.Context, asOf model.AsOf) ([]market.Action, error) {
	type row struct {
		Date       calendar.Date
		ID, Target market.ID
	}
	table, _ := tables.Lookup(tables.Actions)
	// The keys find the few renames without reading every dividend.
	rows, err := list[row](ctx, s, `SELECT a.date, a.id, a.target FROM input_keys k
		JOIN input_actions a ON (a.id, a.type, a.target, a.tranche) = (k.k1, k.k2, k.k3, k.k4)
		WHERE k.table_name = 'actions' AND k.k2 = $3 AND `+layoutOf(table).inForce()+" ORDER BY 1, 2, 3",
		asOf.Batch, array(asOf.Hidden), market.Rename)
	if err != nil {
		return nil, err
	}
	renames := make([]market.Action, len(rows))
	for i, r := range rows {
		renames[i] = market.Action{Date: r.Date, ID: r.ID, Type: market.Rename, Target: r.Target}
	}
	return renames, nil
}

// InputsBehind returns the newest as-of snapshot that any of a revision's results saw, without a catalog version.
func (s *Store) InputsBehind(ctx context.Context, publication *publish.Publication) (model.AsOf, error) {
	where, args := segmentsOf(publication, AllIndexes())
	newest, err := list[model.AsOf](ctx, s, "SELECT batch, hidden, 0 AS catalog_version FROM spans s WHERE "+where+
		" ORDER BY batch DESC, id DESC LIMIT 1", args...)
	if err != nil || len(newest) == 0 {
		return model.AsOf{}, err
	}
	return newest[0], nil
}
