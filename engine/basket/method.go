// Package basket is the index of a list or universe of securities, chosen,
// weighted and capped by the rules of its rulebook.
package basket

import (
	"maps"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/holdings"
	"example.com/indexflow/engine/market"
)

// Method holds the settings of a basket.
//
// Set its fields and give it to an [engine.Index]. Apart from SetDefaults, its Go
// methods are plumbing for the engine.
type Method struct {
	holdings.Holder `yaml:"-"`

	Universe  market.Universe       `yaml:"universe" doc:"The list in the members table to choose from."`
	Members   []market.ID           `yaml:"members" doc:"The securities or series to choose from, in place of a universe."`
	Select    *Select               `yaml:"select" doc:"Keeps only the largest names."`
	Weighting Weighting             `yaml:"weighting" required:"true" enum:"market-cap,float-cap,equal,dividend,price,ranked,fixed" doc:"How the names are weighted at a review."`
	Weights   Weights               `yaml:"weights" doc:"A list by rank for ranked weighting, or a map by id for fixed; they sum to 1."`
	Factors   map[market.ID]float64 `yaml:"adjustment_factors" doc:"Multiplies the weights of the names given, before any cap."`
	Capping   *Capping              `yaml:"capping" doc:"Limits on the weights of companies and groups."`
	Liquidity *Liquidity            `yaml:"liquidity" doc:"Limits each change in weight to what a fund could trade."`
	Review    *Review               `yaml:"review" doc:"When the basket is reviewed; without it, on the base date alone."`
	Reinvest  holdings.Reinvest     `yaml:"reinvest" enum:"close,open" doc:"When dividends are reinvested on their ex-date."`

	MarketValue MarketValue `yaml:"market_value" enum:"converted,adjusted" doc:"How the market value of a series in another currency is published; no level depends on it."`
}

// MarketValue is a way of stating a market value in another currency.
type MarketValue string

// The ways of stating a market value.
const (
	Converted MarketValue = "converted" // at the day's rate (equation 39)
	Adjusted  MarketValue = "adjusted"  // at the day's rate over the base date's (equation 41)
)

// Weighting is a way of weighting the names.
type Weighting string

// The weightings.
const (
	MarketCap Weighting = "market-cap"
	FloatCap  Weighting = "float-cap"
	Equal     Weighting = "equal"
	Dividend  Weighting = "dividend"
	Price     Weighting = "price"
	Ranked    Weighting = "ranked"
	Fixed     Weighting = "fixed"
)

// Select keeps the largest names at the cut-off.
type Select struct {
	Top int       `yaml:"top" required:"true" doc:"How many names to keep."`
	By  Weighting `yaml:"by" enum:"market-cap,float-cap" doc:"What they are ranked by."`
}

// Weights are those that a rulebook gives outright.
type Weights struct {
	ByRank []float64             `shape:"list"`
	ByID   map[market.ID]float64 `shape:"map"`
}

// Capping limits weights at a review.
type Capping struct {
	Max       float64 `yaml:"max" zero:"unset" doc:"The most that one name may weigh (A)."`
	Threshold float64 `yaml:"threshold" zero:"unset" doc:"The weight from which a name counts toward the aggregate (B)."`
	Aggregate float64 `yaml:"aggregate" zero:"unset" doc:"The most that the names at or above the threshold may weigh together (C)."`
	Level     Level   `yaml:"level" enum:"company,security" doc:"What counts as one name; by default a company from 22 December 2025, and a security before."`
	Groups    []Group `yaml:"groups" doc:"Caps on sectors, countries and other groups."`
}

// Level says what a single cap applies to.
type Level string

// The levels.
const (
	ByCompany  Level = "company"
	BySecurity Level = "security"
)

// Group caps each sector or each country, or one group of names.
type Group struct {
	By       Attribute       `yaml:"by" enum:"sector,country" doc:"Caps every sector, or every country."`
	Sector   market.Sector   `yaml:"sector" doc:"Caps this sector."`
	Country  market.Country  `yaml:"country" doc:"Caps this country."`
	Members  []market.ID     `yaml:"members" doc:"Caps these names together."`
	Universe market.Universe `yaml:"universe" doc:"Caps together the names in this list at the cut-off."`
	Max      float64         `yaml:"max" required:"true" doc:"The most that a group may weigh."`
}

