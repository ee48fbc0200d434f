package ingest

import (
	"net/url"
	"slices"
	"strings"

	"example.com/indexflow/internal/ingest/columnar"
	"example.com/indexflow/internal/ingest/unpack"
	"example.com/indexflow/internal/tables"
)

// openParquet makes an input of a Parquet file's rows, as text.
func (l *load) openParquet(e entry, file tables.File, budget *unpack.Budget) error {
	content, err := columnar.Read(e.data, budget, e.partitions)
	if err != nil {
		return err
	}
	e.data = content.Text
	e.size = int64(len(content.Text))
	in := l.addInput(e, file, stemOf(e.place), nil)
	in.typed = content.Numeric
	if len(content.Nested) > 0 {
		in.warn(0, "columns %s hold lists or records and were not read; export them as plain columns if they are data",
			some(content.Nested))
	}
	return nil
}

// partitions returns the columns that a warehouse has moved into the names of
// folders, as in date=2024-03-04. A date or an id in the file itself wins, since
// such a folder often has the day of the export.
func (e *entry) partitions(headings []string) (columns []columnar.Constant) {
	const null = "__HIVE_DEFAULT_PARTITION__"
	taken := words("year month day hour")
	for _, heading := range headings {
		key := normalise(heading)
		taken = append(taken, key)
		for _, family := range [][]string{tables.DateHeadings, tables.IDHeadings} {
			if slices.Contains(family, key) {
				taken = append(taken, family...)
			}
		}
	}
	for _, folder := range e.folders {
		name, escaped, isPartition := strings.Cut(folder, "=")
		text, err := url.PathUnescape(strings.TrimPrefix(escaped, null))
		if isPartition && err == nil && !slices.Contains(taken, normalise(name)) {
			columns = append(columns, columnar.Constant{Name: name, Text: text})
		}
	}
	return columns
}
