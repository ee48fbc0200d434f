package tables

import (
	"slices"
	"strings"

	"example.com/indexflow/internal/identifier"
)

// Column declares one column of a table.
type Column struct {
	Name string
	Kind Kind
	// Required means that a file must have the column. A row may still have no
	// value in it: a withdrawal, or a rating without a fair value.
	Required bool
	// Key marks the columns that together identify a row.
	Key bool
	// Headings are what files call the column, the best first, in lower case and
	// without punctuation. Its own name leads them, unless it is among them.
	Headings []string
	// Absence says what becomes of a row without a value. A required key is always needed.
	Absence Absence
	// Default is the value of a row that has none.
	Default string

	// Spelling and Choices give a text its one form.
	Spelling Spelling
	Choices  []string
	// Groups is set if rows are grouped by the text, so that two spellings of one
	// name would quietly make two groups.
	Groups bool
	// Identifies is set if the text only names a security to subscribers, and never reaches the engine.
	Identifies bool
	// Code, if set, is the scheme that such a text follows.
	Code *identifier.Scheme

	// Unit and Bounds say how a number may be written, and what it may be.
	Unit   Unit
	Bounds Bounds
}

// Kind is the type of a column's values.
type Kind uint8

// The kinds of column.
const (
	Text Kind = iota
	Date
	Number
	Bool
)

// Absence says what becomes of a row that has no value in a column.
type Absence uint8

// The outcomes of a missing value.
const (
	Allowed Absence = iota
	Refused
	SkipsRow // The row is no observation.
)

// Spelling names the kind of text in a column, for the kinds that files write in several ways.
type Spelling uint8

// The spellings.
const (
	AsWritten Spelling = iota
	AsSlug
	AsCurrency
	AsMajorCurrency
	AsCountry
	AsCalendar
	AsNewCalendar
	AsTenor
	AsActionType
	AsFundType
	AsFactor
)

// Unit says how a number may be written.
type Unit uint8

// The units.
const (
	PlainNumber Unit = iota
	Money            // It may carry a currency sign.
	WholeCount       // It has no decimals, so 1,234 is thousands.
	Fraction
	Percentage
)

// Bounds limit a number. The zero value allows any.
type Bounds struct {
	Sign Sign
	// Low and High are the ends of a closed range, unless both are zero.
	Low, High float64
}

// Sign limits the sign of a number.
type Sign uint8

// The limits on a sign.
const (
	AnySign Sign = iota
	Positive
	NotNegative
)

var (
	positive    = Bounds{Sign: Positive}
	notNegative = Bounds{Sign: NotNegative}
)

func between(low, high float64) Bounds { return Bounds{Low: low, High: high} }

var words = strings.Fields

// The headings that several tables share.
var (
	DateHeadings = words(`date tradedate tradingdate pricedate pricingdate businessdate observationdate effectivedate
		asofdate asof valuationdate navdate datetime timestamp tradingday day timeperiod dt datum fecha data
		日付 年月日 基準日 time dates exchangedate date1`)
	IDHeadings = words(`id securityid ticker symbol tickersymbol issuerticker holdingticker securitycode stockcode code
		identifier instrumentid isin sedol cusip figi ric security instrument stock 銘柄コード コード`)
	CurrencyHeadings = words("currency ccy currencycode crncy curr tradingcurrency pricecurrency währung devise 通貨")
	countryHeadings  = words("country countrycode domicile countryofdomicile land pays")
)

// dateKey is the date of a row, under the usual headings and any better ones.
func dateKey(better ...string) Column {
	return Column{Name: "date", Kind: Date, Required: true, Key: true, Headings: slices.Concat(better, DateHeadings)}
}

// idKey is the id of a row, under the usual headings and any better ones.
func idKey(better ...string) Column {
	return Column{Name: "id", Required: true, Key: true, Headings: slices.Concat(better, IDHeadings)}
}

func choices[S ~string](values ...S) []string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = string(value)
	}
	return texts
}