// Attribute is a column of the securities table that forms groups.
type Attribute string

// The attributes.
const (
	Sector  Attribute = "sector"
	Country Attribute = "country"
)

// Liquidity describes the fund that must be able to trade each review.
type Liquidity struct {
	AUM           float64         `yaml:"aum" required:"true" doc:"The size of the fund."`
	Days          float64         `yaml:"days" required:"true" doc:"The days that it has to trade."`
	Participation float64         `yaml:"participation" required:"true" doc:"The fraction of a day's trading that it may take."`
	Months        int             `yaml:"months" doc:"The whole months over which trading value is measured."`
	Currency      market.Currency `yaml:"currency" doc:"The currency of aum and of the trading value."`
}

// Review is a day rule with a cut-off.
type Review struct {
	Day    calendar.DayKind `yaml:"day" required:"true" enum:"last-business-day,first-business-day,third-friday,on-change" doc:"The day of the month, or each date with a new list of the universe."`
	Months []time.Month     `yaml:"months" doc:"The months, from 1 to 12; all by default."`
	Cutoff Cutoff           `yaml:"cutoff" enum:"review-day,previous-month-end" doc:"The day whose data chooses the names."`

	PriceLag int `yaml:"price_lag" doc:"The business days before the review on whose closes the index shares are fixed."`
}

// OnChange reviews whenever the universe has a new list.
const OnChange calendar.DayKind = "on-change"

// Cutoff places a review's cut-off.
type Cutoff string

// The cut-offs.
const (
	ReviewDay        Cutoff = "review-day"
	PreviousMonthEnd Cutoff = "previous-month-end"
)

// SetDefaults reinvests at the close, and converts market values at the day's rate.
func (m *Method) SetDefaults() {
	m.Reinvest = holdings.AtClose
	m.MarketValue = Converted
}

// SetDefaults ranks by market capitalisation.
func (s *Select) SetDefaults() { s.By = MarketCap }

// SetDefaults measures three months in US dollars.
func (l *Liquidity) SetDefaults() {
	l.Months = 3
	l.Currency = market.USD
}

// SetDefaults cuts off on the review day.
func (r *Review) SetDefaults() { r.Cutoff = ReviewDay }

type state struct {
	holdings.Book `json:"book"`
	// Alternate is set for good once the alternate capping method has been needed.
	Alternate bool `json:"alternate,omitempty"`
	// Values are those of the closes before the last, oldest first, under a price lag.
	Values []pastValue `json:"values,omitempty"`
}

// Kind is the method's key in a rulebook.
func (*Method) Kind() string { return "basket" }

// HasVariants is true: there is a series for each return and currency.
func (*Method) HasVariants() bool { return true }

// NewState returns an empty book.
func (*Method) NewState() engine.State { return &state{} }

// Dividends gives the book its rules.
func (m *Method) Dividends() holdings.Dividends { return holdings.Dividends{Reinvest: m.Reinvest} }

// AdjustsMarketValue tells the book which equation to follow.
func (m *Method) AdjustsMarketValue() bool { return m.MarketValue == Adjusted }

// Inputs names the members and the universes.
func (m *Method) Inputs() engine.Inputs {
	inputs := engine.Inputs{Universes: m.groupUniverses(), Floats: m.Weighting == FloatCap || m.Weighting == Dividend}
	inputs.Shares = inputs.Floats || m.Weighting == MarketCap || m.Select != nil
	if m.Universe == "" {
		inputs.Securities = m.listed()
		return inputs
	}
	inputs.Universes = append(inputs.Universes, m.Universe)
	slices.Sort(inputs.Universes)
	inputs.Universes = slices.Compact(inputs.Universes)
	return inputs
}

// listed returns the names of a basket without a universe, by ascending id.
func (m *Method) listed() []market.ID {
	if len(m.Members) == 0 {
		return slices.Sorted(maps.Keys(m.Weights.ByID))
	}
	return slices.Sorted(slices.Values(m.Members))
}

func (m *Method) groups() []Group {
	if m.Capping == nil {
		return nil
	}
	return m.Capping.Groups
}

func (m *Method) groupUniverses() []market.Universe {
	var universes []market.Universe
	for _, g := range m.groups() {
		if g.Universe != "" && !slices.Contains(universes, g.Universe) {
			universes = append(universes, g.Universe)
		}
	}
	return universes
}
