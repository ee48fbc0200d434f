package market

import "example.com/indexflow/calendar"

// Names that the input tables use.
type (
	// ID names a security, a share class, a cash rate or an index series.
	ID string
	// Company groups the share classes of one issuer.
	Company string
	// Country decides withholding tax and country caps.
	Country string
	// Sector decides sector caps.
	Sector string
	// Universe names a dated list of securities.
	Universe string
	// Category is a peer group of funds.
	Category string
	// AssetClass is a line of a fund survey.
	AssetClass string
)

// Tables holds the input rows, in any order unless a field says otherwise,
// with one row for each key.
type Tables struct {
	Securities  []Security
	Prices      map[ID]Prices
	Actions     []Action
	Shares      []ShareCount
	Members     []Member
	FX          []FXQuote
	Rates       []CashRate
	Withholding []TaxRate
	Holidays    []calendar.Holiday
	Funds       []Fund
	Allocations []Allocation
	Ratings     []Rating
	ETFs        []ETF
	Exposures   []Exposure
	References  []Reference

	// Extent says what a partial read left out. Its zero value means nothing.
	Extent Extent
}

// Security describes anything with a price, from a date on.
type Security struct {
	ID       ID
	Currency Currency // as quoted, so possibly a minor unit such as GBX
	Name     string
	Company  Company // Data.Security fills an empty one with the id
	Country  Country
	Sector   Sector
	Calendar calendar.Name // when a price is expected; empty for the index's own days
	// From is the first day of the row, or zero. An id's first row also stands for the days before.
	From calendar.Date
}

// Prices are one security's unadjusted closes by ascending date.
type Prices struct {
	Dates   []calendar.Date
	Closes  []float64
	Volumes []float64 // nil when there are none, NaN for a day without one
}

// ShareCount is in force from its day's close, on that day's share basis.
type ShareCount struct {
	Date   calendar.Date
	ID     ID
	Shares float64
	Float  float64 // a fraction; 1 when the file gave none
}

// Member is one entry of a universe's list for a date.
type Member struct {
	Date     calendar.Date
	Universe Universe
	ID       ID
}

// FXQuote gives units of Quote for one Base.
type FXQuote struct {
	Date        calendar.Date
	Base, Quote Currency
	Rate        float64
	Tenor       Tenor
	Fixing      Fixing
}

// CashRate is an annual rate in percent.
type CashRate struct {
	Date    calendar.Date
	ID      ID
	Percent float64
}

// TaxRate is the tax withheld on dividends, in percent, from its date.
type TaxRate struct {
	Date    calendar.Date
	Country Country
	Percent float64
}

// Fund is a share class of a surveyed fund.
type Fund struct {
	ID       ID
	Fund     string
	OpenEnd  bool
	Surveyed bool
}

// Allocation is one line of a share class's month-end survey.
type Allocation struct {
	Date          calendar.Date
	ID            ID
	Category      Category
	AssetClass    AssetClass
	Weight        float64
	HedgeRatio    float64
	HasHedgeRatio bool
}

// Moat is an analyst's rating of a company's lasting advantage.
type Moat string

// The moat ratings.
const (
	WideMoat   Moat = "wide"
	NarrowMoat Moat = "narrow"
	NoMoat     Moat = "none"
)

// Rating is an analyst's view of a security from its date.
type Rating struct {
	Date        calendar.Date
	ID          ID
	Moat        Moat
	FairValue   float64 // zero when there is none
	UnderReview bool
}

// ETFGroup is the broad asset class of an ETF.
type ETFGroup string

// The ETF groups.
const (
	EquityETF      ETFGroup = "equity"
	FixedIncomeETF ETFGroup = "fixed-income"
	AlternativeETF ETFGroup = "alternative"
)

// Medal is a fund rating: gold, silver, bronze, neutral, negative or none.
type Medal string

// ETF describes an exchange-traded fund from its date.
type ETF struct {
	Date          calendar.Date
	ID            ID
	Sponsor       string
	UCITS         bool
	Group         ETFGroup
	Category      Category
	StrategicBeta bool
	HighYield     bool
	AUM           float64 // USD; NaN when not given
	Inception     calendar.Date
	Medalist      Medal
	Yield         float64 // NaN when not given
	Fee           float64 // NaN when not given
}

// Exposure is the loading of an ETF, or of an outside index, on a factor.
type Exposure struct {
	Date   calendar.Date
	ID     ID
	Factor string
	Value  float64
}
