package ingest

import (
	"regexp"
	"slices"
	"strings"

	"example.com/indexflow/internal/ingest/cell"
)

// basis says what is known about whether a file's closes and dividends have
// been divided by later splits.
type basis int

const (
	asTraded      basis = iota // The table's own layout promises this.
	doubtful                   // It is a vendor's list of dividends, which nothing vouches for.
	unknownBasis               // It is a vendor's history, which the closes must vouch for.
	splitAdjusted              // The layout or a setting says that they have been.
)

// The values of the setting closes.
const (
	closesUnadjusted    = "unadjusted"
	closesSplitAdjusted = "split-adjusted"
)

var adjustedHeadings = words(`adjclose adjustedclose closeadj closeadjusted adjustedprice adjprice adjusted
	adjustedclosingprice adjustmentclose 調整後終値`)

func isPriceBars(h *header) bool { return h.has("open") && h.has("high") && h.has("low") }

// completePrices binds the actions and the adjusted close beside one security's closes.
func (in *input) completePrices(p *plan, b *binding, find finder) {
	if in.takesAdjustedClose(p, b) {
		return
	}
	b.adjustedClose = find(adjustedHeadings...)
	if in.layout.Actions == "ignore" {
		for _, e := range eventColumns {
			p.consult(find(e.headings...))
		}
		return
	}
	p.bindings = append(p.bindings, bindEvents(p, b, find)...)
}

func (in *input) takesAdjustedClose(p *plan, b *binding) bool {
	column := b.source("close").column
	if column < 0 {
		return false
	}
	key := p.header.headings[column].key
	if strings.Contains(key, "split") && in.layout.Closes == closesSplitAdjusted {
		return false
	}
	return slices.Contains(adjustedHeadings, key) || strings.Contains(key, "adj") && !strings.Contains(key, "unadj")
}

var stooqName = regexp.MustCompile(`(?i)^stooq|_[a-z]{2}_d$`)

// judgeCloses tells from a price file's layout how its closes have been adjusted.
func (in *input) judgeCloses(p *plan) {
	h := p.header
	b := p.bindings[0]
	if h.has("closelast") { // Nasdaq writes the month first.
		p.dateOrder = cell.OrderNames[cell.MonthFirst]
	}
	column := b.source("close").column
	if column < 0 || in.layout.Closes != "" && !in.takesAdjustedClose(p, b) {
		p.basis = in.statedBasis()
		return
	}
	taken := h.headings[column]
	saysUnadjusted := unadjustedHeading.MatchString(taken.text)
	isYFinance := h.pandas && h.has("close") || isPriceBars(h) && h.has("dividends") && h.has("stocksplits")
	remedy := "get unadjusted closes, or if these are, give " + setting("closes", closesUnadjusted)
	switch {
	case in.takesAdjustedClose(p, b):
		p.warn("column %s is adjusted, so the file's dividends and splits were left out, and any from another file "+
			"would count twice; it follows a total return, so get unadjusted closes for any other use",
			quoted(taken.text))
	case saysUnadjusted:
		if h.has("close") && len(p.bindings) > 1 {
			p.warn("the dividends may be adjusted for splits, as the column Close is; "+
				"if so, give %s and load them as they were paid", setting("actions", "ignore"))
		}
	case h.has("per") && h.has("openint") || isPriceBars(h) && stooqName.MatchString(in.stem):
		p.warn("this is Stooq's layout, whose closes are adjusted for dividends and splits, so a price return "+
			"would be too high and those actions would count twice; %s", remedy)
		p.basis = unknownBasis
	case isYFinance && !h.has(adjustedHeadings...):
		p.warn("this is yfinance's layout without Adj Close, whose Close is adjusted by default, " +
			"so dividends would count twice; if it is from there, get it again with auto_adjust=False")
		p.basis = splitAdjusted
	case isYahoo(h), h.quantmod, h.has("closelast"):
		p.basis = splitAdjusted
	case isPriceBars(h), h.has(adjustedHeadings...), taken.key != "close", len(p.bindings) > 1,
		b.source("id").column < 0:
		p.basis = unknownBasis
	}
}

var unadjustedHeading = regexp.MustCompile(`(?i)un-?adj|raw`)

// isYahoo recognises the layouts of Yahoo and of the libraries that read it. Other
// vendors with an adjusted close also adjust the open, or have their own words for actions.
func isYahoo(h *header) bool {
	if h.has("adjopen", "exdividend", "splitratio", "splitcoefficient", "splitfactor", "divcash", "dividendamount") {
		return false
	}
	return h.has("stocksplits") || h.has("adjclose", "adjusted") && (isPriceBars(h) || h.pandas || h.has("dividends"))
}

func (in *input) statedBasis() basis {
	if in.layout.Closes == closesSplitAdjusted {
		return splitAdjusted
	}
	return asTraded
}

// dividendBasis judges a vendor's file of dividends, which is one without a column type.
func (in *input) dividendBasis(p *plan) basis {
	switch {
	case p.bindings[0].source("type").column >= 0:
		return asTraded
	case in.layout.Closes != "":
		return in.statedBasis()
	case p.header.has("stocksplits"):
		return splitAdjusted
	case p.header.has("dividends"):
		return unknownBasis
	}
	return doubtful
}
