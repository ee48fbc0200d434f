package ingest

import (
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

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
			p := try.bind(in, h, try.table, fields)
			switch {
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
	for _, err := range readings[0].Rows { // A stray quote may hide the header.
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
	for _, t := range in.candidates {
		attempts = append(attempts, attempt{t, (*input).bindStacked})
	}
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
		return fmt.Sprintf("%s is adjusted, so its dividends and splits would count twice: get unadjusted closes",
			quoted(p.header.headings[i].text))
	}
	remedy := "name the column with " + setting("columns", column+"=HEADING")
	const ifAlike = ", or if it is the same in every row, give "
	switch {
	case column == "date" && p.table.Name == tables.Actions:
		return "name the column of ex-dates with " + setting("columns", "date=HEADING")
	case column == "date" && hasDatesBelow(p.header):
		return remedy
	case column == "id", column == "universe", column == "date":
		return remedy + ifAlike + setting(column, strings.ToUpper(column))
	case column == "base":
		return remedy + ", or " + directionRemedy
	case column == "quote":
		return remedy + ifAlike + setting("quote_currency", "CODE")
	case column == "currency", column == "calendar", column == "type":
		return remedy + ifAlike + setting("values", column+"=TEXT")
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
