package ingest

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/tables"
)

// pair is what a heading or a file's name says about exchange rates.
type pair struct{ base, quote, tenor string }

var (
	pairHeadings = words("pair currencypair ccypair symbol ticker")
	pairName     = regexp.MustCompile(`^(?:([A-Z]{3})[ /_.-]?)?([A-Z]{3})(?:[ _-]?(1M|SPOT))?(?:=X?| CURNCY)?$`)
	fredSeries   = regexp.MustCompile(`^DEX([A-Z]{2})([A-Z]{2})$`)

	// fredCurrencies are the places in the names of the Federal Reserve's H.10
	// rates. DEXJPUS is yen for one dollar.
	fredCurrencies = map[string]string{
		"US": "USD", "EU": "EUR", "UK": "GBP", "AL": "AUD", "NZ": "NZD", "JP": "JPY", "CA": "CAD", "SZ": "CHF",
		"CH": "CNY", "HK": "HKD", "IN": "INR", "KO": "KRW", "MX": "MXN", "BZ": "BRL", "SF": "ZAR", "SI": "SGD",
		"SD": "SEK", "NO": "NOK", "DN": "DKK", "TA": "TWD", "TH": "THB", "MA": "MYR", "SL": "LKR",
	}
)

// parsePair reads USD, EUR1m, EUR/USD, EURUSD=X or DEXUSEU. The base may be empty.
func parsePair(text string) (p pair, ok bool) {
	text = strings.ToUpper(text)
	if m := fredSeries.FindStringSubmatch(text); m != nil {
		p = pair{base: fredCurrencies[m[2]], quote: fredCurrencies[m[1]]}
		return p, p.base != "" && p.quote != ""
	}
	m := pairName.FindStringSubmatch(text)
	if m == nil {
		return p, false
	}
	_, baseOK := currencyCode(m[1])
	_, quoteOK := currencyCode(m[2])
	return pair{m[1], m[2], m[3]}, quoteOK && (baseOK || m[1] == "")
}

// supplyPair takes base and quote from one column, or from the file's name.
func (in *input) supplyPair(p *plan, b *binding) {
	base := b.source("base")
	quote := b.source("quote")
	tenor := b.source("tenor")
	if base.isSet() || quote.isSet() {
		return
	}
	if column := p.header.find(pairHeadings...); column >= 0 {
		part := func(pick func(pair) string, strict bool) source {
			return source{column: column, part: func(text string) string {
				if named, ok := parsePair(text); ok && named.base != "" || !strict {
					return pick(named)
				}
				return text // to be reported as no currency, or as the same one twice
			}}
		}
		*base = part(func(x pair) string { return x.base }, true)
		*quote = part(func(x pair) string { return x.quote }, true)
		if !tenor.isSet() {
			*tenor = part(func(x pair) string { return cmp.Or(x.tenor, in.layout.value("tenor")) }, false)
		}
		p.matched++
	} else if named, ok := parsePair(subjectOf(in.stem, tables.FX)); ok && in.layout.value("quote") == "" {
		base.constant = named.base
		quote.constant = named.quote
		tenor.constant = named.tenor
		p.detail("currencies from the file's name")
	}
}

// bindCurrencies gives each column of a wide file the pair that heads it.
func (in *input) bindCurrencies(p *plan, headings []string) {
	base := in.layout.value("base")
	for i, b := range p.bindings {
		named, ok := parsePair(headings[i])
		if !ok {
			p.refuse("heading %s is not a known currency or pair; use codes such as EUR, EUR1M or EUR/USD",
				quoted(headings[i]))
		}
		if named.base == "" && base == "" {
			base = in.impliedBase(p, headings)
		}
		b.source("base").constant, b.source("quote").constant = cmp.Or(named.base, base), named.quote
		b.source("tenor").constant = cmp.Or(named.tenor, b.source("tenor").constant)
	}
	// Some files have a column of ones for the base itself.
	for _, b := range p.bindings {
		if strings.EqualFold(b.source("base").constant, b.source("quote").constant) {
			one := 1.0
			b.idle = &one
		}
	}
}

// impliedBase is the euro in the ECB's files. In a file with every other main
// currency it is the one of dollar and euro that is absent, provided that the
// rates run that way: neither has ever bought a whole pound, or under 50 yen.
func (in *input) impliedBase(p *plan, headings []string) string {
	if strings.HasPrefix(strings.ToLower(in.stem), ecbFile) {
		p.detail("rates for one EUR")
		return "EUR"
	}
	h := p.header
	has := func(code string) bool {
		return slices.ContainsFunc(headings, func(s string) bool { return strings.EqualFold(s, code) })
	}
	runs := func(code string, low, high float64) bool {
		seen := false
		for _, row := range h.below {
			text := row.Cell(h.find(normalise(code)))
			mark, _ := cell.MarkOf(text)
			if n, err := cell.ParseNumber(text, cmp.Or(mark, cell.Point)); err == nil {
				seen = n.Value > low && n.Value < high
				if !seen {
					break
				}
			}
		}
		return seen
	}
	base := string(market.USD)
	if has(base) {
		base = "EUR"
	}
	if has("USD") != has("EUR") && has("CHF") && runs("GBP", 0.3, 1) && runs("JPY", 50, 400) {
		p.warnings = append(p.warnings, "rates were taken as units for one "+base+", the one main currency with no "+
			"column; state it with "+setting("base_currency", base))
	} else {
		p.refuse("the file does not say which currency its rates are for one unit of; give %s",
			setting("base_currency", "CODE"))
	}
	return base
}
