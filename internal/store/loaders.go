package store

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// RowChoice chooses some rows of an input table.
type RowChoice struct {
	Table *tables.Table
	// Items, unless nil, are the values that the first key column may have.
	Items []string
	// Key has the values that other key columns must have.
	Key map[string]string
	// The rows are those dated after After, up to and including Through. A table without dates has none.
	After, Through calendar.Date
	// LoadedAfter, unless zero, adds the earlier and the undated rows of the batches after it.
	LoadedAfter model.BatchID
	// OnlyLate leaves out the rows that are in no batch after LoadedAfter and replace no other row.
	OnlyLate bool
}

// Equal reports whether two choices are written alike.
func (c RowChoice) Equal(other RowChoice) bool {
	sameRows := c.Table == other.Table && (c.Items == nil) == (other.Items == nil) &&
		slices.Equal(c.Items, other.Items) && maps.Equal(c.Key, other.Key)
	samePeriod := c.After == other.After && c.Through == other.Through
	return sameRows && samePeriod && c.LoadedAfter == other.LoadedAfter && c.OnlyLate == other.OnlyLate
}

// BatchesBehind returns the batches loaded by people, up to a batch, that gave the chosen rows their
// value or withdrew them. A value that a revert put back has two: the revert, and the load it came from.
func (s *Store) BatchesBehind(ctx context.Context, upTo model.BatchID, choices []RowChoice) ([]model.Batch, error) {
	reverts, err := s.Reverts(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the reverts: %w", err)
	}
	maps.DeleteFunc(reverts, func(revert, _ model.BatchID) bool { return revert > upTo })
	var ids []model.BatchID
	for _, choice := range choices {
		found, err := s.lastWords(ctx, upTo, reverts.NotSources(), choice)
		if err != nil {
			return nil, fmt.Errorf("finding the batches behind %s: %w", choice.Table.Name, err)
		}
		ids = append(ids, found...)
	}
	return list[model.Batch](ctx, s, selectBatches+"WHERE b.id = ANY($1) AND source = '' ORDER BY b.id", array(ids))
}

// lastWords returns the last batch of each chosen row, and its last that is not void.
func (s *Store) lastWords(
	ctx context.Context, upTo model.BatchID, void []model.BatchID, choice RowChoice,
) ([]model.BatchID, error) {
	l := layoutOf(choice.Table)
	args := []any{upTo, array(void), choice.Items, choice.OnlyLate, choice.LoadedAfter}
	conditions := "batch <= $1 AND ($3::text[] IS NULL OR " + l.item() + " = ANY($3))"
	for _, c := range l.names {
		if wanted, given := choice.Key[l.Columns[c].Name]; given {
			args = append(args, wanted)
			conditions += fmt.Sprintf(" AND %s = $%d", l.columns([]int{c}, ""), len(args))
		}
	}
	inPeriod := "false"
	if l.dated() {
		from, err := s.firstDateOf(ctx, choice)
		if err != nil {
			return nil, err
		}
		args = append(args, max(choice.After, 1), choice.Through, from)
		inPeriod = fmt.Sprintf("date > $%d", len(args)-2)
		conditions += fmt.Sprintf(" AND date <= $%d AND date >= $%d", len(args)-1, len(args))
	}
	return column[model.BatchID](ctx, s, fmt.Sprintf(`
		WITH chosen AS (
			SELECT max(batch) AS last, max(batch) FILTER (WHERE batch <> ALL($2)) AS origin,
				bool_or(corrects) AS corrected, bool_or(%s) AS in_period, max(batch) > $5 AND $5 > 0 AS late
			FROM %s WHERE %s GROUP BY %s)
		SELECT DISTINCT batch FROM chosen, unnest(ARRAY[last, origin]) batch
		WHERE batch IS NOT NULL AND (late OR in_period AND (corrected OR NOT $4))`,
		inPeriod, l.sqlName(), conditions, l.columns(l.keys(), "")), args...)
}

// firstDateOf returns a day before which no row can be chosen, so that a query need not scan all history.
func (s *Store) firstDateOf(ctx context.Context, choice RowChoice) (calendar.Date, error) {
	from := max(choice.After, 1)
	if choice.LoadedAfter == 0 {
		return from, nil
	}
	dates, err := column[calendar.Date](ctx, s, `SELECT first_date FROM batch_tables
		WHERE batch > $1 AND table_name = $2 AND first_date IS NOT NULL`, choice.LoadedAfter, choice.Table.Name)
	if err != nil {
		return 0, err
	}
	return slices.Min(append(dates, from)), nil
}

// EverListed returns every security that has been in one of some universes.
func (s *Store) EverListed(ctx context.Context, universes []market.Universe) ([]market.ID, error) {
	return column[market.ID](ctx, s, "SELECT DISTINCT id FROM input_members WHERE universe = ANY($1)", texts(universes))
}
