package ingest

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/tables"
)

// unit says how a number may be written.
type unit int

const (
	plainNumber unit = iota
	money            // may carry a currency sign
	wholeCount       // has no decimals, so 1,234 is thousands
	fraction
	percentage
)

// absence says what becomes of a row that has no value in a column.
type absence int

const (
	allowed absence = iota
	refused
	skipsRow // the row is no observation
)

// field is a column of a table with the rules for reading it.
type field struct {
	tables.Column
	headings  []string // normalised, the best first; the name leads unless it is listed
	unit      unit
	absence   absence
	otherwise string                       // the value when there is none
	spell     func(string) (string, error) // gives text its one spelling
	check     func(float64) error
}

// withdrawField may be in the file of any table.
var withdrawField = field{
	Column:   tables.Column{Name: "withdraw", Kind: tables.Bool},
	headings: []string{"withdraw", "withdrawn"},
}

var words = strings.Fields

var (
	dateHeadings = words(`date tradedate tradingdate pricedate pricingdate businessdate observationdate effectivedate
		asofdate asof valuationdate navdate datetime timestamp tradingday day timeperiod dt datum fecha data 日付 年月日 基準日 time`)
	idHeadings = words(`id securityid ticker symbol tickersymbol issuerticker holdingticker securitycode stockcode code
		identifier instrumentid isin sedol cusip figi ric security instrument stock 銘柄コード コード`)
	currencyHeadings = words("currency ccy currencycode crncy curr tradingcurrency pricecurrency währung devise 通貨")
	countryHeadings  = words("country countrycode domicile countryofdomicile land pays")
	shareClass       = field{headings: slices.Concat(words("id shareclassid shareclass classid"), idHeadings)}
)

