// Package moat calculates moat focus indexes: the stocks with a lasting
// advantage that are cheapest against their fair value, held equally in two
// sub-portfolios that are reconstituted in turn.
package moat

import (
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/holdings"
	"example.com/indexflow/engine/market"
)

// Method holds the settings of a moat focus index.
//
// Set its fields and give it to an [engine.Index]. Apart from SetDefaults, its Go
// methods are plumbing for the engine.
type Method struct {
	holdings.Holder `yaml:"-"`

	Universe        market.Universe `yaml:"universe" required:"true" doc:"The benchmark in the members table that stocks are chosen from."`
	Count           int             `yaml:"count" required:"true" doc:"The number of stocks in each sub-portfolio."`
	Buffer          float64         `yaml:"buffer" doc:"A member stays while it ranks within this multiple of the count."`
	MinADTV         float64         `yaml:"min_adtv" doc:"The least average daily traded value, in USD, of a stock that is not yet a member."`
	ADTVMonths      int             `yaml:"adtv_months" doc:"The whole calendar months over which traded value is averaged."`
	Moats           []market.Moat   `yaml:"moats" enum:"wide,narrow,none" doc:"The moat ratings that qualify."`
	MomentumMonths  int             `yaml:"momentum_months" doc:"The calendar months of total return in the momentum screen, and of price history needed."`
	MomentumDrop    float64         `yaml:"momentum_drop" doc:"The share of stocks with the lowest momentum that is screened out."`
	CapFloor        float64         `yaml:"cap_floor" doc:"The lowest that the cap on a sector or country can be."`
	CapMargin       float64         `yaml:"cap_margin" doc:"What the cap on a sector or country adds to its benchmark weight."`
	Review          calendar.Rule   `yaml:"review" doc:"The days of the reconstitutions."`
	SecondMonths    []time.Month    `yaml:"second_months" doc:"The review months of the second sub-portfolio; the others are the first's."`
	ResetMonths     []time.Month    `yaml:"reset_months" doc:"The review months in which benchmark deletions leave and the sub-portfolios' weights are reset."`
	FirstWeight     float64         `yaml:"first_weight" doc:"The first sub-portfolio's weight after a reset."`
	FirstFridayFrom calendar.Date   `yaml:"first_friday_from" doc:"Reviews from this day have the month's first Friday as cut-off; earlier ones the Tuesday before its second."`
}

// SetDefaults sets the methodology's figures.
func (m *Method) SetDefaults() {
	*m = Method{
		Buffer: 1.5, MinADTV: 5e6, ADTVMonths: 3, Moats: []market.Moat{market.WideMoat, market.NarrowMoat},
		MomentumMonths: 12, MomentumDrop: 0.2, CapFloor: 0.4, CapMargin: 0.1,
		Review: calendar.Rule{
			Day: calendar.ThirdFriday, Months: []time.Month{time.March, time.June, time.September, time.December},
		},
		SecondMonths:    []time.Month{time.June, time.December},
		ResetMonths:     []time.Month{time.June, time.December},
		FirstWeight:     0.5,
		FirstFridayFrom: calendar.NewDate(2025, time.May, 1),
	}
}

// Kind is the method's key in a rulebook.
func (*Method) Kind() string { return "moat_focus" }

// HasVariants is true: there is a series for each return and currency.
func (*Method) HasVariants() bool { return true }
