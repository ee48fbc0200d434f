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

// concern is a kind of column that could change what a row means. If such a
// column is not read, a warning names it.
type concern struct {
	heading  *regexp.Regexp // It matches the normalised heading.
	tables   []tables.Name
	harmless []string // These normalised values change nothing.
	isFactor bool     // A value of 1 changes nothing either.
	effect   string   // It completes "which may".
	remedy   string
}

var (
	moneyTables    = []tables.Name{tables.Prices, tables.Actions, tables.Ratings, tables.References}
	quantityTables = append([]tables.Name{tables.FX, tables.Rates, tables.Shares, tables.ETFs}, moneyTables...)
	seriesTables   = append([]tables.Name{tables.FX, tables.Rates, tables.Shares}, moneyTables...)

	whereRemedy = "choose the rows with " + setting("where", "COLUMN=VALUE")
)

var concerns = []concern{
	{
		heading: regexp.MustCompile(`currency|ccy|crncy|^cur(?:r|cd+)?$|währung|devise|通貨`),
		tables:  append([]tables.Name{tables.Securities}, moneyTables...),
		effect:  "put the amounts in another currency", remedy: "if it is theirs, head it currency",
	},
	{
		heading: regexp.MustCompile(`currency|ccy|crncy`), tables: []tables.Name{tables.ETFs}, harmless: words("usd"),
		effect: "put aum in another currency", remedy: "convert aum to USD",
	},
	{
		heading: regexp.MustCompile(
			`multipl|mult$|^scale|scaling|pricescale|divisor|^units?$|unitof|(?:price|quote|` +
				`quotation)(?:unit|factor|basis)|` +
				`^nominal$|^per$|^qunit$|einheit|単位`),
		tables:   append([]tables.Name{tables.Securities}, quantityTables...),
		harmless: words("d one units unit shares percent pc pcpa prozent percentperannum"),
		isFactor: true,
		effect:   "scale the values", remedy: "convert them to single units",
	},
	{
		heading: regexp.MustCompile(`unadj|^raw(?:close|price)|asreported`), tables: moneyTables,
		effect: "mean that the column read is adjusted",
		remedy: "if it has the figures as traded or paid, name it with " + setting("columns", "COLUMN=HEADING"),
	},
	{
		heading: regexp.MustCompile(`adj.*factor|^cfac|^ajex|^factor$`), tables: moneyTables, isFactor: true,
		effect: "stand for a split or a dividend", remedy: "check that the figures are as traded, and load the action",
	},
	{
		heading: regexp.MustCompile(`^(?:is)?adjusted$|adj.*(?:flag|type)|^adjustments?$`),
		tables:  moneyTables, harmless: words("false no n none raw unadjusted"),
		effect: "mean that the figures are adjusted", remedy: "check that they are as traded or paid",
	},
	{
		heading: regexp.MustCompile(`^capitalgains?$|^divamt$|^distributions?$|^stockdividends?$|^bonus|^dividends?$`),
		tables:  []tables.Name{tables.Prices, tables.Actions},
		effect:  "be a further distribution", remedy: "unless the dividends include it, load it as actions of its own",
	},
	{
		heading: regexp.MustCompile(`timezone|^tz|^zone$|(?:utc|gmt)offset`), tables: seriesTables,
		effect: "put the rows on another day", remedy: "check that the dates are the market's own",
	},
	{
		heading: regexp.MustCompile(`type$|^kind$|^(?:series|sctysrs|field|measure|side|session|tenor|maturity)$|` +
			`status|flags?$|^(?:is)?(?:cancell?ed|deleted|estimated?|indicative|provisional)$|^(?:grossnet|netgross)$`),
		tables: seriesTables,
		harmless: words(`a ok active final normal confirmed official actual valid paid declared announced false no n
			close eod spot sp00 mid eq equity stock commonstock cs etf gross`),
		effect: "mark rows of another kind", remedy: whereRemedy,
	},
	{
		heading: regexp.MustCompile(`^(?:to|until|thru|end|action|change|event|status|active|ismember)$|` +
			`^(?:end|exit|to|thru|removal|deletion)date$|(?:valid|effective|date)to$|removed|deleted`),
		tables: []tables.Name{tables.Members}, harmless: words("active current member true yes y"),
		effect: "mean that the rows are changes or periods",
		remedy: "give the whole list of members for each date",
	},
}

