package ingest

import (
	"regexp"
	"slices"
	"strings"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

var adjustedHeadings = words("adjclose adjustedclose closeadj closeadjusted adjustedprice adjprice")

// eventColumns are where vendors put corporate actions beside prices.
var eventColumns = []struct {
	action   market.ActionType
	field    string
	idle     float64
	headings []string
}{
	{market.Dividend, "amount", 0, words("exdividend dividendamount dividends dividend divcash cashdividend")},
	{market.Split, "ratio", 1, words("splitratio splitcoefficient splitfactor stocksplits stocksplit splits split")},
}

// bindUnmistakable reads a price history or a fund's holdings, wherever it lies.
func (in *input) bindUnmistakable(h *header, t *tables.Table, fields []field) *plan {
	switch {
	case t.Name == tables.Prices && isPriceBars(h):
	case t.Name == tables.Members && h.has("weight", "marketvalue") && asOfDate(h) != "":
	default:
		return nil
	}
	return in.bindLong(h, t, fields)
}

func isPriceBars(h *header) bool { return h.has("open") && h.has("high") && h.has("low") }

// addEvents binds the dividend and split columns of a price file, or of an
// actions file that has them in place of a type.
func (in *input) addEvents(p *plan, b *binding) {
	h := p.header
	switch {
	case p.table.Name == tables.Prices:
		p.fullRows = isPriceBars(h)
		p.history = p.history || p.fullRows || h.has(adjustedHeadings...)
		if h.has("closelast") { // Nasdaq's layout
			p.dateOrder = cell.OrderNames[cell.MonthFirst]
		}
		if isYFinance := h.stacked || isPriceBars(h) && h.has("dividends") && h.has("stocksplits"); isYFinance &&
			!h.has(adjustedHeadings...) {
			p.warnings = append(p.warnings,
				"this is yfinance's layout without Adj Close, whose Close is adjusted by default, "+
					"so dividends would count twice; if it is from there, get it again with auto_adjust=False")
		}
		if in.layout.Actions == "ignore" {
			return
		}
	case p.table.Name != tables.Actions || b.source("type").isSet():
		return
	}
	actions, _ := tables.Lookup(tables.Actions)
	var events []*binding
	for _, e := range eventColumns {
		if column := h.find(e.headings...); column >= 0 {
			event := newBinding(actions, fieldsOf(actions))
			*event.source("date"), *event.source("id") = *b.source("date"), *b.source("id")
			event.sources[len(event.sources)-1] = b.sources[len(b.sources)-1] // withdraw
			*event.source(e.field) = source{column: column, percent: h.headings[column].percent, part: newPerOld}
			event.source("type").constant, event.idle = string(e.action), &e.idle
			events = append(events, event)
			p.detail("%ss from column %s", e.action, quoted(h.headings[column].text))
			p.history = true
			p.matched += 1
		}
	}
	if p.table.Name == tables.Actions && len(events) > 0 {
		p.bindings = nil
	}
	p.bindings = append(p.bindings, events...)
}

var splitTerms = regexp.MustCompile(`^(\d{1,9}) ?(?::|-for-|for) ?([1-9]\d{0,8})$`)

// newPerOld turns a vendor's 4:1 into 4.
func newPerOld(text string) string {
	if !strings.ContainsAny(text, ":f") {
		return text
	}
	m := splitTerms.FindStringSubmatch(text)
	if m == nil {
		return text
	}
	gained, _ := cell.Decimal(m[1])
	held, _ := cell.Decimal(m[2])
	return formatNumber(gained / held)
}

var asOf = regexp.MustCompile(`(?i)\bas (?:of|at)(?: date)?\b:?`)

// asOfDate returns the text of the date in a title such as "Holdings as of", or "".
func asOfDate(h *header) string {
	for _, row := range h.above {
		for i, text := range row.Cells {
			if at := asOf.FindStringIndex(text); at != nil {
				date := cell.Trim(text[at[1]:] + " " + strings.Join(row.Cells[i+1:], " "))
				if _, err := cell.ParseDate(date, h.sheet.Epoch); err == nil {
					return date
				}
			}
		}
	}
	return ""
}

// notInvestments are the asset classes that a fund holds beside its index.
var notInvestments = words(`cash moneymarket futures future fx forwards forward currency derivatives swaps
	cashcollateralandmargins cashandorderivatives cashandequivalents`)

// keepInvestments leaves a fund's cash and derivatives out of its members.
func keepInvestments(p *plan, b *binding) {
	column := p.header.find("assetclass", "assettype", "securitytype")
	if column >= 0 {
		b.keep = func(row sheet.Row) bool { return !slices.Contains(notInvestments, normalise(row.Cell(column))) }
	}
}
