package ingest

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/tables"
)

// dropRepeats leaves one row for each key. Rows that agree are one row, and a
// withdrawal beats a row; any other difference is a problem.
func (l *load) dropRepeats(f *tables.Frame) {
	var dropped []bool
	replaced := map[int]int{} // It gives the row that is kept in place of a key's first.
	for first, repeat := range f.Repeats() {
		if dropped == nil {
			dropped = make([]bool, f.Len())
		}
		kept, ok := replaced[first]
		if !ok {
			kept = first
		}
		if l.supersedes(f, repeat, kept) {
			dropped[kept] = true
			replaced[first] = repeat
		} else {
			dropped[repeat] = true
		}
	}
	if dropped != nil {
		f.Drop(dropped)
	}
}

// supersedes reports whether a row takes the place of an earlier one of its key.
func (l *load) supersedes(f *tables.Frame, row, earlier int) bool {
	here := f.Origin(row)
	there := f.Origin(earlier)
	in := l.inputs[here.File]
	line := int(here.Line)
	other := func() string { return l.place(there, here) }
	if f.Withdrawn(row) != f.Withdrawn(earlier) {
		in.warn(line, "%s is both given and withdrawn, here and at %s, so it is withdrawn; "+
			"to replace a row, give only the new one", keyOf(f, row), other())
		return f.Withdrawn(row)
	}
	fuller := false
	for col, c := range f.Table.Columns {
		if c.Key || agree(f, col, row, earlier) {
			continue
		}
		now := show(f, col, row)
		before := show(f, col, earlier)
		if c.Identifies {
			if now != "" && before != "" {
				in.warn(line, "%s has %s %s here and %s at %s; one row counts, so remove the wrong one",
					keyOf(f, row), c.Name, quoted(now), quoted(before), other())
			}
			fuller = countIdentifiers(f, row) > countIdentifiers(f, earlier)
			continue
		}
		if c.Name != "volume" || now != "" && before != "" {
			in.fail(line, "%s has %s %s here and %s at %s; %s",
				keyOf(f, row), c.Name, quoted(now), quoted(before), other(), in.conflictRemedy(f, row))
			return false
		}
		fuller = before == ""
	}
	if f.Table.Name == tables.Actions && here.File == there.File {
		in.warn(line, "%s repeats %s and counts once; %s", keyOf(f, row), other(), combiningRemedy(f, row))
	}
	return fuller
}

func countIdentifiers(f *tables.Frame, row int) (n int) {
	for col, c := range f.Table.Columns {
		if c.Identifies && f.Text(col, row) != "" {
			n++
		}
	}
	return n
}

// conflictRemedy advises on two rows that have one key and disagree.
func (in *input) conflictRemedy(f *tables.Frame, row int) string {
	remedy := "if one is wrong, remove it"
	if f.Table.Name == tables.Actions {
		remedy += "; " + combiningRemedy(f, row)
	}
	if f.Table.Name == tables.Securities {
		remedy += "; if the security changed, give the later row a date"
	}
	if len(in.unread) > 0 {
		remedy += fmt.Sprintf("; if a column that was not read (%s) tells them apart, %s", some(in.unread), whereRemedy)
	}
	return remedy
}

// combiningRemedy says how to give two actions of one type and day.
func combiningRemedy(f *tables.Frame, row int) string {
	kind := market.ActionType(f.Text(f.Table.Index("type"), row))
	switch {
	case kind == market.Split:
		return "if both happened, give the product of their ratios in one row"
	case kind.Rule().Has(market.TrancheField):
		return "if both happened, give their total in one row, or tell payments apart in a column tranche"
	}
	return "if both happened, give their combined terms in one row"
}

// place words an origin for a message about another.
func (l *load) place(o, from tables.Origin) string {
	if o.File == from.File {
		return fmt.Sprintf("line %d", o.Line)
	}
	return fmt.Sprintf("%s:%d", l.inputs[o.File].name, o.Line)
}

func agree(f *tables.Frame, col, a, b int) bool {
	x := f.Number(col, a)
	y := f.Number(col, b)
	return (x == y || math.IsNaN(x) && math.IsNaN(y)) &&
		f.Text(col, a) == f.Text(col, b) && f.Date(col, a) == f.Date(col, b) && f.Bool(col, a) == f.Bool(col, b)
}

func show(f *tables.Frame, col, row int) string {
	kind := f.Table.Columns[col].Kind
	switch {
	case kind == tables.Date:
		return f.Date(col, row).String()
	case kind == tables.Bool:
		return strconv.FormatBool(f.Bool(col, row))
	case kind == tables.Number && !math.IsNaN(f.Number(col, row)):
		return formatNumber(f.Number(col, row))
	}
	return f.Text(col, row)
}

func keyOf(f *tables.Frame, row int) string {
	var parts []string
	for col, c := range f.Table.Columns {
		if text := show(f, col, row); c.Key && text != "" {
			parts = append(parts, text)
		}
	}
	return strings.Join(parts, " ")
}
