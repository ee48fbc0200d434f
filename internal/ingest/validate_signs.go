package ingest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// checkSigns catches an amount in pounds for a security quoted in pence. The currency
// may stand beside the number, in its heading, in a column of its own or in the title.
func (r *rowReader) checkSigns(rec *record, row sheet.Row) error {
	for i := range rec.values {
		column := rec.sources[i].column
		if rec.fields[i].Unit != money || !rec.values[i].given || column < 0 {
			continue
		}
		name := rec.fields[i].Name
		sign := cmp.Or(rec.values[i].currency, r.plan.header.headings[column].currency)
		if rec.table.Name == tables.Actions && rec.get("currency").given {
			if declared := rec.Text("currency"); !signFits(sign, declared) {
				return fmt.Errorf("%s is marked %s, but the row's currency is %s; correct the one that is wrong",
					name, sign, declared)
			}
			continue
		}
		sign = cmp.Or(sign, r.signOfRow(row))
		if sign == "" {
			continue
		}
		if err := r.checkSign(name, sign, rec.Text("id")); err != nil {
			return err
		}
	}
	return nil
}

// mayHaveSign reports whether anything in the file or the record names a currency for its amounts.
func (r *rowReader) mayHaveSign(rec *record) bool {
	if r.namesCurrency {
		return true
	}
	for i := range rec.values {
		if rec.values[i].currency != "" {
			return true
		}
	}
	return false
}

// checkSign compares a sign with the currencies that a security has had, if they are known.
func (r *rowReader) checkSign(name, sign, id string) error {
	own := r.securities.currenciesOf(id)
	fits := func(c market.Currency) bool { return signFits(sign, string(c)) }
	if len(own) == 0 || slices.ContainsFunc(own, fits) {
		return nil
	}
	return fmt.Errorf("%s is marked %s, but %s is in %s; convert it to %[4]s, or if the security is not quoted in "+
		"that, correct its currency", name, sign, id, own[len(own)-1])
}

// signOfRow returns the code or symbol in the column of currencies, or else the
// title's. It warns once of a cell that is neither.
func (r *rowReader) signOfRow(row sheet.Row) string {
	text := row.Cell(r.currencyColumn)
	if text == "" || cell.IsMissing(text) {
		return r.plan.currency
	}
	if code, ok := currencyCode(text); ok {
		return code
	}
	if strings.ContainsFunc(text, func(c rune) bool { return unicode.Is(unicode.Sc, c) }) {
		return text
	}
	r.warnOfColumn(r.currencyColumn, row.Line,
		"currency %s is not known, so the amounts were taken to be in each security's own; "+
			"write a code such as USD, or GBX for pence", quoted(text))
	return ""
}

var currenciesOfSymbol = map[string]string{"€": "EUR", "£": "GBP EGP", "¥": "JPY CNY CNH", "円": "JPY", "US$": "USD"}

// signFits reports whether a symbol or a code could stand for a currency.
func signFits(sign, currency string) bool {
	switch {
	case currenciesOfSymbol[sign] != "":
		return strings.Contains(currenciesOfSymbol[sign], currency)
	case strings.HasSuffix(sign, "$"):
		return !slices.Contains(words("EUR EUc GBP GBX JPY CHF ZAc ZAR ILS ILA KWD KWF USX"), currency)
	}
	code, isCode := currencyCode(sign)
	return !isCode || code == currency
}
