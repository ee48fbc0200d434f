package ingest

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest/sheet"
)

// This file reads what a vendor says of a payment beside its amount: its
// currency, and whether it is one of several on its ex-date.

// The headings of the columns that can show two payments of one day to be separate.
var (
	eventIDHeadings = words(`eventid actionid corporateactionid corpactionid caid dividendid divid distributionid
		eventreference sequence sequencenumber seqno seq`)
	paymentTermHeadings = words("paydate paymentdate payabledate datepayable period frequency")
)

var partOfYear = regexp.MustCompile(`^(?:\d[a-z]{2})?interim|^final`)

// paymentDay is the key of a payment, less its tranche.
type paymentDay struct {
	date calendar.Date
	id   market.ID
	kind market.ActionType
}

// payment is what tells one payment from another of its day.
type payment struct {
	line   int
	amount float64
	event  string // It is the vendor's id for the payment.
	kind   string // It is a word such as interim or final.
	part   string // It is interim or final, if its type says so.
	terms  string // They include its pay date.
}

// isSeparateFrom goes by the vendor's ids if it has any. Other terms can be
// revised, so they count only together with the amount.
func (p payment) isSeparateFrom(other payment) bool {
	if p.event != "" && other.event != "" {
		return p.event != other.event
	}
	if p.part != "" && other.part != "" && p.part != other.part {
		return true
	}
	return p.kind != other.kind || p.terms != other.terms && p.amount != other.amount
}

// numberTranche gives a tranche to a payment that its file shows to be separate
// from an earlier one of its day. Rows that it does not tell apart keep one key.
func (r *rowReader) numberTranche(rec *record, row sheet.Row) {
	a := rec.action()
	if !a.Type.Rule().Has(market.TrancheField) || rec.source("tranche").isSet() {
		return
	}
	cellUnder := func(headings []string) string { return normalise(row.Cell(r.plan.header.find(headings...))) }
	written := normalise(row.Cell(rec.source("type").column))
	this := payment{
		line:   row.Line,
		amount: a.Amount,
		event:  cellUnder(eventIDHeadings),
		kind:   cellUnder(dividendKindHeadings),
		terms:  cellUnder(paymentTermHeadings) + " " + written,
		part:   partOfYear.FindString(written),
	}
	if r.payments == nil {
		r.payments = map[paymentDay][]payment{}
	}
	day := paymentDay{rec.Date("date"), a.ID, a.Type}
	earlier := r.payments[day]
	at := slices.IndexFunc(earlier, func(p payment) bool { return !this.isSeparateFrom(p) })
	if at < 0 {
		at = len(earlier)
		r.payments[day] = append(earlier, this)
	}
	if at == 0 {
		return
	}
	tranche := strconv.Itoa(at + 1)
	*rec.get("tranche") = value{given: true, text: tranche}
	r.warn(row.Line, "this %s of %s is described differently from that of line %d, so the two add up, "+
		"and this one is tranche %s; if it corrects the other, remove the other",
		a.Type, a.ID, earlier[0].line, tranche)
}

// takeMarkedCurrency reads the currency of an action from a code beside its
// amount or price, or in the heading or title, if no column gives it.
func (r *rowReader) takeMarkedCurrency(rec *record) {
	for _, name := range []string{"amount", "price"} {
		column := rec.source(name).column
		if !rec.get(name).given || rec.get("currency").given || column < 0 {
			continue
		}
		mark := cmp.Or(rec.get(name).currency, r.plan.header.headings[column].currency, r.plan.currency)
		if code, isCode := currencyCode(mark); isCode {
			*rec.get("currency") = value{given: true, text: code}
		}
	}
}