// The concerns that a value raises under any heading.
var (
	strayCurrency = concern{
		effect: "be the currency of the amounts", remedy: "if it is, head the column currency",
	}
	strayKind = concern{
		effect: "mean that this is no ordinary dividend", remedy: "if so, give the row its type, or remove it",
	}
	// A company's name may have special or extra in it too, so these words count only alone or in a phrase.
	unusualDividend = regexp.MustCompile(`(?i)^(?:special|extra(?:ordinary)?|one[- ](?:time|off))$|` +
		`\b(?:(?:special|extra(?:ordinary)?|one[- ](?:time|off)|stock|scrip|liquidating) (?:cash|div(?:idend)?|` +
		`distribution)|return of capital|capital (?:return|repayment)|spin-? ?off|cancell?ed|rescinded)\b`)
)

// suspect is a column that is not read, and the concern that its heading raises, if any.
type suspect struct {
	*concern
	column int
}

// suspectsOf returns the columns to be watched for a value that matters.
func (r *rowReader) suspectsOf(p *plan) (suspects []suspect) {
	for _, column := range p.unreadColumns() {
		text := p.header.headings[column].text
		if column == r.currencyColumn || r.layout.ignores(text) {
			continue
		}
		at := slices.IndexFunc(concerns, func(c concern) bool {
			return slices.Contains(c.tables, p.table.Name) && c.heading.MatchString(normalise(text))
		})
		switch {
		case column == p.bindings[0].adjustedClose:
		case at >= 0:
			suspects = append(suspects, suspect{&concerns[at], column})
		case slices.Contains(moneyTables, p.table.Name):
			suspects = append(suspects, suspect{nil, column})
		}
	}
	return suspects
}

// checkUnread warns of each suspect column at its first value that could matter.
func (r *rowReader) checkUnread(row sheet.Row) {
	if len(r.suspects) == 0 {
		return
	}
	r.suspects = slices.DeleteFunc(r.suspects, func(s suspect) bool {
		text := row.Cell(s.column)
		raised := s.concern
		if raised == nil {
			raised = r.concernOfValue(text, row)
		}
		if raised == nil || raised.isHarmless(text) || text == row.Cell(r.currencyColumn) {
			return false
		}
		r.warnOfColumn(s.column, row.Line,
			"column %s was not read, and its value %s may %s; %s, or if it changes nothing, give %s",
			quoted(r.plan.header.headings[s.column].text), quoted(text), raised.effect, raised.remedy,
			setting("ignore_columns", "HEADING"))
		return true
	})
}

// concernOfValue judges a value whose heading says nothing, and returns nil for most.
func (r *rowReader) concernOfValue(text string, row sheet.Row) *concern {
	if text == "" || text[0] <= '9' { // Most are numbers or dates.
		return nil
	}
	b := r.plan.bindings[0]
	if len(text) == len("USD") && text[:2] == strings.ToUpper(text[:2]) && cell.IsMissing(row.Cell(r.currencyColumn)) {
		code, isCurrency := currencyCode(text)
		id := b.source("id").text(row)
		if isCurrency && text != id && r.checkSign("", code, id) != nil {
			return &strayCurrency
		}
	}
	if b.table.Name != tables.Actions || !unusualDividend.MatchString(text) {
		return nil
	}
	if kind, _ := spellAction(b.source("type").text(row)); kind == string(market.Dividend) {
		return &strayKind
	}
	return nil
}

// isHarmless takes 0 for a filler.
func (c *concern) isHarmless(text string) bool {
	if cell.IsMissing(text) || slices.Contains(c.harmless, normalise(text)) {
		return true
	}
	n, err := cell.ParseNumber(text, cell.Point)
	return err == nil && (n.Value == 0 || n.Value == 1 && c.isFactor)
}
