// Package income calculates a multi-asset income index of ETFs: the best fund
// of each cluster of like funds, weighted for the most yield against risk.
package income

import (
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/holdings"
	"example.com/indexflow/engine/market"
)

// Method holds the settings of an income ETF index.
//
// Set its fields and give it to an [engine.Index]. Apart from SetDefaults, its Go
// methods are plumbing for the engine.
type Method struct {
	holdings.Holder `yaml:"-"`

	Sponsor          string            `yaml:"sponsor" required:"true" doc:"The sponsor in the etfs table whose funds may be chosen."`
	UCITS            bool              `yaml:"ucits" doc:"Whether a fund must be UCITS compliant."`
	Include          []market.Category `yaml:"include" doc:"If given, the only categories that may be chosen."`
	Exclude          []market.Category `yaml:"exclude" doc:"The categories that may not be chosen."`
	MinHistoryMonths int               `yaml:"min_history_months" doc:"The least months since a fund's inception."`
	MinAUM           float64           `yaml:"min_aum" doc:"The least assets under management, in USD."`
	MinVolume        float64           `yaml:"min_volume" doc:"The mean daily volume, in shares, that a fund must exceed."`
	VolumeMonths     int               `yaml:"volume_months" doc:"The calendar months over which volume is averaged."`
	Groups           GroupWeights      `yaml:"groups" doc:"The weight of each broad asset class."`
	Caps             []Cap             `yaml:"caps" doc:"The most weight in one fund, by ascending assets under management."`
	MaxHighYield     float64           `yaml:"max_high_yield" doc:"The most weight in high-yield bond funds together."`
	Scale            float64           `yaml:"scale" doc:"What a unit of yield is worth in units of volatility."`
	CovarianceMonths int               `yaml:"covariance_months" doc:"The monthly total returns in the covariance matrix."`
	Correlation      float64           `yaml:"correlation" doc:"The share of each correlation that is kept; the rest is shrunk to zero."`
	SpecialDividend  float64           `yaml:"special_dividend" doc:"A dividend above this share of the previous close is a special dividend."`
	Review           calendar.Rule     `yaml:"review" doc:"The days of the reconstitutions; the cut-off is the month-end before."`
	MinReported      float64           `yaml:"min_reported" doc:"The share of the sponsor's funds whose etfs rows for the cut-off's month production waits for."`
}

// GroupWeights divides the index among the broad asset classes. The weights sum to 1.
type GroupWeights struct {
	Equity      float64 `yaml:"equity" doc:"The weight of equity funds."`
	FixedIncome float64 `yaml:"fixed_income" doc:"The weight of fixed-income funds."`
	Alternative float64 `yaml:"alternative" doc:"The weight of alternative funds."`
}

// SetDefaults sets the methodology's mix.
func (g *GroupWeights) SetDefaults() {
	*g = GroupWeights{Equity: 0.2, FixedIncome: 0.6, Alternative: 0.2}
}

// Cap limits the weight of each fund of at least a size.
type Cap struct {
	AUM float64 `yaml:"aum" required:"true" doc:"The assets under management, in USD, from which the cap applies."`
	Max float64 `yaml:"max" required:"true" doc:"The most weight in one such fund."`
}

// SetDefaults sets the methodology's figures.
func (m *Method) SetDefaults() {
	*m = Method{
		UCITS: true, MinHistoryMonths: 12, MinAUM: 250e6, MinVolume: 25000, VolumeMonths: 3,
		Caps:         []Cap{{250e6, 0.05}, {500e6, 0.10}, {1e9, 0.15}},
		MaxHighYield: 0.2, Scale: 3.5, CovarianceMonths: 36, Correlation: 0.75, SpecialDividend: 0.1,
		Review: calendar.Rule{
			Day: calendar.LastBusinessDay, Months: []time.Month{time.February, time.May, time.August, time.November},
		},
		MinReported: 0.9,
	}
	m.Groups.SetDefaults()
}

// Kind is the method's key in a rulebook.
func (*Method) Kind() string { return "income_etf" }

// HasVariants is true: there is a series for each return and currency.
func (*Method) HasVariants() bool { return true }
