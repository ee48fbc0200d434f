package store

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// RowQuery chooses rows of one table in a batch.
type RowQuery struct {
	Batch model.BatchID
	Table tables.Name
	// Items, unless it is nil, lists the values of the first key column to keep.
	Items []string
	// Through, unless it is zero, leaves out the rows with later dates.
	Through calendar.Date
	// Unpublished has, for some batches, the last day that was produced without them. Their rows
	// up to that day are passed over in the search for an earlier value.
	Unpublished map[model.BatchID]calendar.Date
	model.Page
}

// BatchTables counts the rows that a batch stored, by table.
func (s *Store) BatchTables(ctx context.Context, batch model.BatchID) ([]TableChange, error) {
	return list[TableChange](ctx, s, `SELECT table_name AS "table", added, changed, withdrawn, 0 AS unchanged,
		first_date AS first, last_date AS last FROM batch_tables WHERE batch = $1 ORDER BY table_name`, batch)
}

// inBatch is the condition that row a belongs to the batch in $1. The dates let it use an index.
func (l layout) inBatch(stored TableChange) string {
	if !l.alwaysDated() {
		return "a.batch = $1"
	}
	return fmt.Sprintf("a.batch = $1 AND a.date BETWEEN '%s' AND '%s'", stored.First, stored.Last)
}

// sameKey is the condition that two rows, by their aliases, have the same values in some columns.
func (l layout) sameKey(columns []int, a, b string) string {
	return fmt.Sprintf("(%s) = (%s)", l.columns(columns, a+"."), l.columns(columns, b+"."))
}

// asTexts returns an array of some columns of a row, each as people write it.
func (l layout) asTexts(columns []int, alias string) string {
	var texts []string
	for _, c := range columns {
		column := l.columns([]int{c}, alias+".")
		if l.Columns[c].Kind == tables.Date {
			column = "to_char(" + column + ", 'YYYY-MM-DD')"
		}
		texts = append(texts, "coalesce("+column+"::text, '')")
	}
	return "ARRAY[" + strings.Join(texts, ", ") + "]::text[]"
}

func (l layout) named(columns []int, values []string) model.Fields {
	named := make(model.Fields, len(columns))
	for i, c := range columns {
		named[i] = model.Field{Name: l.Columns[c].Name, Value: values[i]}
	}
	return named
}

// RowChanges returns a page of a batch's rows with their earlier values, by key, and how many there are in all.
func (s *Store) RowChanges(ctx context.Context, query RowQuery) (changes []model.RowChange, total int, err error) {
	counts, err := s.BatchTables(ctx, query.Batch)
	if err != nil {
		return nil, 0, err
	}
	at := slices.IndexFunc(counts, func(stored TableChange) bool { return stored.Table == query.Table })
	table, known := tables.Lookup(query.Table)
	if at < 0 || !known {
		return nil, 0, nil
	}
	l := layoutOf(table)
	chosen := fmt.Sprintf("FROM %s a WHERE %s AND ($2::text[] IS NULL OR a.%s = ANY($2))",
		l.sqlName(), l.inBatch(counts[at]), l.item())
	if l.dated() && !query.Through.IsZero() {
		chosen += fmt.Sprintf(" AND a.date <= '%s'", query.Through)
	}
	total, err = value[int](ctx, s, "SELECT count(*) "+chosen, query.Batch, query.Items)
	if err != nil {
		return nil, 0, err
	}
	rows, err := list[storedChange](ctx, s, l.selectChanges(chosen, query), query.Batch, query.Items)
	if err != nil {
		return nil, 0, err
	}
	for _, row := range rows {
		changes = append(changes, l.rowChange(row))
	}
	return changes, total, nil
}

// storedChange is a row of a batch, beside the version before it.
type storedChange struct {
	Key, Old, New      []string
	Date               calendar.Date
	Existed, Withdrawn bool
	File               string
	Line               int32
}

