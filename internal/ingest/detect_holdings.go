package ingest

import (
	"regexp"
	"slices"
	"strings"

	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
)

var asOf = regexp.MustCompile(`(?i)\bas (?:of|at)(?: date)?\b:?`)

// asOfDate returns the text of the date in a title such as "Holdings as of", or "".
func asOfDate(h *header) string {
	for _, row := range h.above {
		for i, text := range row.Cells {
			at := asOf.FindStringIndex(text)
			if at == nil {
				continue
			}
			date := cell.Trim(text[at[1]:] + " " + strings.Join(row.Cells[i+1:], " "))
			if _, err := cell.ParseDate(date, h.sheet.Epoch); err == nil {
				return date
			}
		}
	}
	return ""
}

func isHoldings(h *header) bool { return h.has("weight", "marketvalue") && asOfDate(h) != "" }

// notInvestments are the asset classes that a fund holds beside its index.
var notInvestments = words(`cash moneymarket futures future fx forwards forward currency derivatives swaps swap
	cashcollateralandmargins cashandorderivatives cashandequivalents cashequivalents cashequivalent cashother
	moneymarketfund indexfuture currencyforward geldmarkt barmittel cashundoderderivate liquidités キャッシュ`)

var (
	// cashName matches what a fund calls its cash. It also matches companies, so it never decides alone.
	cashName = regexp.MustCompile(`(?i)\b(?:cash|money (?:market|mkt)|mmf|liquidity|liq|trsy|` +
		`treasury (?:fund|oblig\w*)|` +
		`(?:net )?other assets|net current assets|receivables?|payables?|margin|collateral|contra|` +
		`e-?mini|futures?)\b|` +
		`\b(?:dollars?|euros?|currency|sterling|pound|yen|franc|kron[ae]r?|won|yuan|renminbi|peso|real|rand|rupee|` +
		`rupiah|ringgit|baht|zloty|forint|koruna|lira|shekel|sheqel|riyal|dirham)$|現金`)
	futureName = regexp.MustCompile(`(?i)\b(?:e-?mini|fut|futures?)\b.*\b[a-z]{3} ?\d\d$`)
	cashTicker = regexp.MustCompile(
		`(?i)^(?:[-$]cash-?|cash[ _-]?[a-z]{3}|[a-z]{3}[ _-]cash|cash ?(?:&|and) ?other|\$[a-z]{3}|mktliq)$`)
)

// keepInvestments leaves a fund's cash and derivatives out of its members. Any
// other line without an id stays, to be reported.
func (in *input) keepInvestments(p *plan, b *binding) {
	h := p.header
	class := p.consult(h.find("assetclass", "assettype", "securitytype", "holdingtype", "anlageklasse", "資産クラス"))
	name := h.find("name", "securityname", "holdingname", "holding", "holdings", "description", "securitydescription",
		"company", "companyname", "銘柄名")
	if class < 0 && name < 0 {
		return
	}
	warned := map[string]bool{}
	b.keep = func(row sheet.Row) bool {
		if slices.Contains(notInvestments, normalise(row.Cell(class))) {
			return false
		}
		id := b.source("id").text(row)
		_, isCurrency := currencyCode(id)
		mayBeCash := isCurrency || strings.EqualFold(id, "cash")
		if in.securities.has(id) {
			if mayBeCash && !warned[id] && cashName.MatchString(row.Cell(name)) {
				warned[id] = true
				in.warn(row.Line, "%s seems to be cash, yet it was kept, because %s is in the securities table; "+
					"if that is another security, remove this line", quoted(row.Cell(name)), id)
			}
			return true
		}
		switch {
		case cell.IsBlank(id):
			_, namesCurrency := currencyCode(row.Cell(name))
			return !namesCurrency && !cashName.MatchString(row.Cell(name))
		case mayBeCash:
			return !cashName.MatchString(row.Cell(name))
		}
		return !cashTicker.MatchString(id) && !futureName.MatchString(row.Cell(name))
	}
}
