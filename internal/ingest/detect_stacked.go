package ingest

import (
	"regexp"
	"slices"

	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// pandasHeader reads the three rows that pandas writes above columns of two
// levels, as yfinance has: fields and ids in either order, and then Date alone.
func pandasHeader(s sheet.Sheet, rows []sheet.Row) *header {
	if len(rows) < 3 || len(rows[2].Cells) != 1 || !slices.Contains(dateHeadings, normalise(rows[2].Cell(0))) {
		return nil
	}
	prices, _ := tables.Lookup(tables.Prices)
	closes := slices.Concat(prices.Columns[prices.Index("close")].Headings, adjustedHeadings)
	hasClose := func(row sheet.Row) bool {
		return slices.ContainsFunc(row.Cells[1:], func(text string) bool {
			return slices.Contains(closes, normalise(text))
		})
	}
	names := rows[0]
	ids := rows[1]
	if !hasClose(names) || normalise(names.Cell(0)) == "ticker" {
		names, ids = ids, names
	}
	if !hasClose(names) {
		return nil
	}
	texts := spread(names, max(len(names.Cells), len(ids.Cells)))
	texts[0] = rows[2].Cell(0)
	return &header{
		sheet: s, line: rows[2].Line, above: []sheet.Row{ids}, below: rows[3:],
		headings: headingsOf(sheet.Row{Cells: texts}), pandas: true,
	}
}

var quantmodHeading = regexp.MustCompile(`^(.+)\.(Open|High|Low|Close|Volume|Adjusted)$`)

// quantmodHeader reads headings such as AAPL.Close, which R's quantmod writes after
// a column of dates, as ids above field names.
func quantmodHeader(s sheet.Sheet, rows []sheet.Row) *header {
	if len(rows) == 0 || len(rows[0].Cells) < 2 {
		return nil
	}
	names := []string{"date"}
	ids := []string{""}
	for _, text := range rows[0].Cells[1:] {
		m := quantmodHeading.FindStringSubmatch(text)
		if m == nil {
			return nil
		}
		ids = append(ids, m[1])
		names = append(names, m[2])
	}
	if !slices.Contains(names, "Close") {
		return nil
	}
	return &header{
		sheet: s, line: rows[0].Line, above: []sheet.Row{{Line: rows[0].Line, Cells: ids}}, below: rows[1:],
		headings: headingsOf(sheet.Row{Cells: names}), quantmod: true,
	}
}

// spread repeats each cell in the empty ones to its right, which a merged cell covers.
func spread(row sheet.Row, length int) []string {
	texts := make([]string, length)
	for i := range texts {
		texts[i] = row.Cell(i)
		if texts[i] == "" && i > 0 {
			texts[i] = texts[i-1]
		}
	}
	return texts
}

// idRows is how many rows above the field names may hold the ids.
const idRows = 4

// idsAbove returns the id over each column, from the row that gives each column
// of values an id of its own. It prefers known ids to names, and then the nearer row.
func (in *input) idsAbove(h *header, values []int) (ids []string) {
	mostKnown := 0
	for _, row := range h.above[max(0, len(h.above)-idRows):] {
		texts := spread(row, len(h.headings))
		distinct := map[string]bool{}
		known := 0
		for _, column := range values {
			distinct[texts[column]] = true
			if _, isPair := parsePair(texts[column]); in.securities.has(texts[column]) || isPair &&
				in.mayBe(tables.FX) {
				known++
			}
		}
		if len(distinct) == len(values) && !distinct[""] && known >= mostKnown {
			ids = texts
			mostKnown = known
		}
	}
	return ids
}

// bindStacked reads field names that repeat under a row of ids, as Bloomberg,
// Refinitiv and yfinance write them. Each id may have dates of its own.
func (in *input) bindStacked(h *header, t *tables.Table, fields []field) *plan {
	if t.Reading.WideValue == "" || len(h.above) == 0 {
		return nil
	}
	value := &fields[t.Index(t.Reading.WideValue)]
	values := h.twinsOf(in.columnFor(value, h, h.find))
	if len(values) < 2 {
		return nil
	}
	ids := in.idsAbove(h, values)
	dates := in.dateColumnsOf(h, &fields[t.Index("date")])
	if ids == nil || len(dates) == 0 || len(dates) > 1 && dates[0] > values[0] {
		return nil
	}
	columnsOf := map[string][]int{}
	for column, id := range ids {
		columnsOf[id] = append(columnsOf[id], column)
	}
	p := &plan{header: h, table: t, matched: len(h.headings), mappings: map[mapping]bool{}, fullRows: len(dates) == 1}
	var names []string
	for _, column := range values {
		next, _ := slices.BinarySearch(dates, column)
		date := dates[max(next-1, 0)]
		b := newBinding(t, fields)
		b.source("date").column = date
		if len(dates) > 1 { // One block of rows may end before another.
			b.keep = func(row sheet.Row) bool {
				return !cell.IsMissing(row.Cell(date)) || !cell.IsMissing(row.Cell(column))
			}
		}
		in.bindGroup(p, b, ids[column], h.finderWithin(columnsOf[ids[column]]))
		names = append(names, ids[column])
	}
	p.detail("%s from column %s under each of %s", value.Name, quoted(h.headings[values[0]].text), some(names))
	switch t.Name { //nolint:exhaustive // A table needs no case unless its files have quirks.
	case tables.FX:
		in.bindCurrencies(p, names)
	case tables.Prices:
		in.judgeCloses(p)
	}
	return p
}

// bindGroup binds the columns under one id.
func (in *input) bindGroup(p *plan, b *binding, id string, find finder) {
	for i := range b.fields {
		f := &b.fields[i]
		switch f.Name {
		case "date":
		case "id":
			b.sources[i].constant = id
		default:
			b.sources[i] = in.sourceAt(p, f, in.columnFor(f, p.header, find))
			b.sources[i].constant = in.layout.value(f.Name)
		}
		if text, mapped := in.layout.Columns[f.Name]; mapped {
			p.mappings[mapping{f.Name, text}] = p.header.findText(text) >= 0
		}
	}
	p.bindings = append(p.bindings, b)
	if b.table.Name == tables.Prices {
		in.completePrices(p, b, find)
	}
}

// columnFor returns the column that the user mapped to a field, or else the one with its best heading.
func (in *input) columnFor(f *field, h *header, find finder) int {
	if text, mapped := in.layout.Columns[f.Name]; mapped && h.findText(text) >= 0 {
		return find(newHeading(text).key)
	}
	return find(f.headings...)
}

func (in *input) dateColumnsOf(h *header, date *field) []int {
	if columns := h.twinsOf(in.columnFor(date, h, h.find)); len(columns) > 0 {
		return columns
	}
	if h.headings[0].text == "" && h.isDateBelow(0) {
		return []int{0}
	}
	return nil
}

// idAbove returns the id that stands over the values of a file with one security, or "".
func (in *input) idAbove(p *plan, b *binding) string {
	if p.table.Reading.WideValue == "" {
		return ""
	}
	column := b.source(p.table.Reading.WideValue).column
	if column < 0 {
		return ""
	}
	ids := in.idsAbove(p.header, []int{column})
	if ids == nil || !p.header.pandas && !p.header.quantmod && !in.securities.has(ids[column]) {
		return ""
	}
	return ids[column]
}
