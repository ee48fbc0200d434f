package ingest

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// bindWide reads a header as a date and then a column for each security, rate
// or currency. A FRED series is such a file with one column.
func (in *input) bindWide(h *header, t *tables.Table, fields []field) *plan {
	if t.Reading.WideValue == "" || len(h.headings) < 2 {
		return nil
	}
	h, labels := withoutLabels(h)
	known := in.knownHeadings(h, t)
	dateAt := in.wideDateColumn(h, known > 0)
	if dateAt < 0 || in.layout.Shape == "" && !in.isHeadedByIDs(h) && looksLong(h, dateAt, fields) {
		return nil
	}
	p := &plan{header: h, table: t, fullRows: true, matched: len(h.headings) + known}
	var names []string
	for column, x := range h.headings {
		if column == dateAt || !in.isSeries(p, column, known > 0) {
			continue
		}
		b := newBinding(t, fields)
		b.source("date").column = dateAt
		b.source(t.Reading.WideValue).column = column
		for i, f := range fields {
			if !b.sources[i].isSet() {
				b.sources[i].constant = in.layout.value(f.Name)
			}
		}
		if t.Name != tables.FX {
			b.source("id").constant = strings.TrimSpace(strings.TrimSuffix(x.text, "(%)"))
		}
		p.bindings = append(p.bindings, b)
		names = append(names, x.text)
	}
	if len(names) == 0 {
		return nil
	}
	p.detail("a column for each of %s", some(names))
	in.readLabels(p, labels)
	switch {
	case t.Name == tables.FX:
		in.bindCurrencies(p, names)
	case len(names) == 1:
		id := p.bindings[0].source("id")
		id.constant = cmp.Or(in.layout.value("id"), id.constant)
	}
	if t.Name == tables.Prices {
		p.basis = unknownBasis
		if in.layout.Closes != "" {
			p.basis = in.statedBasis()
		}
	}
	return p
}

// knownHeadings counts the headings that are securities, or in a file of exchange rates currencies.
func (in *input) knownHeadings(h *header, t *tables.Table) (known int) {
	for _, x := range h.headings {
		isKnown := in.securities.has(x.text)
		if t.Name == tables.FX {
			_, isKnown = parsePair(x.text)
		}
		if isKnown {
			known++
		}
	}
	return known
}

// remarkHeading ends the heading of a column that comments on the series before it.
var remarkHeading = regexp.MustCompile(`(?i)._(?:flags?|status)$`)

// isSeries reports whether a column holds values to be read, and warns of one that is passed over.
func (in *input) isSeries(p *plan, column int, someKnown bool) bool {
	h := p.header
	text := h.headings[column].text
	if remarkHeading.MatchString(text) || in.layout.ignores(text) || in.layout.filtersOn(text) {
		return false
	}
	numbers, others := h.kindsBelow(column)
	if text == "" && !numbers && !others {
		return false
	}
	remedy := "if it is a series, give it an id and numbers"
	passedOver := text == "" || others && !numbers && !in.securities.has(text) && len(h.headings) > 2
	if _, isPair := parsePair(text); p.table.Name == tables.FX && someKnown && !isPair {
		remedy = "it is no currency or pair; spot rates and one-month outrights are headed like EUR, EUR1M or 100 JPY"
		passedOver = true
	}
	if passedOver {
		p.warn("column %d, headed %s, was not read; %s", column+1, quoted(text), remedy)
		p.consult(column)
	}
	return !passedOver
}

// wideDateColumn returns the column of dates, or -1. When the other headings are
// known, it may be headed by anything, such as the word Title or Code.
func (in *input) wideDateColumn(h *header, othersKnown bool) int {
	column := h.find(dateHeadings...)
	if text, mapped := in.layout.Columns["date"]; mapped && h.findText(text) >= 0 {
		column = h.findText(text)
	}
	if column < 0 && (h.headings[0].text == "" || othersKnown && !in.securities.has(h.headings[0].text)) &&
		h.isDateBelow(0) {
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
	if isPriceBars(h) || h.has(adjustedHeadings...) || h.find(pairHeadings...) > 0 {
		return true
	}
	for column, x := range h.headings {
		for _, f := range fields {
			// Tickers are in capitals, and some spell a lesser synonym: RIC, VOL.
			if column != dateAt && f.Kind != tables.Date && slices.Contains(f.headings, x.key) &&
				(x.key == normalise(f.Name) || len(x.key) > 4 || x.text != strings.ToUpper(x.text)) {
				return true
			}
		}
	}
	return h.find(pairHeadings...) == 0 && dateAt != 0
}

var (
	unitLabel   = regexp.MustCompile(`(?i)^(?:units?|einheit|dimension|scal|mult|currency|währung|単位|unité|unidad)`)
	numberLabel = regexp.MustCompile(`(?i)^(?:decimals|dezimal|precision|code|series|id$)`)
	// scaleWord matches a unit that is not one.
	scaleWord = regexp.MustCompile(
		`(?i)\b(?:10+|hundreds?|thousands?|millions?|hundert|tausend|millionen|basis ?p\w+|bps?|pence|cents)\b|'000`)
)

// withoutLabels returns the header with only data below it, and the rows that
// statistical offices put before the data, such as units and series codes.
func withoutLabels(h *header) (*header, []sheet.Row) {
	count := slices.IndexFunc(h.below, func(row sheet.Row) bool { return !isLabelRow(row) })
	if count <= 0 {
		return h, nil
	}
	trimmed := *h
	trimmed.below = h.below[count:]
	if !trimmed.isDateBelow(0) {
		return h, nil
	}
	trimmed.lastLabel = h.below[count-1].Line
	return &trimmed, h.below[:count]
}

func isLabelRow(row sheet.Row) bool {
	label := row.Cell(0)
	switch {
	case strings.ContainsAny(label, "0123456789"), slices.Contains(dateHeadings, normalise(label)):
		return false
	case label == "": // A row of descriptions is one, but a row of ids is the header itself.
		return slices.ContainsFunc(row.Cells, func(text string) bool {
			return strings.Contains(text, " ") && !cell.IsNumber(text)
		})
	case unitLabel.MatchString(label), numberLabel.MatchString(label):
		return true
	}
	return !slices.ContainsFunc(row.Cells, cell.IsNumber)
}

// readLabels looks in the rows around a wide header for what changes the meaning of a column.
func (in *input) readLabels(p *plan, below []sheet.Row) {
	own := *p.header // Other plans share the header, and its headings may change here.
	own.headings = slices.Clone(own.headings)
	h := &own
	p.header = h
	if len(below) > 0 {
		p.detail("%s under the header left out", count(len(below), "row"))
	}
	for _, row := range slices.Concat(h.above, below) {
		isUnits := unitLabel.MatchString(row.Cell(0))
		for _, b := range p.bindings {
			column := b.source(p.table.Reading.WideValue).column
			text := row.Cell(column)
			code, isCurrency := currencyCode(text)
			switch {
			case isUnits && isCurrency:
				h.headings[column].currency = code
			case isUnits && scaleWord.MatchString(text):
				p.warn("line %d gives the unit of column %s as %s, which was not applied; convert the values",
					row.Line, quoted(h.headings[column].text), quoted(text))
			case p.table.Name == tables.Prices && slices.Contains(adjustedHeadings, normalise(text)):
				p.warn("line %d calls the closes %s, so their dividends and splits would count twice; "+
					"get unadjusted closes", row.Line, quoted(text))
			}
		}
	}
}
