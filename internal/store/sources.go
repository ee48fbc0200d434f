package store

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// keyedSource is a source with the columns of its key apart.
type keyedSource struct {
	model.Source
	Columns []string
}

// ExchangeRateSource says where an exchange rate came from.
type ExchangeRateSource struct {
	model.Source
	Base, Quote market.Currency
	Tenor       market.Tenor
}

// Sources returns, for each key of the ids in a table that is read in windows,
// where its last row in (after, through] came from.
func (s *Store) Sources(
	ctx context.Context, asOf model.AsOf, name tables.Name, ids []market.ID, after, through calendar.Date,
) ([]model.Source, error) {
	rows, err := s.sources(ctx, asOf, name, array(ids), after, through)
	if err != nil {
		return nil, err
	}
	var sources []model.Source
	for _, row := range rows {
		sources = append(sources, row.Source)
	}
	return sources, nil
}

// FXSources returns where each exchange rate at a date came from.
func (s *Store) FXSources(ctx context.Context, asOf model.AsOf, date calendar.Date) ([]ExchangeRateSource, error) {
	rows, err := s.sources(ctx, asOf, tables.FX, nil, 0, date)
	if err != nil {
		return nil, err
	}
	table, _ := tables.Lookup(tables.FX)
	keyColumns := layoutOf(table).names
	var sources []ExchangeRateSource
	for _, row := range rows {
		key := func(column string) string { return row.Columns[slices.Index(keyColumns, table.Index(column))] }
		sources = append(sources, ExchangeRateSource{
			Source: row.Source,
			Base:   market.Currency(key("base")),
			Quote:  market.Currency(key("quote")),
			Tenor:  market.Tenor(key("tenor")),
		})
	}
	return sources, nil
}

// sources takes nil for every id.
func (s *Store) sources(
	ctx context.Context, asOf model.AsOf, name tables.Name, ids []market.ID, after, through calendar.Date,
) ([]keyedSource, error) {
	table, _ := tables.Lookup(name)
	l := layoutOf(table)
	return list[keyedSource](ctx, s, fmt.Sprintf(`
		SELECT k.table_name AS "table", k.k1 AS item, rtrim(concat_ws(' ', %[1]s)) AS key, ARRAY[%[1]s] AS columns,
			last.date, last.batch, f.name AS file, last.line
		FROM input_keys k, LATERAL (
			SELECT date, batch, file, line FROM %[2]s a
			WHERE %[3]s AND (%[4]s) = (%[1]s) AND date > $5 AND date <= $6 ORDER BY date DESC LIMIT 1) last
		JOIN batch_files f USING (batch, file)
		WHERE k.table_name = $3 AND ($4::text[] IS NULL OR k.k1 = ANY($4)) ORDER BY key`,
		l.seriesKey(), l.sqlName(), l.inForce(), l.columns(l.names, "a.")),
		asOf.Batch, array(asOf.Hidden), name, ids, max(after, 1), through)
}
