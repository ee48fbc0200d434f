package ingest

import (
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// rowReader reads the rows under a header twice: survey settles how dates and
// numbers are written, and convert makes the frames.
type rowReader struct {
	*input
	plan *plan

	dateColumns, numberColumns []int
	currencyColumn             int // of amounts, or -1
	needed                     int // columns that every row fills
	reach                      int // cells that a row must have
	dates                      map[string]cell.Date

	rows  int // of data
	order cell.Order
	marks []cell.Mark // by column
}

func newRowReader(in *input, p *plan) *rowReader {
	r := &rowReader{input: in, plan: p, dates: map[string]cell.Date{}, marks: make([]cell.Mark, len(p.header.headings))}
	r.currencyColumn = p.header.find(currencyHeadings...)
	for n, b := range p.bindings {
		for i, f := range b.fields {
			column := b.sources[i].column
			if column < 0 {
				continue
			}
			if f.Kind == tables.Date && !slices.Contains(r.dateColumns, column) {
				r.dateColumns = append(r.dateColumns, column)
			}
			if f.Kind == tables.Number {
				r.numberColumns = append(r.numberColumns, column)
			}
			if n == 0 && f.Absence != tables.Allowed {
				r.needed++
				r.reach = max(r.reach, column+1)
			}
		}
	}
	if p.fullRows {
		r.reach = len(p.header.headings)
	}
	return r
}

// date reads a cell, remembering the forms that are slow to read.
func (r *rowReader) date(text string) (cell.Date, error) {
	if len(text) == cell.ISOLength && text[4] == '-' {
		return cell.ParseDate(text, r.plan.header.sheet.Epoch)
	}
	d, ok := r.dates[text]
	if ok {
		return d, nil
	}
	d, err := cell.ParseDate(text, r.plan.header.sheet.Epoch)
	if err == nil {
		r.dates[text] = d
	}
	return d, err
}

// role is what a row under the header is.
type role int

const (
	data   role = iota
	filler      // a blank row, a comment, or the header again
	remark      // words, which are a footer if no data follows
)

// body yields the rows under the header. After it, *err says what ended them early.
func (r *rowReader) body(err *error) iter.Seq2[sheet.Row, role] {
	return func(yield func(sheet.Row, role) bool) {
		for row, fault := range r.plan.header.sheet.Rows {
			*err = fault
			if fault != nil || row.Line > r.plan.header.line && !yield(row, r.roleOf(row)) {
				return
			}
		}
	}
}

var footerWord = regexp.MustCompile(
	`^(?:(?i:(?:grand |sub)?totals?|sum|summe|gesamt|average|count|rows|records|end|eof|trailer|sources?|notes?|copyright|disclaimer|generated|exported|downloaded|created|printed|page)\b|[©*]|合計)`)

// roleOf errs toward data, where a fault is reported, over a remark, which is dropped.
func (r *rowReader) roleOf(row sheet.Row) role {
	if r.isAnchored(row) {
		return data
	}
	at := slices.IndexFunc(row.Cells, func(text string) bool { return text != "" })
	if at < 0 {
		return filler
	}
	first, cells := row.Cells[at], filled(row)
	isComment := first == "#" || strings.HasPrefix(first, "# ") ||
		first[0] == '#' && cells < r.needed && !cell.IsBlank(first)
	isRule := !slices.ContainsFunc(row.Cells, func(text string) bool {
		return strings.ContainsFunc(text, isAlphanumeric)
	})
	if isComment || isRule || r.repeatsHeader(row) {
		return filler
	}
	// SUM and NOTE are stocks.
	couldBeID := first == strings.ToUpper(first) && !strings.ContainsAny(first, " :©*合") &&
		first != "TOTAL" && first != "EOF"
	if footerWord.MatchString(first) && !couldBeID && (cells < r.needed || len(r.dateColumns) > 0 || cells == 1) {
		return remark
	}
	length := len(strings.Fields(first))
	isProse := strings.ContainsFunc(first, unicode.IsLower) || length >= 4
	switch {
	case !isProse, slices.ContainsFunc(r.numberColumns, func(i int) bool { return cell.IsNumber(row.Cell(i)) }):
	case length >= 5 && (at == 0 && r.startsWithKey() || cells < max(r.needed, 2)):
		return remark
	case cells < max(r.needed, 2) && (strings.Contains(first, ": ") || strings.HasSuffix(first, ":")):
		return remark
	case cells == 1 && len(r.dateColumns) > 0 && (length > 2 || length == 2 && !row.Unended):
		return remark
	}
	return data
}

// startsWithKey reports whether the first column is a date or an id, which a
// sentence cannot be.
func (r *rowReader) startsWithKey() bool {
	b := r.plan.bindings[0]
	for i, f := range b.fields {
		if b.sources[i].column == 0 && (f.Name == "date" || f.Name == "id") {
			return true
		}
	}
	return false
}

// isAnchored reports whether a row has a date, or in securities a currency,
// where one belongs.
func (r *rowReader) isAnchored(row sheet.Row) bool {
	if b := r.plan.bindings[0]; b.table.Name == tables.Securities {
		_, ok := currencyCode(row.Cell(b.source("currency").column))
		return ok
	}
	if len(r.dateColumns) == 0 {
		return false
	}
	_, err := r.date(row.Cell(r.dateColumns[0]))
	return err == nil
}

func (r *rowReader) repeatsHeader(row sheet.Row) bool {
	return slices.EqualFunc(row.Cells[:width(row)], r.plan.header.headings, func(text string, h heading) bool {
		return strings.EqualFold(text, h.text)
	})
}

// checkTitle reports a row of data above the header, as sorting a sheet leaves.
func (r *rowReader) checkTitle() {
	for _, row := range r.plan.header.above {
		if r.isAnchored(row) && filled(row) >= max(r.needed, 2) && !strings.HasSuffix(row.Cells[0], ":") &&
			!asOf.MatchString(row.Cells[0]) &&
			!slices.ContainsFunc(r.numberColumns, func(i int) bool {
				return !cell.IsMissing(row.Cell(i)) && !cell.IsNumber(row.Cell(i))
			}) {
			r.fail(row.Line, "this row of data is above the header, which is on line %d; move the header to the top",
				r.plan.header.line)
			return
		}
	}
}

// fitsHeader reports a row whose cells may not be under their headings. A
// workbook's cannot slip.
func (r *rowReader) fitsHeader(row sheet.Row) bool {
	h := r.plan.header
	switch {
	case h.sheet.Delimiter == 0:
	case width(row) > len(h.headings):
		r.fail(row.Line, "the row has %d cells and the header %d; put quotes around a value that holds %q, "+
			"or give the extra column a heading",
			width(row), len(h.headings), h.sheet.Delimiter)
		return false
	case len(row.Cells) < r.reach && row.Unended:
		r.fail(row.Line, cutOff)
		return false
	case len(row.Cells) < r.reach && !r.plan.bindings[0].sources[len(r.plan.bindings[0].sources)-1].isSet():
		r.fail(row.Line, "the row has %s and the header %d; complete it, or start it with \"# \" if it is a comment",
			count(len(row.Cells), "cell"), len(h.headings))
		return false
	}
	return true
}
