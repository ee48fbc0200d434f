package ingest

import (
	"cmp"
	"slices"
	"strings"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
)

var (
	pairHeadings = words("pair currencypair ccypair symbol ticker ric instrument")
	// loneHeadings name a column of currencies without saying which side of the pair they are.
	loneHeadings = words("currency ccy currencycode isocode charcode code")
	// unitHeadings name the count of units of the base that a rate is for.
	unitHeadings = words("unit units nominal amount quantity multiplier per einheit množství")
)

var directionRemedy = "if a rate is what one unit of CODE buys, give " + setting("base_currency", "CODE") +
	"; if it is a price in CODE, give " + setting("quote_currency", "CODE")

// completePairs finds the currencies of a file with a rate on each row: in one
// column, in the settings or in the file's name.
func (in *input) completePairs(p *plan, b *binding) {
	h := p.header
	base := b.source("base")
	quote := b.source("quote")
	if base.column < 0 {
		base.column = h.find("currencydenom") // The ECB's data portal calls it so.
	}
	// An SDMX file may have each currency as a code and then as a name.
	if h.has("basecur") && h.has("quotecur") && len(in.layout.Columns) == 0 {
		base.column = h.find("basecur")
		quote.column = h.find("quotecur")
	}
	p.pairsStated = base.column >= 0 && quote.column >= 0
	bindUnits(p, b)
	_, quoteMapped := in.layout.Columns["quote"]
	switch {
	case p.pairsStated:
	case base.column >= 0:
		in.bindLoneColumn(p, b, base.column, true)
	case quote.column >= 0:
		isGeneric := !quoteMapped && slices.Contains(loneHeadings, h.headings[quote.column].key)
		column := quote.column
		if isGeneric {
			column = loneColumn(h)
		}
		in.bindLoneColumn(p, b, column, isGeneric && in.layout.QuoteCurrency != "")
	case h.has(pairHeadings...):
		in.bindPairColumn(p, b, h.find(pairHeadings...))
	case h.has(loneHeadings...):
		in.bindLoneColumn(p, b, loneColumn(h), in.layout.QuoteCurrency != "")
	default:
		in.bindNamedPair(p, b)
	}
}

// loneColumn returns the column of single currencies. It prefers one of codes to one of names.
func loneColumn(h *header) int {
	for _, key := range loneHeadings {
		column := h.find(key)
		if column < 0 || len(h.below) == 0 {
			continue
		}
		if _, ok := parsePair(h.below[0].Cell(column)); ok {
			return column
		}
	}
	return h.find(loneHeadings...)
}

// bindUnits finds a column that says for how many units of the base each rate is.
func bindUnits(p *plan, b *binding) {
	h := p.header
	if column := h.find("unitmult"); column >= 0 { // It is a power of ten.
		p.consult(column)
		p.consult(h.find("unitmultiplier"))
		b.units = func(row sheet.Row) string { return "1e" + cmp.Or(row.Cell(column), "0") }
		return
	}
	column := h.find(unitHeadings...)
	if numbers, _ := h.kindsBelow(column); numbers && !p.uses(column) {
		p.consult(column)
		p.detail("each rate is for the units in column %s", quoted(h.headings[column].text))
		b.units = func(row sheet.Row) string { return row.Cell(column) }
	}
}

// bindLoneColumn makes a column of single currencies one side of the pair. A setting gives the other.
func (in *input) bindLoneColumn(p *plan, b *binding, column int, isBase bool) {
	*b.source("base") = source{column: -1}
	*b.source("quote") = source{column: -1}
	if in.layout.BaseCurrency != "" && in.layout.QuoteCurrency != "" {
		p.refuse("each row has a currency of its own, so give only one setting: %s", directionRemedy)
	}
	if !isBase {
		b.source("quote").column = column
		if b.units != nil && in.layout.value("base") != "" {
			p.refuse("the file counts units of each currency, so its rates are prices in one currency; "+
				"give %s in place of the base", setting("quote_currency", "CODE"))
		}
		return
	}
	*b.source("base") = source{column: column, derive: func(row sheet.Row) string {
		if named, ok := parsePair(row.Cell(column)); ok && named.base == "" && named.tenor == "" {
			return named.quote
		}
		return row.Cell(column)
	}}
	bindUnitsInName(b, column)
}

// bindUnitsInName takes the count of units from a cell such as 100 JPY, unless it has a column of its own.
func bindUnitsInName(b *binding, column int) {
	if b.units == nil {
		b.units = func(row sheet.Row) string {
			named, _ := parsePair(row.Cell(column))
			return "1" + strings.Repeat("0", named.zeros)
		}
	}
}

