package ingest

import (
	"fmt"
	"slices"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// eventColumn is where vendors put one type of action beside prices.
type eventColumn struct {
	action   market.ActionType
	field    string
	idle     float64
	headings []string
}

var eventColumns = []eventColumn{
	{market.Dividend, "amount", 0, words("exdividend dividendamount dividends dividend divcash cashdividend")},
	{market.SpecialDividend, "amount", 0, words("specialdividend specialdividends specialdividendamount")},
	{market.Split, "ratio", 1, words("splitratio splitcoefficient splitfactor stocksplits stocksplit splits split")},
}

// finder returns the position of the first of some headings that it has, or -1.
type finder func(keys ...string) int

// bindEvents returns a binding for each column of dividends or splits. The rows
// take their date and id from b.
func bindEvents(p *plan, b *binding, find finder) (events []*binding) {
	actions, _ := tables.Lookup(tables.Actions)
	for _, e := range eventColumns {
		column := find(e.headings...)
		if column < 0 {
			continue
		}
		found := p.header.headings[column]
		event := newBinding(actions, fieldsOf(actions))
		event.idle = &e.idle
		event.keep = b.keep
		*event.source("date") = *b.source("date")
		*event.source("id") = *b.source("id")
		*event.withdrawSource() = *b.withdrawSource()
		*event.source(e.field) = source{column: column, percent: found.percent}
		event.source("type").constant = string(e.action)
		if e.field == "amount" {
			bindDividendDetails(p, event, b, find)
		}
		events = append(events, event)
		p.detail("%ss from column %s", e.action, quoted(found.text))
		p.matched++
		p.listsSplits = p.listsSplits || e.action == market.Split
	}
	return events
}

// bindDividendDetails gives a column of dividends the columns that describe them.
func bindDividendDetails(p *plan, event, b *binding, find finder) {
	qualifyDividends(p, event, find)
	if b.table != event.table {
		event.source("currency").column = find("dividendcurrency", "divcurrency", "dividendccy")
		return
	}
	*event.source("currency") = *b.source("currency")
	*event.source("tranche") = *b.source("tranche")
}

// completeActions binds the columns of an actions file that stand for a field
// without being it, and those that it has in place of a type.
func completeActions(p *plan, b *binding) {
	h := p.header
	kind := b.source("type")
	switch {
	case kind.isSet():
	case h.has("splitto") && h.has("splitfrom"):
		kind.constant = string(market.Split)
	case h.has(dividendKindHeadings...) && b.source("amount").isSet():
		kind.constant = string(market.Dividend)
		if ratio := b.source("ratio"); !ratio.isSet() { // Bloomberg lists splits among the dividends.
			ratio.column = b.source("amount").column
		}
	default:
		events := bindEvents(p, b, h.find)
		if len(events) > 0 {
			p.bindings = events
		}
		return
	}
	qualifyDividends(p, b, h.find)
	bindTerms(p, b)
	shareValueColumn(p, b)
}

var dividendKindHeadings = words(`dividendtype divtype dvdtype dvdtyp distributiontype paymenttype dividendkind
	subtype eventsubtype actionsubtype`)

var notDividends = []market.ActionType{market.SpinOff, market.Rights, market.Merger, market.Delisting}

// qualifyDividends lets further columns say that a dividend is special.
func qualifyDividends(p *plan, b *binding, find finder) {
	named := p.consult(find(dividendKindHeadings...))
	frequency := p.consult(find("frequency", "dividendfrequency", "period"))
	flag := p.consult(find("special", "isspecial", "specialflag"))
	if max(named, frequency, flag) < 0 {
		return
	}
	const special = string(market.SpecialDividend)
	plain := *b.source("type")
	b.check = func(row sheet.Row) error {
		listed, _ := spellAction(plain.text(row))
		kind, _ := spellAction(row.Cell(named))
		if listed == string(market.Dividend) && slices.Contains(notDividends, market.ActionType(kind)) {
			return fmt.Errorf("the amount of a %s among dividends may be cash or shares; "+
				"give its terms in a file with the columns of the actions table", kind)
		}
		return nil
	}
	b.source("type").derive = func(row sheet.Row) string {
		text := plain.text(row)
		if kind, _ := spellAction(text); kind != string(market.Dividend) {
			return text
		}
		flagged, err := cell.Bool(row.Cell(flag))
		switch {
		case flagged, lookUpName(dividendKinds, row.Cell(frequency)) == special:
			return special
		case err != nil && !cell.IsMissing(row.Cell(flag)):
			return row.Cell(flag)
		case !cell.IsMissing(row.Cell(named)):
			return row.Cell(named)
		}
		return text
	}
}

// termHeadings are the pairs of columns that give a ratio, with the new shares first.
var termHeadings = [][2]string{
	{"newshares", "oldshares"}, {"rationew", "ratioold"}, {"splitto", "splitfrom"}, {"numerator", "denominator"},
	{"tofactor", "forfactor"}, {"tofactor", "fromfactor"}, {"newrate", "oldrate"}, {"new", "old"},
}

// bindTerms makes a ratio of two columns.
func bindTerms(p *plan, b *binding) {
	for _, pair := range termHeadings {
		gained := p.header.find(pair[0])
		held := p.header.find(pair[1])
		if gained < 0 || held < 0 || b.source("ratio").isSet() {
			continue
		}
		p.consult(held)
		*b.source("ratio") = source{column: gained, derive: func(row sheet.Row) string {
			if cell.IsMissing(row.Cell(gained)) && cell.IsMissing(row.Cell(held)) {
				return ""
			}
			return row.Cell(gained) + " for " + row.Cell(held)
		}}
	}
}

// shareValueColumn lets one column hold the amount of some actions and the ratio of others.
func shareValueColumn(p *plan, b *binding) {
	amount := b.source("amount")
	ratio := b.source("ratio")
	if column := p.header.find("value"); column >= 0 && !amount.isSet() && !ratio.isSet() {
		amount.column = column
		ratio.column = column
	}
	column := amount.column
	if column < 0 || column != ratio.column {
		return
	}
	holdsRatio := func(row sheet.Row) bool {
		kind, _ := spellAction(b.source("type").text(row))
		return slices.Contains([]string{string(market.Split), string(market.Rights), bonusIssue, reverseSplit}, kind) ||
			!cell.IsBlank(b.source("target").text(row))
	}
	only := func(ratios bool) func(sheet.Row) string {
		return func(row sheet.Row) string {
			if holdsRatio(row) != ratios {
				return ""
			}
			return row.Cell(column)
		}
	}
	amount.derive = only(false)
	ratio.derive = only(true)
}
