package ingest

import (
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// plan says how the rows under a header become rows of tables.
type plan struct {
	header   *header
	table    *tables.Table
	bindings []*binding
	matched  int      // headings that were understood
	missing  []string // required columns that nothing supplies
	fault    error    // what rules the plan out, though the header is the right one
	// fullRows is set where a short row would put values in the wrong columns.
	fullRows  bool
	history   bool
	dateOrder string // of a vendor's layout

	mappings map[mapping]bool
	details  []string
	warnings []string
}

// binding makes at most one row of a table from each row of the file. A file
// with a column per security has a binding for each.
type binding struct {
	table   *tables.Table
	fields  []field
	sources []source // one for each field
	// keep, if set, picks the rows of the file that the binding applies to.
	keep func(sheet.Row) bool
	// idle is the number that means no event in a vendor's column of dividends
	// or splits, as zero also does. It is nil in any other binding.
	idle *float64
}

// source is where a field's text comes from.
type source struct {
	column   int // -1 if the file has none
	constant string
	percent  bool
	part     func(string) string // picks the field out of the cell
}

func newBinding(t *tables.Table, fields []field) *binding {
	return &binding{table: t, fields: fields, sources: slices.Repeat([]source{{column: -1}}, len(fields))}
}

func (b *binding) source(column string) *source { return &b.sources[b.table.Index(column)] }

func (s *source) isSet() bool { return s.column >= 0 || s.constant != "" }

func (p *plan) detail(format string, args ...any) {
	p.details = append(p.details, fmt.Sprintf(format, args...))
}

func (p *plan) refuse(format string, args ...any) {
	if p.fault == nil {
		p.fault = &sheet.LineError{Line: p.header.line, Message: fmt.Sprintf(format, args...)}
	}
}

func (p *plan) uses(column int) bool {
	return slices.ContainsFunc(p.bindings, func(b *binding) bool {
		return slices.ContainsFunc(b.sources, func(s source) bool { return s.column == column })
	})
}

// plan chooses the header, among the first rows of each reading of the file,
// and the table and shape that it fits.
func (in *input) plan(readings []sheet.Sheet) (*plan, error) {
	var headers []*header
	for _, s := range readings {
		headers = append(headers, headersOf(s)...)
	}
	var nearest *plan
	for _, try := range in.attempts() {
		var best *plan
		fields := fieldsOf(try.table)
		for _, h := range headers {
			switch p := try.bind(in, h, try.table, fields); {
			case p == nil:
			case len(p.missing) == 0:
				best = better(best, p)
			default:
				nearest = better(nearest, p)
			}
		}
		// A title row that happens to fit must not hide a real header that lacks something.
		if best != nil && (nearest == nil || nearest.header == best.header || nearest.matched <= best.matched) {
			return best, best.fault
		}
	}
	for _, err := range readings[0].Rows { // a stray quote may hide the header
		if err != nil && nearest == nil {
			return nil, err
		}
	}
	return nil, in.misfit(nearest, headers)
}

// better prefers the header that is better understood, then the wider, then the first.
func better(a, b *plan) *plan {
	if a == nil || b.matched > a.matched || b.matched == a.matched && len(b.header.headings) > len(a.header.headings) {
		return b
	}
	return a
}

// attempt is a way to read a header as a table. Its bind gives nil for a row
// that is nothing like one.
type attempt struct {
	table *tables.Table
	bind  func(*input, *header, *tables.Table, []field) *plan
}

func (in *input) attempts() (attempts []attempt) {
	if in.layout.Shape != "wide" {
		for _, t := range in.candidates {
			attempts = append(attempts, attempt{t, (*input).bindLong})
		}
	}
	if in.layout.Shape != "long" {
		// Any headings fit a wide table, so the folder, which is the firmer
		// evidence, goes before the name: fx/rates.csv has exchange rates.
		wide := slices.Clone(in.candidates)
		if name, _ := leadingTable(in.stem); len(wide) > 1 && wide[0].Name == name {
			wide[0], wide[1] = wide[1], wide[0]
		}
		for _, t := range wide {
			attempts = append(attempts, attempt{t, (*input).bindWide})
		}
	}
	if in.layout.Table == "" {
		for _, name := range []tables.Name{tables.Prices, tables.Members} {
			t, _ := tables.Lookup(name)
			attempts = append(attempts, attempt{t, (*input).bindUnmistakable})
		}
	}
	return attempts
}

// misfit explains why no header was found.
func (in *input) misfit(nearest *plan, headers []*header) error {
	if nearest != nil {
		var remedies []string
		for _, column := range nearest.missing {
			remedies = append(remedies, remedyFor(nearest, column))
		}
		return &sheet.LineError{
			Line: nearest.header.line,
			Message: fmt.Sprintf("%s needs %s, and the headings are %s; %s",
				nearest.table.Name, strings.Join(nearest.missing, " and "), some(nearest.header.texts()),
				strings.Join(remedies, "; ")),
		}
	}
	if len(in.candidates) > 0 {
		t := in.candidates[0]
		return fmt.Errorf(
			"no header of the %s table was found in the first %d rows; add one with %s, or map the file's own with %s",
			t.Name, headerSearch, strings.Join(requiredColumns(t), ","), setting("columns", "COLUMN=HEADING"))
	}
	example := tables.Prices
	var best *plan
	for _, t := range tables.All {
		fields := fieldsOf(t)
		for _, h := range headers {
			if p := in.bindLong(h, t, fields); p != nil && len(p.missing) == 0 {
				best = better(best, p)
				example = best.table.Name
			}
		}
	}
	return fmt.Errorf(
		"its name fits no table; start the name with one, as in %s.csv, put it in a folder %[1]s/, or give %s",
		example, setting("table", string(example)))
}

func remedyFor(p *plan, column string) string {
	if i := p.header.find(adjustedHeadings...); column == "close" && i >= 0 {
		return fmt.Sprintf("%s is adjusted, so its dividends and splits would count twice: get unadjusted closes, "+
			"or take it anyway with %s",
			quoted(p.header.headings[i].text), setting("columns", "close=HEADING"))
	}
	remedy := "name the column with " + setting("columns", column+"=HEADING")
	switch column {
	case "id", "universe", "date":
		return remedy + ", or give " + setting(column, strings.ToUpper(column))
	case "base":
		return remedy + ", or give " + setting("base_currency", "CODE")
	case "currency", "calendar", "type", "quote":
		return remedy + ", or give " + setting("values", column+"=TEXT")
	}
	return remedy
}

func requiredColumns(t *tables.Table) (names []string) {
	for _, c := range t.Columns {
		if c.Required {
			names = append(names, c.Name)
		}
	}
	return names
}
