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