// rules holds what is special about a column, by "table.column" or else by name.
var rules = map[string]field{
	"date":     {headings: dateHeadings},
	"id":       {headings: idHeadings},
	"category": {headings: words("fundcategory peergroup"), absence: refused},

	"securities.currency": {headings: currencyHeadings, absence: refused, spell: spellCurrency},
	"securities.name":     {headings: words("securityname companyname description 銘柄名")},
	"securities.company":  {headings: words("companyid issuer issuerid")},
	"securities.country":  {headings: countryHeadings, spell: spellCountry},
	"securities.sector":   {headings: words("gicssector sectorname sektor")},
	"securities.calendar": {headings: words("tradingcalendar"), spell: spellCalendar},

	"prices.close": {
		unit:    money,
		absence: skipsRow,
		check:   positive,
		headings: words(`unadjustedclose unadjclose rawclose
		close closelast closeprice closingprice priceclose pxclose closing pxlast lastprice last price nav level indexlevel
		indexvalue schlusskurs schluss kurs clôture cours cierre 終値 基準価額 value`),
	},
	"prices.volume": {
		headings: words("vol pxvolume sharestraded tradedvolume tradingvolume volumen 出来高"),
		unit:     wholeCount,
		check:    notNegative,
	},

	"actions.date": {headings: slices.Concat(words("exdate exdividenddate exdivdate"), dateHeadings)},
	"actions.type": {headings: words("actiontype action eventtype event corporateaction"), spell: spellAction},
	"actions.amount": {
		headings: words("cashamount grossamount dividendamount dividend"),
		unit:     money,
		check:    notNegative,
	},
	"actions.ratio":  {headings: words("splitratio"), check: notNegative},
	"actions.price":  {headings: words("subscriptionprice"), unit: money, check: notNegative},
	"actions.target": {headings: words("targetid acquirer")},

	"shares.shares": {
		headings: words("sharesoutstanding outstandingshares sharecount numberofshares totalshares"),
		unit:     wholeCount,
		absence:  refused,
		check:    positive,
	},
	"shares.float": {
		headings:  words("freefloat floatfactor freefloatfactor iwf"),
		unit:      fraction,
		otherwise: "1",
		check:     between(0, 1),
	},

	"members.universe": {headings: words("universeid universename indexid indexname list")},

	"fx.base": {headings: words("basecurrency baseccy from fromcurrency"), spell: spellMajorCurrency},
	"fx.quote": {
		headings: words("quotecurrency quoteccy to tocurrency countercurrency currency ccy"),
		spell:    spellMajorCurrency,
	},
	"fx.rate": {
		headings: words("fxrate exchangerate mid midrate close pxlast last price obsvalue value"),
		unit:     money,
		absence:  skipsRow,
		check:    positive,
	},
	"fx.tenor":  {headings: words("term"), otherwise: string(market.Spot), spell: spellTenor},
	"fx.fixing": {headings: words("fix fixingtime"), otherwise: string(market.London4pm), spell: slugged},

	"rates.id":   {headings: slices.Concat(words("rateid ratetype ratename seriesid series"), idHeadings)},
	"rates.rate": {headings: words("interestrate percent obsvalue value yield"), unit: percentage, absence: skipsRow},

	"withholding.country": {headings: countryHeadings, spell: spellCountry},
	"withholding.rate": {
		headings: words("taxrate withholdingrate withholdingtax withholding tax"),
		unit:     percentage,
		absence:  refused,
		check:    percentOfWhole,
	},

	"holidays.calendar": {headings: words("calendarname exchange mic"), spell: spellNewCalendar},
	"holidays.open":     {headings: words("isopen")},

	"funds.id":       shareClass,
	"funds.fund":     {headings: words("fundid fundname"), absence: refused},
	"funds.type":     {headings: words("fundtype"), absence: refused, spell: spellFundType},
	"funds.surveyed": {absence: refused},

	"allocations.id": shareClass,
	"allocations.weight": {
		headings: words("allocation"),
		unit:     fraction,
		absence:  skipsRow,
		check:    between(-3, 3),
	},
	"allocations.hedge_ratio": {headings: words("hedged"), unit: fraction, check: between(0, 1.5)},

	"ratings.moat": {
		headings: words("economicmoat moatrating"),
		spell:    oneOf(market.WideMoat, market.NarrowMoat, market.NoMoat),
	},
	"ratings.fair_value": {headings: words("fairvalueestimate fve"), unit: money, check: positive},

	"etfs.sponsor":   {headings: words("provider issuer"), absence: refused},
	"etfs.group":     {absence: refused, spell: oneOf(market.EquityETF, market.FixedIncomeETF, market.AlternativeETF)},
	"etfs.aum":       {headings: words("netassets fundsize"), unit: wholeCount, check: notNegative},
	"etfs.inception": {headings: words("inceptiondate launchdate")},
	"etfs.medalist": {
		headings:  words("medalistrating medal"),
		otherwise: "none",
		spell:     oneOf("gold", "silver", "bronze", "neutral", "negative", "none"),
	},
	"etfs.yield": {unit: fraction, check: between(-0.2, 1)},
	"etfs.fee":   {headings: words("expenseratio ter"), unit: fraction, check: between(0, 0.1)},

	"exposures.factor": {spell: spellFactor},
	"exposures.value":  {headings: words("exposure loading"), unit: fraction, absence: skipsRow},
}

// fieldsOf returns a table's columns with their rules, and then withdrawField.
func fieldsOf(t *tables.Table) []field {
	var fields []field
	for _, c := range t.Columns {
		f, ok := rules[string(t.Name)+"."+c.Name]
		if !ok {
			f = rules[c.Name]
		}
		f.Column = c
		if !slices.Contains(f.headings, normalise(c.Name)) {
			f.headings = slices.Concat([]string{normalise(c.Name)}, f.headings)
		}
		if c.Key && c.Required {
			f.absence = refused
		}
		fields = append(fields, f)
	}
	return append(fields, withdrawField)
}

func positive(x float64) error {
	if x <= 0 {
		return errors.New("is not above zero; correct it, or leave the cell empty for no value")
	}
	return nil
}

func notNegative(x float64) error {
	if x < 0 {
		return errors.New("is negative; correct it")
	}
	return nil
}

func percentOfWhole(x float64) error {
	if x < 0 || x > 100 {
		return errors.New("is not a percentage from 0 to 100; correct it")
	}
	return nil
}

// rangeError is a fraction so far out that it is probably a percentage.
type rangeError struct{ low, high float64 }

func (e rangeError) Error() string {
	return fmt.Sprintf("is not a fraction from %g to %g", e.low, e.high)
}

func between(low, high float64) func(float64) error {
	return func(x float64) error {
		if x < low || x > high {
			return rangeError{low, high}
		}
		return nil
	}
}