func (l layout) selectChanges(chosen string, query RowQuery) string {
	date := "NULL::date"
	if l.dated() {
		date = "a.date"
	}
	order := " ORDER BY " + l.columns(l.keys(), "a.")
	earlier := l.sameKey(l.keys(), "p", "a") + " AND " + l.isPublished(query.Unpublished)
	return fmt.Sprintf(`SELECT %s AS key, %s AS date, %s AS old, %s AS new,
			coalesce(NOT earlier.withdrawn, false) AS existed, a.withdrawn, f.name AS file, a.line
		FROM (SELECT a.* %s) a JOIN batch_files f ON f.batch = a.batch AND f.file = a.file
		LEFT JOIN LATERAL (
			SELECT * FROM %s p WHERE a.corrects AND %s AND p.batch < a.batch ORDER BY p.batch DESC LIMIT 1
		) earlier ON true %s`,
		l.asTexts(l.names, "a"), date, l.asTexts(l.values, "earlier"), l.asTexts(l.values, "a"),
		chosen+order+limit(query.Page), l.sqlName(), earlier, order)
}

// isPublished is the condition that row p is none of those that days were produced without.
func (l layout) isPublished(unpublished map[model.BatchID]calendar.Date) string {
	conditions := []string{"true"}
	for _, batch := range slices.Sorted(maps.Keys(unpublished)) {
		condition := fmt.Sprintf("p.batch <> %d", batch)
		if l.dated() {
			condition = fmt.Sprintf("(%s OR p.date > '%s')", condition, unpublished[batch])
		}
		conditions = append(conditions, condition)
	}
	return strings.Join(conditions, " AND ")
}

func (l layout) rowChange(row storedChange) model.RowChange {
	change := model.RowChange{
		Table: l.Name,
		Kind:  model.RowAdded,
		Key:   l.named(l.names, row.Key),
		Date:  row.Date,
		File:  row.File,
		Line:  row.Line,
	}
	if row.Existed {
		change.Kind = model.RowChanged
		change.Old = l.named(l.values, row.Old)
	}
	if row.Withdrawn {
		change.Kind = model.RowWithdrawn
	} else {
		change.New = l.named(l.values, row.New)
	}
	return change
}

// IsReplaced reports whether none of some batches' rows is the last word on its key: each has been loaded
// again by a batch that stands, or has another value now.
func (s *Store) IsReplaced(ctx context.Context, batches []model.BatchID) (bool, error) {
	reverts, err := s.Reverts(ctx)
	if err != nil {
		return false, err
	}
	ignored := slices.Concat(batches, reverts.NotSources())
	for _, batch := range batches {
		stands, err := s.anyRow(ctx, batch, func(l layout) string {
			content := "withdrawn"
			if len(l.values) > 0 {
				content += ", " + l.columns(l.values, "")
			}
			return fmt.Sprintf(`NOT EXISTS (SELECT FROM %[1]s b
					WHERE b.corrects AND b.batch > a.batch AND b.batch <> ALL($2) AND %[2]s)
				AND (SELECT ROW(%[3]s) FROM %[1]s b WHERE %[2]s ORDER BY b.batch DESC LIMIT 1)
					IS NOT DISTINCT FROM ROW(%[3]s)`, l.sqlName(), l.sameKey(l.keys(), "a", "b"), content)
		}, ignored)
		if err != nil {
			return false, err
		}
		if stands {
			return false, nil
		}
	}
	return true, nil
}

// Overlaps reports whether two batches have the same row, or rows of the same list.
func (s *Store) Overlaps(ctx context.Context, batch, other model.BatchID) (bool, error) {
	return s.anyRow(ctx, batch, func(l layout) string {
		return fmt.Sprintf("EXISTS (SELECT FROM %s b WHERE b.batch = $2 AND %s)",
			l.sqlName(), l.sameKey(l.unit(), "a", "b"))
	}, other)
}

// anyRow reports whether any row of a batch meets a condition, in which the row is a and the argument $2.
func (s *Store) anyRow(
	ctx context.Context, batch model.BatchID, condition func(layout) string, argument any,
) (bool, error) {
	counts, err := s.BatchTables(ctx, batch)
	if err != nil {
		return false, err
	}
	for _, stored := range counts {
		table, _ := tables.Lookup(stored.Table)
		l := layoutOf(table)
		found, err := value[bool](ctx, s, fmt.Sprintf("SELECT EXISTS (SELECT FROM %s a WHERE %s AND %s)",
			l.sqlName(), l.inBatch(stored), condition(l)), batch, argument)
		if err != nil {
			return false, err
		}
		if found {
			return true, nil
		}
	}
	return false, nil
}
