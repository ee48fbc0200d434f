package ingest

import (
	"fmt"
	"slices"

	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// plan says how the rows under a header become rows of tables. Detection makes
// it, and conversion follows it.
type plan struct {
	header    *header
	table     *tables.Table
	bindings  []*binding
	consulted []int // These columns are read without being the source of a field.

	matched int      // It counts the headings that were understood.
	missing []string // Nothing supplies these required columns.
	fault   error    // It rules the plan out, though the header is the right one.

	// fullRows is set where a short row would put values in the wrong columns.
	fullRows bool
	// pairsStated is set if exchange rates have columns for both base and quote.
	pairsStated bool
	basis       basis
	listsSplits bool   // The file has a column of splits that is read.
	currency    string // The title may give the currency of the amounts.
	dateOrder   string // It is the order that a vendor's layout is known to have.

	mappings map[mapping]bool
	details  []string
	warnings []string
}

// binding makes at most one row of a table from each row of the file. A file
// with a column per security has a binding for each.
type binding struct {
	table   *tables.Table
	fields  []field
	sources []source // There is one for each field.
	// keep, if set, picks the rows of the file that the binding applies to.
	keep func(sheet.Row) bool
	// check, if set, refuses a row of the file that the binding would misread.
	check func(sheet.Row) error
	// idle is the number that means no event in a vendor's column of dividends
	// or splits, as zero also does. It is nil in any other binding.
	idle *float64
	// units, if set, gives the count of units of the base that an exchange rate is for.
	units func(sheet.Row) string
	// adjustedClose is the column of the vendor's adjusted close, or -1.
	adjustedClose int
}

// source is where a field's text comes from.
type source struct {
	column   int // It is -1 if the file has none.
	constant string
	derive   func(sheet.Row) string // If set, it gives the text in place of the column or the constant.
	percent  bool
	shift    int // A number is multiplied by ten to this power.

	shared    bool // The column of an identifier is another field's too.
	lostZeros bool // Its codes have lost their leading zeros.
}

func newBinding(t *tables.Table, fields []field) *binding {
	sources := slices.Repeat([]source{{column: -1}}, len(fields))
	return &binding{table: t, fields: fields, sources: sources, adjustedClose: -1}
}

func (b *binding) source(column string) *source { return &b.sources[b.table.Index(column)] }

// withdrawSource returns the source of withdrawField, which is the last field.
func (b *binding) withdrawSource() *source { return &b.sources[len(b.sources)-1] }

func (s *source) isSet() bool { return s.column >= 0 || s.constant != "" }

func (s *source) text(row sheet.Row) string {
	switch {
	case s.derive != nil:
		return s.derive(row)
	case s.column < 0:
		return s.constant
	}
	return row.Cell(s.column)
}

// detail notes a choice that was made.
func (p *plan) detail(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(p.details, text) {
		p.details = append(p.details, text)
	}
}

func (p *plan) warn(format string, args ...any) {
	if len(p.warnings) >= maxPerFile {
		return
	}
	if text := fmt.Sprintf(format, args...); !slices.Contains(p.warnings, text) {
		p.warnings = append(p.warnings, text)
	}
}

func (p *plan) refuse(format string, args ...any) {
	if p.fault == nil {
		p.fault = &sheet.LineError{Line: p.header.line, Message: fmt.Sprintf(format, args...)}
	}
}

// consult records that a column, if there is one, is read. It returns the column.
func (p *plan) consult(column int) int {
	if column >= 0 {
		p.consulted = append(p.consulted, column)
	}
	return column
}

func (p *plan) uses(column int) bool {
	return slices.ContainsFunc(p.bindings, func(b *binding) bool {
		return slices.ContainsFunc(b.sources, func(s source) bool { return s.column == column })
	})
}

// unreadColumns returns the columns that have a heading and are not read.
func (p *plan) unreadColumns() (columns []int) {
	read := map[int]bool{}
	for _, column := range p.consulted {
		read[column] = true
	}
	for _, b := range p.bindings {
		for _, s := range b.sources {
			read[s.column] = true
		}
	}
	for column, x := range p.header.headings {
		if x.text != "" && !read[column] {
			columns = append(columns, column)
		}
	}
	return columns
}

func (p *plan) unreadHeadings() (texts []string) {
	for _, column := range p.unreadColumns() {
		texts = append(texts, p.header.headings[column].text)
	}
	return texts
}