// bindPairColumn takes both currencies, and the tenor, from one column.
func (in *input) bindPairColumn(p *plan, b *binding, column int) {
	side := func(pick func(pair) string) source {
		return source{column: column, derive: func(row sheet.Row) string {
			if named, ok := parsePair(row.Cell(column)); ok && named.base != "" {
				return pick(named)
			}
			return row.Cell(column) // It will be reported as no currency, or as the same one twice.
		}}
	}
	*b.source("base") = side(func(x pair) string { return x.base })
	*b.source("quote") = side(func(x pair) string { return x.quote })
	if tenor := b.source("tenor"); !tenor.isSet() {
		*tenor = source{column: column, derive: func(row sheet.Row) string {
			named, _ := parsePair(row.Cell(column))
			return cmp.Or(named.tenor, in.layout.value("tenor"))
		}}
	}
	bindUnitsInName(b, column)
	p.matched++
}

// bindNamedPair takes the currencies of a single series from above its values, or from the file's name.
func (in *input) bindNamedPair(p *plan, b *binding) {
	if in.layout.value("base") != "" && in.layout.QuoteCurrency != "" || in.layout.Values["quote"] != "" {
		return
	}
	name := subjectOf(in.stem, p.table.Name)
	if column := b.source("rate").column; column >= 0 {
		if ids := in.idsAbove(p.header, []int{column}); ids != nil {
			if named, ok := parsePair(ids[column]); ok && named.base != "" {
				name = ids[column]
			}
		}
	}
	if named, ok := parsePair(name); ok {
		setPair(p, b, name, named, in.layout.value("base"), in.layout.QuoteCurrency)
		p.detail("currencies from %s", quoted(name))
	}
}

// setPair gives a binding its currencies. A lone currency takes the side that the settings leave open.
func setPair(p *plan, b *binding, name string, named pair, base, quote string) {
	switch {
	case named.base != "":
	case quote != "":
		named.base = named.quote
		named.quote = quote
	case named.zeros > 0:
		p.refuse("%s counts units of that currency, so the rates are prices in another; give it with %s, and no base",
			quoted(name), setting("quote_currency", "CODE"))
	default:
		named.base = base
	}
	b.source("base").constant = named.base
	b.source("quote").constant = named.quote
	b.source("tenor").constant = cmp.Or(named.tenor, b.source("tenor").constant)
	b.source("rate").shift -= named.zeros
	if named.zeros > 0 {
		p.detail("%s divided by 1%s", quoted(name), strings.Repeat("0", named.zeros))
	}
}

// bindCurrencies gives each column of a wide file the pair that heads it.
func (in *input) bindCurrencies(p *plan, headings []string) {
	hasLone := slices.ContainsFunc(headings, func(text string) bool {
		named, ok := parsePair(text)
		return ok && named.base == ""
	})
	var base, quote string
	if hasLone {
		base, quote = in.commonCurrency(p, headings)
	}
	for i, b := range p.bindings {
		named, ok := parsePair(headings[i])
		if !ok {
			p.refuse("heading %s is not a known currency or pair; use codes such as EUR, EUR1M or EUR/USD",
				quoted(headings[i]))
		}
		setPair(p, b, headings[i], named, base, quote)
		// Some files have a column of ones for the common currency itself.
		if strings.EqualFold(b.source("base").constant, b.source("quote").constant) {
			b.idle = new(1.0)
		}
	}
}

// commonCurrency returns the currency that all the columns of a wide file share, on one side or the other.
func (in *input) commonCurrency(p *plan, headings []string) (base, quote string) {
	has := func(code string) bool {
		return slices.ContainsFunc(headings, func(s string) bool { return strings.EqualFold(s, code) })
	}
	base = in.layout.value("base")
	quote = in.layout.QuoteCurrency
	switch {
	case strings.HasPrefix(strings.ToLower(in.stem), ecbFile) && !has("EUR"): // A flag may be meant for another file.
		p.detail("rates for one EUR")
		return "EUR", ""
	case base != "" && quote != "":
		p.refuse("each column has a currency of its own, so give only one setting: %s", directionRemedy)
	case base == "" && quote == "":
		base = impliedBase(p, has)
	}
	return base, quote
}

// impliedBase judges a file with every main currency but the dollar or the euro.
// That one is the base, provided that the rates run that way: neither has ever
// bought a whole pound, or under 50 yen.
func impliedBase(p *plan, has func(code string) bool) string {
	base := string(market.USD)
	if has(base) {
		base = "EUR"
	}
	h := p.header
	if has("USD") != has("EUR") && has("CHF") && staysWithin(h, "gbp", 0.3, 1) && staysWithin(h, "jpy", 50, 400) {
		p.warn("rates were taken as units for one %s, the one main currency with no column; if "+
			"they are, state it with %s",
			base, setting("base_currency", base))
	} else {
		p.refuse("the file does not say which currency its rates are against; %s", directionRemedy)
	}
	return base
}

// staysWithin reports whether the first rows have numbers under a heading, all between two bounds.
func staysWithin(h *header, key string, low, high float64) bool {
	column := h.find(key)
	seen := false
	for _, row := range h.below {
		mark, _ := cell.MarkOf(row.Cell(column))
		n, err := cell.ParseNumber(row.Cell(column), cmp.Or(mark, cell.Point))
		if err != nil {
			continue
		}
		if n.Value <= low || n.Value >= high {
			return false
		}
		seen = true
	}
	return seen
}
