package store

import (
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/internal/tables"
)

// layout is how an input table is stored: the columns that name a series, then
// its date if it has one, then the values.
type layout struct {
	*tables.Table
	names  []int // key columns other than the date
	date   int   // -1 if there is none
	values []int
}

func layoutOf(t *tables.Table) layout {
	l := layout{Table: t, date: -1}
	for i, c := range t.Columns {
		switch {
		case !c.Key:
			l.values = append(l.values, i)
		case c.Kind == tables.Date:
			l.date = i
		default:
			l.names = append(l.names, i)
		}
	}
	return l
}

func (l layout) dated() bool     { return l.date >= 0 }
func (l layout) sqlName() string { return "input_" + string(l.Name) }

// alwaysDated reports whether every row has a date.
func (l layout) alwaysDated() bool { return l.dated() && l.Columns[l.date].Required }

func (l layout) keys() []int {
	if !l.dated() {
		return l.names
	}
	return append(slices.Clone(l.names), l.date)
}

func (l layout) stored() []int { return slices.Concat(l.keys(), l.values) }

// item is the first key column: the security, universe, currency or country.
func (l layout) item() string { return l.columns(l.names[:1], "") }

func (l layout) columns(which []int, prefix string) string {
	names := make([]string, len(which))
	for i, c := range which {
		names[i] = prefix + `"` + l.Columns[c].Name + `"`
	}
	return strings.Join(names, ", ")
}

// seriesColumns are the columns of input_keys, as k, that hold the names of a series.
var seriesColumns = [...]string{"k.k1", "k.k2", "k.k3", "k.k4"}

// seriesKey lists those of seriesColumns that the table uses.
func (l layout) seriesKey() string { return strings.Join(seriesColumns[:len(l.names)], ", ") }

// inForce is the condition that row a is the last word on its key among the
// batches up to $1 that are not in $2.
//
// The statistics know nothing of a file that has just corrected a whole day, and as a join this would
// then compare each row with each correction. Under OR it cannot be one: PostgreSQL either hashes
// the corrected keys or looks each row up in their index, and asks the second question only of those found.
func (l layout) inForce() string {
	corrections := "SELECT FROM " + l.sqlName() + " b WHERE b.corrects AND " + l.sameKey(l.keys(), "b", "a")
	return fmt.Sprintf(`a.batch <= $1 AND a.batch <> ALL($2) AND NOT a.withdrawn AND (NOT EXISTS (%[1]s)
		OR NOT EXISTS (%[1]s AND b.batch > a.batch AND b.batch <= $1 AND b.batch <> ALL($2)))`, corrections)
}

// encode appends some columns of a frame's row.
func (l layout) encode(f fields, frame *tables.Frame, row int, which []int) fields {
	for _, c := range which {
		switch l.Columns[c].Kind {
		case tables.Text:
			f = f.text(frame.Text(c, row))
		case tables.Date:
			if c == l.date {
				f = f.keyDate(frame.Date(c, row))
			} else {
				f = f.date(frame.Date(c, row))
			}
		case tables.Number:
			f = f.number(frame.Number(c, row))
		case tables.Bool:
			f = f.bool(frame.Bool(c, row))
		}
	}
	return f
}

// decode appends a row whose raw values are in the table's own order.
func (l layout) decode(frame *tables.Frame, raw [][]byte) {
	for c, column := range l.Columns {
		switch column.Kind {
		case tables.Text:
			frame.AppendBytes(c, raw[c])
		case tables.Date:
			frame.AppendDate(c, decodeDate(raw[c]))
		case tables.Number:
			frame.AppendNumber(c, decodeNumber(raw[c]))
		case tables.Bool:
			frame.AppendBool(c, decodeBool(raw[c]))
		}
	}
	frame.EndRow(tables.Origin{}, false)
}
