package ingest

import (
	"strings"

	"example.com/indexflow/internal/tables"
)

// checkLabels reports a label that is written in two ways, which would quietly
// make two groups of one: a member of "Large" is not in the universe "large".
func (l *load) checkLabels(f *tables.Frame) {
	for col, column := range f.Table.Columns {
		if !column.Groups {
			continue
		}
		first := map[string]int{}
		for _, row := range f.FirstRows(col) {
			label := f.Text(col, row)
			bare := strings.Join(strings.Fields(strings.TrimRight(strings.ToLower(label), ".")), " ")
			if earlier, ok := first[bare]; ok {
				here := f.Origin(row)
				l.inputs[here.File].fail(int(here.Line), "%s %s is written %s at %s; write it one way",
					column.Name, quoted(label), quoted(f.Text(col, earlier)), l.place(f.Origin(earlier), here))
			} else {
				first[bare] = row
			}
		}
	}
}

// checkHistories warns of a change to a security that is filed under a slip for its
// id. It would make a new security, and leave one description for all history.
func (l *load) checkHistories(f *tables.Frame) {
	if f.Table.Name != tables.Securities {
		return
	}
	id := f.Table.Index("id")
	date := f.Table.Index("date")
	first := map[string]int{}
	for _, row := range f.FirstRows(id) {
		bare := normalise(f.Text(id, row))
		earlier, seen := first[bare]
		switch {
		case !seen:
			first[bare] = row
		case f.Date(date, row) != f.Date(date, earlier):
			here := f.Origin(row)
			l.inputs[here.File].warn(int(here.Line), "id %s is written %s at %s, so these are two securities; "+
				"if this row is a change to that one, write the id one way",
				quoted(f.Text(id, row)), quoted(f.Text(id, earlier)), l.place(f.Origin(earlier), here))
		}
	}
}
