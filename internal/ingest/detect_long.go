package ingest

import (
	"slices"
	"strings"

	"example.com/indexflow/internal/ingest/cell"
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
	switch t.Name {
	case tables.FX:
		in.supplyPair(p, b)
	case tables.Members:
		keepInvestments(p, b)
	}
	for i, f := range fields {
		if s := &b.sources[i]; !s.isSet() {
			s.constant = in.layout.value(f.Name)
			if s.constant == "" {
				in.supply(p, f, s)
			}
		}
	}
	in.addEvents(p, b)
	p.missing = missingColumns(p.bindings[0])
	if len(p.missing) == 0 {
		describe(p, b)
	}
	return p
}

// matchHeadings gives each field its column: those that the user mapped first.
func (in *input) matchHeadings(p *plan, b *binding) {
	h := p.header
	take := func(i, column int) {
		if column < 0 || p.uses(column) || b.sources[i].isSet() {
			return
		}
		found := h.headings[column]
		b.sources[i] = source{
			column: column,
			percent: found.percent ||
				slices.Contains(in.layout.Percent, b.fields[i].Name) && b.fields[i].Unit == fraction,
		}
		p.matched++
		isTwin := func(x heading) bool {
			return x.key == found.key && (x.text == found.text || in.layout.Columns[b.fields[i].Name] != found.text)
		}
		if slices.ContainsFunc(h.headings[column+1:], isTwin) {
			p.refuse("two columns are headed %s, and either could be %s; rename one",
				quoted(found.text), b.fields[i].Name)
		}
	}
	for i, f := range b.fields {
		if text, mapped := in.layout.Columns[f.Name]; mapped {
			take(i, h.findText(text))
			p.mappings[mapping{f.Name, text}] = b.sources[i].isSet()
		}
	}
	for i, f := range b.fields {
		take(i, h.find(f.headings...))
	}
	// A table of pandas has its dates under no heading.
	if i := b.table.Index("date"); i >= 0 && p.matched > 0 && h.headings[0].text == "" && h.isDateBelow(0) {
		take(i, 0)
	}
}

// isHeadedByIDs tells a column per security, even one called LAST or NAV.
func (in *input) isHeadedByIDs(h *header) bool {
	return len(h.headings) > 1 && h.find(dateHeadings...) == 0 &&
		!slices.ContainsFunc(h.headings[1:], func(x heading) bool { return !in.securities.has(x.text) })
}

// supply fills a field that has no column from the file's name or title.
func (in *input) supply(p *plan, f field, s *source) {
	from := "the file's name"
	switch {
	case f.Name == "id" && p.table.Reading.IDFromName:
		s.constant = in.securities.named(in.stem, subjectOf(in.stem, p.table.Name))
		p.history = p.table.Name == tables.Prices
	case f.Name == "universe", f.Name == "calendar" && f.Required:
		s.constant = subjectOf(in.stem, p.table.Name)
	case f.Name == "date":
		s.constant = asOfDate(p.header)
		if s.constant != "" {
			from = "the title"
		} else if !hasDatesBelow(p.header) { // else its date column was not recognised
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
	withdrawals := b.sources[len(b.sources)-1].isSet()
	for i, f := range b.fields {
		if f.Required && !b.sources[i].isSet() && (f.Key || !withdrawals) {
			missing = append(missing, f.Name)
		}
	}
	return missing
}

// describe notes the columns that were chosen, and warns of one that was
// probably meant for a field.
func describe(p *plan, b *binding) {
	h := p.header
	var unused []string
	for column, x := range h.headings {
		if x.text != "" && !p.uses(column) {
			unused = append(unused, x.text)
		}
	}
	for i, f := range b.fields {
		column := b.sources[i].column
		own := normalise(f.Name)
		if column >= 0 && (h.headings[column].key != own || f.Name == "close" && len(unused) > 0) {
			p.detail("%s from column %s", f.Name, quoted(h.headings[column].text))
		}
		for _, text := range unused {
			if key := normalise(text); !b.sources[i].isSet() && (resembles(key, own) || strings.HasPrefix(key, own)) {
				p.warnings = append(p.warnings, "column "+quoted(text)+" was not read; if it is "+f.Name+
					", rename it or give "+setting("columns", f.Name+"=HEADING"))
			}
		}
	}
	if len(unused) > 0 {
		p.detail("columns not read: %s", some(unused))
	}
}
