package tables

import (
	"math"
	"strings"

	"example.com/indexflow/calendar"
)

// Frame holds rows of one table, column by column. Its values are normalised,
// with defaults filled. To add a row, append to the columns that have a value
// and call EndRow. Once built it is safe for concurrent use.
type Frame struct {
	Table *Table

	rows      int
	expected  int
	columns   []column
	withdrawn []bool
	origins   origins
}

// column uses the slice of its kind. A slice ends at its last value, so that a
// column with none takes no memory.
type column struct {
	codes   []int32 // indexes into words
	words   Words
	dates   []calendar.Date
	numbers []float64
	bools   []bool
}

// NewFrame returns an empty frame.
func NewFrame(t *Table) *Frame {
	return &Frame{Table: t, columns: make([]column, len(t.Columns))}
}

// Expect says, before the first row, about how many will come, so that the
// columns need not be copied as they grow.
func (f *Frame) Expect(rows int) { f.expected = rows }

// Expected returns what [Frame.Expect] was told.
func (f *Frame) Expected() int { return f.expected }

// Len returns the number of rows, withdrawals included. A nil frame has none.
func (f *Frame) Len() int {
	if f == nil {
		return 0
	}
	return f.rows
}

// Text returns a text value, or "" for none.
func (f *Frame) Text(col, row int) string {
	c := &f.columns[col]
	return c.words.Word(at(c.codes, row, 0))
}

// Date returns a date, or zero for none.
func (f *Frame) Date(col, row int) calendar.Date { return at(f.columns[col].dates, row, 0) }

// Number returns a number, or NaN for none.
func (f *Frame) Number(col, row int) float64 { return at(f.columns[col].numbers, row, math.NaN()) }

// SetNumber replaces a number that a row has, while the frame is still being built.
func (f *Frame) SetNumber(col, row int, x float64) {
	if numbers := f.columns[col].numbers; row < len(numbers) {
		numbers[row] = x
	}
}

// Bool returns a flag; none is false.
func (f *Frame) Bool(col, row int) bool { return at(f.columns[col].bools, row, false) }

// Withdrawn reports whether a row is the withdrawal of its key.
func (f *Frame) Withdrawn(row int) bool { return at(f.withdrawn, row, false) }

// Origin returns where a row was read.
func (f *Frame) Origin(row int) Origin { return f.origins.of(row) }

// Words returns the distinct values that were appended to a text column.
func (f *Frame) Words(col int) []string { return f.columns[col].words.list }

// FirstRows returns the first row with each value of a text column, in order,
// passing over withdrawals.
func (f *Frame) FirstRows(col int) (rows []int) {
	c := &f.columns[col]
	seen := make([]bool, len(c.words.list)+1)
	for row := 0; row < len(c.codes) && len(rows) < len(c.words.list); row++ {
		if code := c.codes[row]; code != 0 && !seen[code] && !f.Withdrawn(row) {
			rows = append(rows, row)
			seen[code] = true
		}
	}
	return rows
}

// AppendText sets a text value of the row being built.
func (f *Frame) AppendText(col int, s string) {
	if c := &f.columns[col]; s != "" {
		c.codes = put(f, c.codes, c.words.Code(s), 0)
	}
}

// AppendBytes is AppendText for bytes, which it does not keep.
func (f *Frame) AppendBytes(col int, b []byte) {
	if c := &f.columns[col]; len(b) > 0 {
		c.codes = put(f, c.codes, c.words.CodeOfBytes(b), 0)
	}
}

// AppendDate sets a date of the row being built.
func (f *Frame) AppendDate(col int, d calendar.Date) {
	if c := &f.columns[col]; d != 0 {
		c.dates = put(f, c.dates, d, 0)
	}
}

// AppendNumber sets a number of the row being built.
func (f *Frame) AppendNumber(col int, x float64) {
	if c := &f.columns[col]; !math.IsNaN(x) {
		c.numbers = put(f, c.numbers, x, math.NaN())
	}
}

// AppendBool sets a flag of the row being built.
func (f *Frame) AppendBool(col int, b bool) {
	if c := &f.columns[col]; b {
		c.bools = put(f, c.bools, true, false)
	}
}

// EndRow completes the row being built.
func (f *Frame) EndRow(o Origin, withdrawn bool) {
	if withdrawn {
		f.withdrawn = put(f, f.withdrawn, true, false)
	}
	f.origins.add(f.rows, o)
	f.rows++
}

func at[T any](values []T, row int, none T) T {
	if row < len(values) {
		return values[row]
	}
	return none
}

// put sets the value of the row that f is building.
func put[T any](f *Frame, values []T, value, none T) []T {
	if values == nil {
		values = make([]T, 0, f.expected)
	}
	if len(values) != f.rows {
		values = pad(values, f.rows, none)
	}
	return append(values, value)
}

func pad[T any](values []T, length int, none T) []T {
	for len(values) < length {
		values = append(values, none)
	}
	return values[:length]
}

// Words gives each distinct text a code from 1 up; 0 stands for none. The zero
// value is ready to use.
type Words struct {
	list  []string
	codes map[string]int32
	// Whether a file runs by date or by id, a text is nearly always followed by the
	// one that followed it last time, so Code tries that one before the map.
	previous   int32
	successors []int32 // It is indexed by code.
}

// Word returns the text of a code.
func (w *Words) Word(code int32) string {
	if code == 0 {
		return ""
	}
	return w.list[code-1]
}

// Code returns the code of a text that is not empty.
func (w *Words) Code(s string) int32 {
	for len(w.successors) <= int(w.previous) {
		w.successors = append(w.successors, 0)
	}
	code := w.successors[w.previous]
	if code == 0 || w.list[code-1] != s {
		code = w.codes[s]
	}
	if code == 0 {
		code = w.add(strings.Clone(s)) // The text may be part of a whole file.
	}
	w.successors[w.previous] = code
	w.previous = code
	return code
}

// CodeOfBytes is Code for bytes, which it does not keep.
func (w *Words) CodeOfBytes(b []byte) int32 {
	if code, ok := w.codes[string(b)]; ok {
		return code
	}
	return w.add(string(b))
}

// Merge adds the words of another, and returns the code here of each code there.
func (w *Words) Merge(other *Words) []int32 {
	codes := make([]int32, len(other.list)+1)
	for i, word := range other.list {
		codes[i+1] = w.Code(word)
	}
	return codes
}

func (w *Words) add(s string) int32 {
	if w.codes == nil {
		w.codes = map[string]int32{}
	}
	w.list = append(w.list, s)
	code := int32(len(w.list))
	w.codes[s] = code
	return code
}
