package ingest

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"example.com/indexflow/engine/market"
)

// pair is what a heading, a cell or a file's name says about exchange rates.
// A currency that stands alone is in quote, whichever side it turns out to be.
type pair struct {
	base, quote, tenor string
	zeros              int // A rate is for ten to this power of units of the base, or of a lone currency.
}

// pairSide is a currency with the count of its units before or after it, as in 100 JPY or KRW(100).
const pairSide = `(?:1(0*) ?)?([A-Z]{3})(?: ?\((?:PER |X)?1(0*)(?: UNITS?)?\)|(?:[ /_]| PER | ?X)?1(0*))?`

var (
	pairName = regexp.MustCompile(`^(?:(?:FX)?` + pairSide + ` ?[/_.=-]? ?)?` + pairSide +
		`(?:[ _-]?(1M|SPOT))?(=X|=|(?: [A-Z]{3,4})? CURNCY)?$`)
	quotePerBase = regexp.MustCompile(`^([A-Z]{3}) PER (?:1(0*) ?)?([A-Z]{3})$`)
	fredSeries   = regexp.MustCompile(`^DEX([A-Z]{2})([A-Z]{2})$`)
	// The Federal Reserve's own names mark the rates that are in dollars.
	h10Series = regexp.MustCompile(`^RXI(\$US)?_N\.B\.([A-Z]{2})$`)
	// The keys of the ECB's and the Bundesbank's daily series have the base second.
	sdmxKey = regexp.MustCompile(`\b(?:EXR|BBEX3)\.D\.([A-Z]{3})\.([A-Z]{3})\.[A-Z0-9.]+\)?$`)

	// fredCurrencies are the places in the names of the Federal Reserve's H.10
	// rates. DEXJPUS is yen for one dollar.
	fredCurrencies = map[string]string{
		"US": "USD", "EU": "EUR", "UK": "GBP", "AL": "AUD", "NZ": "NZD", "JP": "JPY", "CA": "CAD", "SZ": "CHF",
		"CH": "CNY", "HK": "HKD", "IN": "INR", "KO": "KRW", "MX": "MXN", "BZ": "BRL", "SF": "ZAR", "SI": "SGD",
		"SD": "SEK", "NO": "NOK", "DN": "DKK", "TA": "TWD", "TH": "THB", "MA": "MYR", "SL": "LKR",
		"JA": "JPY",
	}
	dollarSigns = strings.NewReplacer("NZ$1", "NZD", "US$1", "USD", "A$1", "AUD")
	// quotedInDollars are the currencies that the market quotes in dollars for one unit.
	quotedInDollars = words("EUR GBP AUD NZD BWP FJD")
)

// parsePair reads forms such as USD, KRW(100), EUR1m, EUR/USD, EURUSD=X and DEXUSEU.
func parsePair(text string) (pair, bool) {
	p := splitPair(dollarSigns.Replace(strings.ToUpper(norm.NFKC.String(text))))
	_, baseKnown := currencyCode(p.base)
	_, quoteKnown := currencyCode(p.quote)
	return p, quoteKnown && (baseKnown || p.base == "")
}

// splitPair finds the parts of a name in capitals, which need not be known currencies.
func splitPair(name string) pair {
	if m := fredSeries.FindStringSubmatch(name); m != nil {
		return fredPair(m[2], m[1])
	}
	if m := h10Series.FindStringSubmatch(name); m != nil {
		if inDollars := m[1] != ""; inDollars {
			return fredPair(m[2], "US")
		}
		return fredPair("US", m[2])
	}
	if m := sdmxKey.FindStringSubmatch(name); m != nil {
		return pair{base: m[2], quote: m[1]}
	}
	if m := quotePerBase.FindStringSubmatch(name); m != nil {
		return pair{base: m[3], quote: m[1], zeros: len(m[2])}
	}
	if m := pairName.FindStringSubmatch(name); m != nil {
		return writtenPair(m[1:5], m[5:9], m[9], m[10])
	}
	return pair{}
}

// fredPair keeps an unknown place as it is, so that it is no currency.
func fredPair(base, quote string) pair {
	return pair{base: cmp.Or(fredCurrencies[base], base), quote: cmp.Or(fredCurrencies[quote], quote)}
}

// writtenPair puts together the parts of pairName. Each side is the parts of pairSide.
func writtenPair(first, second []string, tenor, vendorSuffix string) pair {
	zerosOf := func(side []string) int { return len(cmp.Or(side[0], side[2], side[3])) }
	p := pair{base: first[1], quote: second[1], tenor: tenor, zeros: zerosOf(first)}
	const dollar = string(market.USD)
	switch {
	case p.base != "" && zerosOf(second) > 0: // It cannot be told which way such a pair runs.
		return pair{}
	case p.base != "":
	case vendorSuffix == "":
		p.zeros = zerosOf(second)
	case vendorSuffix != "=X" && slices.Contains(quotedInDollars, p.quote): // Only Yahoo quotes all for one dollar.
		p.base = p.quote
		p.quote = dollar
	default:
		p.base = dollar
	}
	return p
}
