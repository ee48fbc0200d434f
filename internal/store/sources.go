package store

import (
	"context"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/tables"
)

// Source says where a stored row came from.
type Source struct {
	Table tables.Name   `json:"table"`
	Item  string        `json:"item"`
	Key   string        `json:"key"` // all its key columns but the date
	Date  calendar.Date `json:"date"`
	Batch BatchID       `json:"batch"`
	File  string        `json:"file"`
	Line  int32         `json:"line"`
}

// Sources returns, for each key of the ids in a table that is read in windows,
// where its last row in (after, through] came from.
func (s *Store) Sources(
	ctx context.Context, view View, name tables.Name, ids []market.ID, after, through calendar.Date,
) ([]Source, error) {
	return s.sources(ctx, view, name, array(ids), after, through)
}

// FXSources returns where each exchange rate at a date came from.
func (s *Store) FXSources(ctx context.Context, view View, d calendar.Date) ([]Source, error) {
	return s.sources(ctx, view, tables.FX, nil, 0, d)
}

func (s *Store) sources(
	ctx context.Context, view View, name tables.Name, ids []market.ID, after, through calendar.Date,
) ([]Source, error) {
	table, _ := tables.Lookup(name)
	l := layoutOf(table)
	names := l.seriesKey()
	return list[Source](ctx, s, fmt.Sprintf(`
		SELECT k.table_name, k.k1, rtrim(concat_ws(' ', %s)), last.date, last.batch, f.name, last.line
		FROM input_keys k, LATERAL (
			SELECT date, batch, file, line FROM %s a
			WHERE %s AND (%s) = (%s) AND date > $5 AND date <= $6 ORDER BY date DESC LIMIT 1) last
		JOIN batch_files f USING (batch, file)
		WHERE k.table_name = $3 AND ($4::text[] IS NULL OR k.k1 = ANY($4)) ORDER BY 3`,
		names, l.sqlName(), l.inForce(), l.columns(l.names, "a."), names),
		view.Batch, array(view.Hidden), name, ids, max(after, 1), through)
}
