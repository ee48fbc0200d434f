package ingest

import (
	"regexp"
	"slices"
	"strings"

	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// bindLong reads a header as that of the table itself: a column for each field.
func (in *input) bindLong(h *header, t *tables.Table, fields []field) *plan {
	b := newBinding(t, fields)
	p := &plan{header: h, table: t, bindings: []*binding{b}, mappings: map[mapping]bool{}}
	in.matchHeadings(p, b)
	if p.matched == 0 || in.layout.Shape == "" && in.isHeadedByIDs(h) {
		return nil
	}
	in.matchIdentifiers(p, b)
	if t.Name == tables.FX {
		in.completePairs(p, b)
	}
	for i, f := range fields {
		s := &b.sources[i]
		if !s.isSet() {
			s.constant = in.layout.value(f.Name)
		}
		if !s.isSet() {
			in.supply(p, b, f, s)
		}
	}
	switch t.Name { //nolint:exhaustive // A table needs no case unless its files have quirks.
	case tables.Members:
		in.keepInvestments(p, b)
	case tables.Actions:
		completeActions(p, b)
		p.basis = in.dividendBasis(p)
	case tables.Prices:
		p.fullRows = isPriceBars(h)
		in.completePrices(p, b, h.find)
		in.judgeCloses(p)
	}
	p.missing = missingColumns(p.bindings[0])
	if len(p.missing) == 0 {
		in.describe(p, b)
	}
	return p
}

// bindUnmistakable reads a price history or a fund's holdings, wherever it lies.
func (in *input) bindUnmistakable(h *header, t *tables.Table, fields []field) *plan {
	if t.Name == tables.Prices && isPriceBars(h) || t.Name == tables.Members && isHoldings(h) {
		return in.bindLong(h, t, fields)
	}
	return nil
}

// matchHeadings gives each field its column, starting with those that the user mapped.
func (in *input) matchHeadings(p *plan, b *binding) {
	h := p.header
	for i, f := range b.fields {
		if text, mapped := in.layout.Columns[f.Name]; mapped && !f.Identifies {
			in.take(p, b, i, h.findText(text))
			p.mappings[mapping{f.Name, text}] = b.sources[i].isSet()
		}
	}
	for i, f := range b.fields {
		if !f.Identifies {
			in.take(p, b, i, h.find(f.headings...))
		}
	}
	// A table of pandas has its dates under no heading.
	if i := b.table.Index("date"); i >= 0 && b.fields[i].Required && p.matched > 0 &&
		h.headings[0].text == "" && h.isDateBelow(0) {
		in.take(p, b, i, 0)
	}
}

// take gives a field a column, unless either is taken. Only an action's amount and ratio may share one.
func (in *input) take(p *plan, b *binding, i, column int) {
	f := &b.fields[i]
	mapped := in.layout.Columns[f.Name]
	mayShare := f.Name == "ratio" && mapped != "" && b.source("amount").column == column
	if column < 0 || b.sources[i].isSet() || p.uses(column) && !mayShare {
		return
	}
	b.sources[i] = in.sourceAt(p, f, column)
	p.matched++
	found := p.header.headings[column]
	isRival := func(other int) bool {
		isChosen := mapped == found.text && p.header.headings[other].text != found.text
		return other > column && !isChosen && !spellAlike(p.header, f, column, other)
	}
	if slices.ContainsFunc(p.header.twinsOf(column), isRival) {
		p.refuse("two columns are headed %s, and either could be %s; if they are of two series, put each id in a row "+
			"above its column, and otherwise remove the wrong one", quoted(found.text), f.Name)
	}
}

// spellAlike reports whether two columns are a code and its label, such as SP and Spot, in the first rows.
func spellAlike(h *header, f *field, a, b int) bool {
	if f.spell == nil || h.headings[a].text == h.headings[b].text {
		return false
	}
	return !slices.ContainsFunc(h.below, func(row sheet.Row) bool {
		first, _ := f.spell(row.Cell(a))
		second, _ := f.spell(row.Cell(b))
		return first != second
	})
}

// sourceAt makes a column the source of a field, in the unit that its heading gives.
func (in *input) sourceAt(p *plan, f *field, column int) source {
	if column < 0 {
		return source{column: -1}
	}
	found := p.header.headings[column]
	s := source{column: column, percent: found.percent}
	if slices.Contains(in.layout.Percent, f.Name) && f.Unit == fraction {
		s.percent = true
	}
	switch {
	case f.Kind == tables.Date && p.table.Name == tables.Actions && otherDate.MatchString(found.key):
		p.warn("column %s was taken as the ex-date, which it does not seem to be; give the ex-dates",
			quoted(found.text))
	case f.Kind != tables.Number:
	case found.zeros > 0 && f.Unit == wholeCount:
		s.shift = found.zeros
		p.detail("%s multiplied by 1%s", f.Name, strings.Repeat("0", found.zeros))
	case found.zeros > 0, scaleWord.MatchString(strings.ReplaceAll(found.text, "_", " ")):
		p.warn("column %s names a unit, which was not applied; convert the values, and take the "+
			"unit out of the heading",
			quoted(found.text))
	}
	return s
}

var otherDate = regexp.MustCompile(`^(?:pay|record|declar|announce)`)

// isHeadedByIDs tells a column per security, even one called LAST or NAV.
func (in *input) isHeadedByIDs(h *header) bool {
	return len(h.headings) > 1 && h.find(dateHeadings...) == 0 &&
		!slices.ContainsFunc(h.headings[1:], func(x heading) bool { return !in.securities.has(x.text) })
}

// supply fills a field that has no column from the file's name or title.
func (in *input) supply(p *plan, b *binding, f field, s *source) {
	from := "the file's name"
	switch {
	case f.Name == "id" && p.table.Reading.IDFromName:
		s.constant = in.securities.named(in.stem, subjectOf(in.stem, p.table.Name))
		if above := in.idAbove(p, b); above != "" && (s.constant == "" || in.securities.has(above)) {
			s.constant = above
			from = "above the header"
		}
	case f.Name == "universe", f.Name == "calendar" && f.Required:
		s.constant = subjectOf(in.stem, p.table.Name)
	case f.Name == "date" && f.Required:
		s.constant = asOfDate(p.header)
		if s.constant != "" {
			from = "the title"
		} else if !hasDatesBelow(p.header) { // Otherwise its column of dates was not recognised.
			s.constant = dateInName(in.stem).String()
		}
	}
	if s.constant != "" {
		p.detail("%s %s from %s", f.Name, s.constant, from)
	}
}

func hasDatesBelow(h *header) bool {
	for i := range h.headings {
		if h.isDateBelow(i) && !cell.IsNumber(h.below[0].Cell(i)) {
			return true
		}
	}
	return false
}

// missingColumns allows a file of withdrawals to have only the key.
func missingColumns(b *binding) (missing []string) {
	withdrawals := b.withdrawSource().isSet()
	for i, f := range b.fields {
		if f.Required && !b.sources[i].isSet() && (f.Key || !withdrawals) {
			missing = append(missing, f.Name)
		}
	}
	return missing
}

// describe notes the columns that were chosen, and warns of one that was
// probably meant for a field.
func (in *input) describe(p *plan, b *binding) {
	h := p.header
	unread := slices.DeleteFunc(p.unreadHeadings(), in.layout.filtersOn)
	for i, f := range b.fields {
		column := b.sources[i].column
		own := normalise(f.Name)
		if column >= 0 && (h.headings[column].key != own || f.Name == "close" && len(unread) > 0) {
			p.detail("%s from column %s", f.Name, quoted(h.headings[column].text))
		}
		if f.Kind == tables.Date && f.Key && !f.Required { // Lists of securities have many other dates.
			continue
		}
		if f.Identifies { // A heading such as "Exchange Rate" is no slip for one.
			continue
		}
		for _, text := range unread {
			key := normalise(text)
			if !b.sources[i].isSet() && !in.layout.ignores(text) &&
				(resembles(key, own) || strings.HasPrefix(key, own)) {
				p.warn("column %s was not read; if it is %s, rename it or give %s",
					quoted(text), f.Name, setting("columns", f.Name+"=HEADING"))
			}
		}
	}
	if len(unread) > 0 {
		p.detail("columns not read: %s", some(unread))
	}
}
