package ingest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/tables"
)

// bindWide reads a header as a date and then a column for each security, rate
// or currency. A FRED series is such a file with one column.
func (in *input) bindWide(h *header, t *tables.Table, fields []field) *plan {
	value := t.Reading.WideValue
	dateAt := in.wideDateColumn(h)
	if value == "" || dateAt < 0 || len(h.headings) < 2 ||
		in.layout.Shape == "" && !in.isHeadedByIDs(h) && looksLong(h, dateAt, fields) {
		return nil
	}
	p := &plan{header: h, table: t, fullRows: true, matched: len(h.headings)}
	var names []string
	for column, x := range h.headings {
		if column == dateAt {
			continue
		}
		numbers, others := h.kindsBelow(column)
		if x.text == "" && numbers || others && !numbers && !in.securities.has(x.text) && len(h.headings) > 2 {
			p.warnings = append(p.warnings,
				fmt.Sprintf("column %d, headed %s, was not read; give it an id and numbers if it is data",
					column+1, quoted(x.text)))
			continue
		} else if x.text == "" {
			continue
		}
		b := newBinding(t, fields)
		b.source("date").column, b.source(value).column = dateAt, column
		for i, f := range fields {
			if !b.sources[i].isSet() {
				b.sources[i].constant = in.layout.value(f.Name)
			}
		}
		if t.Name != tables.FX {
			id := strings.TrimSpace(strings.TrimSuffix(x.text, "(%)"))
			if len(h.headings) == 2 {
				id = cmp.Or(in.layout.value("id"), id)
			}
			b.source("id").constant = id
		}
		p.bindings = append(p.bindings, b)
		names = append(names, x.text)
	}
	if len(names) == 0 {
		return nil
	}
	p.detail("a column for each of %s", some(names))
	if t.Name == tables.FX {
		in.bindCurrencies(p, names)
	}
	return p
}

func (in *input) wideDateColumn(h *header) int {
	column := h.find(dateHeadings...)
	if text, mapped := in.layout.Columns["date"]; mapped && h.findText(text) >= 0 {
		column = h.findText(text)
	}
	if column < 0 && h.headings[0].text == "" && h.isDateBelow(0) {
		column = 0
	}
	// In a title such as "Date: 2024-06-03" the date is beside the word, not under it.
	isDate := func(x heading) bool {
		_, err := cell.ParseDate(x.text, h.sheet.Epoch)
		return err == nil && !cell.IsNumber(x.text)
	}
	if column < 0 || slices.ContainsFunc(h.headings, isDate) {
		return -1
	}
	return column
}

// looksLong keeps a long header with a misspelt column from passing for a wide one.
func looksLong(h *header, dateAt int, fields []field) bool {
	if isPriceBars(h) || h.has(adjustedHeadings...) || h.has(pairHeadings...) {
		return true
	}
	for column, x := range h.headings {
		for _, f := range fields {
			// Tickers are in capitals, and some spell a lesser synonym: RIC, VOL.
			if column != dateAt && slices.Contains(f.headings, x.key) &&
				(x.key == normalise(f.Name) || len(x.key) > 4 || x.text != strings.ToUpper(x.text)) {
				return true
			}
		}
	}
	return false
}
