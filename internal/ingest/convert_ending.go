package ingest

import (
	"slices"
	"strings"

	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

const cutOff = "the file seems to be cut off in the middle of this line; " +
	"get it again, or end the line with a line break if it is complete"

// ending watches the last column, to tell whether a last line with no line break
// was cut off. Many whole files end so too, which is why it needs evidence from
// the rows before.
type ending struct {
	*rowReader
	column int
	field  *field // It is nil if the column is not read.
	from   *binding

	rows, shortRows, empties int
	shape                    int       // It is what measure gave for the first cell.
	uneven                   bool      // Some cell had another shape.
	padded                   bool      // Some number ended in a needless zero.
	unended                  sheet.Row // It is the last row, if that has no line break.
}

func newEnding(r *rowReader) *ending {
	e := &ending{rowReader: r, column: len(r.plan.header.headings) - 1}
	for _, b := range r.plan.bindings {
		if i := slices.IndexFunc(b.sources, func(s source) bool { return s.column == e.column }); i >= 0 {
			e.field = &b.fields[i]
			e.from = b
		}
	}
	return e
}

// measure returns the length of a date, or of a number's decimals with their mark.
func (e *ending) measure(text string) int {
	if e.field.Kind != tables.Number {
		return len(text)
	}
	if mark := strings.LastIndexByte(text, byte(e.marks[e.column])); mark >= 0 {
		return len(text) - mark
	}
	return 0
}

// add is given every row of data.
func (e *ending) add(row sheet.Row) {
	if row.Unended && len(row.Cells) <= e.column+1 {
		e.unended = row // No row follows it, so its cells stay valid.
		return
	}
	e.rows++
	text := row.Cell(e.column)
	switch {
	case len(row.Cells) <= e.column:
		e.shortRows++
	case e.field == nil:
	case text == "" || e.field.Kind == tables.Number && cell.IsMissing(text):
		e.empties++
	default:
		shape := e.measure(text)
		if e.shapes() == 1 {
			e.shape = shape
		}
		e.uneven = e.uneven || shape != e.shape
		e.padded = e.padded || shape > 1 && text[len(text)-1] == '0'
	}
}

// join takes in what was seen of the rows that follow.
func (e *ending) join(later *ending) {
	if e.shapes() == 0 {
		e.shape = later.shape
	}
	e.uneven = e.uneven || later.uneven || later.shapes() > 0 && later.shape != e.shape
	e.padded = e.padded || later.padded
	e.rows += later.rows
	e.shortRows += later.shortRows
	e.empties += later.empties
	e.unended = later.unended
}

// shapes counts the cells that were measured.
func (e *ending) shapes() int { return e.rows - e.shortRows - e.empties }

// check reports a last line that seems to be cut off. All rows must be in their frames.
func (e *ending) check() {
	if e.unended.Unended && e.rows > 0 && e.looksCut(e.unended) {
		e.fail(e.unended.Line, cutOff)
	}
}

func (e *ending) looksCut(row sheet.Row) bool {
	const many = 100 // This many rows would not all agree by chance.
	text := row.Cell(e.column)
	switch {
	case len(row.Cells) <= e.column:
		return e.shortRows == 0
	case e.field == nil:
		return false
	case text == "":
		return e.empties+e.shortRows == 0 && (e.field.Absence != tables.Allowed || e.rows >= many)
	case isAbsent(e.field, text):
		return text == "-" && e.empties == 0 // It may be the start of a negative number.
	case e.field.Kind == tables.Date:
		return !e.uneven && len(text) < e.shape
	case e.field.Kind == tables.Number:
		decimals := e.measure(text)
		isFixed := !e.uneven && (e.padded && e.rows > 1 || e.rows >= many)
		return decimals == 1 || isFixed && decimals < e.shape || decimals == 0 && e.hasCollapsed(row.Line)
	}
	return e.field.Kind == tables.Text && e.isPartOfWord(row.Line)
}

// hasCollapsed reports whether a price, rate or share count has lost a digit
// since the previous row of its series.
func (e *ending) hasCollapsed(line int) bool {
	f, column, last, ok := e.lastRow(line)
	if !ok || !slices.Contains([]string{"close", "rate", "shares", "fair_value"}, e.field.Name) {
		return false
	}
	for row := last - 1; row >= 0; row-- {
		if sameSeries(f, row, last) {
			return f.Number(column, last) > 0 && f.Number(column, last) < f.Number(column, row)/5
		}
	}
	return false
}

func sameSeries(f *tables.Frame, a, b int) bool {
	for col, c := range f.Table.Columns {
		if c.Key && f.Text(col, a) != f.Text(col, b) {
			return false
		}
	}
	return true
}

// isPartOfWord reports whether the last row alone has a word that another starts
// with, in a column of few words. An id that was cut off is an unknown one.
func (e *ending) isPartOfWord(line int) bool {
	f, column, last, ok := e.lastRow(line)
	if !ok || slices.Contains([]string{"id", "target", "name", "company", "fund"}, e.field.Name) {
		return false
	}
	word := f.Text(column, last)
	for row := range last {
		if f.Text(column, row) == word {
			return false
		}
	}
	return slices.ContainsFunc(f.Words(column), func(other string) bool {
		return other != word && strings.HasPrefix(other, word)
	})
}

// lastRow returns where the last cell of a line went.
func (e *ending) lastRow(line int) (f *tables.Frame, column, row int, ok bool) {
	f = e.frames[e.from.table.Name]
	column = e.from.table.Index(e.field.Name)
	row = f.Len() - 1
	return f, column, row, column >= 0 && row >= 0 && int(f.Origin(row).Line) == line
}
