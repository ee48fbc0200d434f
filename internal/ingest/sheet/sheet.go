// Package sheet turns delimited text and workbooks into rows of trimmed cells.
package sheet

import (
	"fmt"
	"iter"

	"example.com/indexflow/internal/ingest/cell"
)

// Row is a line of text or a row of a workbook.
type Row struct {
	Line  int
	Cells []string // They are valid until the next row is read.
	// Unended marks a last line that stops in an unquoted cell with no line
	// break, as that of a file which was cut off does.
	Unended bool
}

// Cell returns a cell, or "" if the row has none there.
func (r Row) Cell(i int) string {
	if i < 0 || i >= len(r.Cells) {
		return ""
	}
	return r.Cells[i]
}

// Sheet is rows that can be read more than once.
type Sheet struct {
	Name      string // Only a worksheet has one.
	Delimiter byte   // It is zero in a workbook or a Parquet file.
	Epoch     cell.Epoch
	// Numeric tells, for each column of a workbook with a cell like 1.234, whether
	// the first such cell is a number. If it is text, the point may mark thousands.
	Numeric map[int]bool
	Rows    Rows

	// text and separator are set if the rows come from delimited text.
	text      string
	separator byte
}

// Rows yields rows in order. An error ends them.
type Rows = iter.Seq2[Row, error]

// LineError is a fault at a line.
type LineError struct {
	Line    int
	Message string
}

func (e *LineError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Message) }
