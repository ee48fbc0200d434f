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

// Change is something that a batch has rows about.
type Change struct {
	Batch model.BatchID
	Table tables.Name
	// Item is a value of the table's first key column.
	Item string
	// From is the first day that it could affect.
	From calendar.Date
}

// ChangeQuery asks what a batch could affect.
type ChangeQuery struct {
	Batch model.BatchID
	// Through is the last day of interest.
	Through calendar.Date
	// Currencies, if set, lists those that indexes are calculated in. They may have waited for their first rates.
	// It is called only for a batch with exchange rates.
	Currencies func() []market.Currency
}

// Changes lists what a batch could affect, by table and item. It leaves out what the batch
// is the first to speak of, such as a new currency or calendar, since no result can have used it.
func (s *Store) Changes(ctx context.Context, query ChangeQuery) ([]Change, error) {
	counts, err := s.BatchTables(ctx, query.Batch)
	if err != nil {
		return nil, err
	}
	var changes []Change
	for _, stored := range counts {
		items, err := s.tableChanges(ctx, query, stored)
		if err != nil {
			return nil, err
		}
		changes = append(changes, slices.DeleteFunc(items, func(c Change) bool { return c.From > query.Through })...)
	}
	return changes, nil
}

func (s *Store) tableChanges(ctx context.Context, query ChangeQuery, stored TableChange) ([]Change, error) {
	if stored.Table == tables.Securities {
		return s.descriptionChanges(ctx, query.Batch)
	}
	if stored.affectsFrom() > query.Through {
		return nil, nil
	}
	table, _ := tables.Lookup(stored.Table)
	l := layoutOf(table)
	args := []any{query.Batch, stored.Table}
	from := fmt.Sprintf("'%s'::date", stored.affectsFrom())
	rows := l.inBatch(stored)
	if l.dated() && table.Scope != tables.ScopeCalendar {
		from = "min(date)"
		rows += fmt.Sprintf(" AND date <= '%s'", query.Through)
	}
	if stored.Table == tables.FX {
		known, err := s.currenciesBefore(ctx, query.Batch)
		if err != nil {
			return nil, err
		}
		rows += " AND base = ANY($3) AND quote = ANY($3)"
		if query.Currencies != nil {
			known = append(known, query.Currencies()...)
		}
		args = append(args, array(known))
	}
	if stored.Table == tables.Holidays {
		rows += " AND (calendar = ANY($3) OR calendar IN (SELECT calendar FROM input_holidays WHERE batch < $1))"
		args = append(args, calendar.BuiltinNames())
	}
	return list[Change](ctx, s, fmt.Sprintf(`SELECT batch, $2::text AS "table", %s AS item, %s AS "from"
		FROM %s a WHERE %s GROUP BY 1, 3 ORDER BY 3`, l.item(), from, l.sqlName(), rows), args...)
}

// currenciesBefore returns those that had an exchange rate before a batch.
func (s *Store) currenciesBefore(ctx context.Context, batch model.BatchID) ([]market.Currency, error) {
	return column[market.Currency](ctx, s, `SELECT DISTINCT unnest(ARRAY[k1, k2]) FROM input_keys
		WHERE table_name = 'fx' AND EXISTS (SELECT FROM input_fx WHERE base = k1 AND quote = k2 AND batch < $1)`, batch)
}
