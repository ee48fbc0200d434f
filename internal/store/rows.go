package store

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// InputRow is a stored row of an input table, with where it came from.
type InputRow struct {
	model.Source
	// Cells has the row's values as text, by column. Empty ones are left out.
	Cells map[string]string
}

// InputRows returns the first rows in force, up to a number, that match what a finding names.
func (s *Store) InputRows(ctx context.Context, asOf model.AsOf, row engine.InputRow, most int) ([]InputRow, error) {
	table, known := tables.Lookup(tables.Name(row.Table))
	if !known || !table.Has("date") || row.Date.IsZero() {
		return nil, nil
	}
	l := layoutOf(table)
	args := []any{asOf.Batch, array(asOf.Hidden), row.Date, table.Name}
	where := l.inForce() + " AND a.date = $3"
	key := row.Key()
	for _, name := range slices.Sorted(maps.Keys(key)) {
		if table.Has(name) {
			args = append(args, key[name])
			where += fmt.Sprintf(" AND %s = $%d", l.columns([]int{table.Index(name)}, "a."), len(args))
		}
	}
	var cells []string
	for i, c := range table.Columns {
		cells = append(cells, fmt.Sprintf("'%s', nullif(to_jsonb(%s) #>> '{}', '')", c.Name, l.columns([]int{i}, "a.")))
	}
	return list[InputRow](ctx, s, fmt.Sprintf(`
		SELECT $4::text AS "table", a.%s AS item, rtrim(concat_ws(' ', %s)) AS key, a.date, a.batch, f.name AS file,
			a.line, jsonb_strip_nulls(jsonb_build_object(%s)) AS cells
		FROM %s a JOIN batch_files f USING (batch, file) WHERE %s ORDER BY a.batch DESC, a.file, a.line`,
		l.item(), l.columns(l.names, "a."), strings.Join(cells, ", "), l.sqlName(), where)+
		limit(model.Page{Limit: most}), args...)
}
