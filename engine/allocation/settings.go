// Package allocation calculates target allocation indexes: indexes of indexes
// whose weights are the average asset mix of the funds in one category.
package allocation

import (
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/holdings"
	"example.com/indexflow/engine/market"
)

// Group is a broad asset class.
type Group string

// The groups. Other holds every class that the rulebook does not list.
const (
	Equity      Group = "equity"
	FixedIncome Group = "fixed-income"
	Cash        Group = "cash"
	Other       Group = "other"
)

// Surveys says how often a fund must report to be counted.
type Surveys string

// The survey rules.
const (
	Monthly Surveys = "monthly"
	Any     Surveys = "any"
)

// ThresholdBasis says which weight of a constituent the thresholds test.
type ThresholdBasis string

// The weights that the thresholds can test.
const (
	Rescaled ThresholdBasis = "rescaled" // after the unlisted classes are spread, as in Japan
	Surveyed ThresholdBasis = "surveyed" // before that, as in Australia and New Zealand
)

// Method holds the settings of a target allocation index.
//
// Set its fields and give it to an [engine.Index]. Apart from SetDefaults, its Go
// methods are plumbing for the engine.
type Method struct {
	holdings.Holder `yaml:"-"`

	Category        market.Category   `yaml:"category" required:"true" doc:"The category of funds whose average mix the index follows."`
	Classes         []Class           `yaml:"classes" required:"true" doc:"The asset classes of the surveys and the indexes that stand for them."`
	Equity          *float64          `yaml:"equity" doc:"The equity weight to recentre to; without it the funds' own stands."`
	HedgeCategories []market.Category `yaml:"hedge_categories" doc:"The categories whose funds give the hedge ratio; the index's own by default."`
	Surveys         Surveys           `yaml:"surveys" enum:"monthly,any" doc:"Whether a fund needs a survey for every month, or one recent survey."`
	MinFunds        int               `yaml:"min_funds" doc:"The weights change only if more funds than this remain after the outliers."`
	Outliers        []Group           `yaml:"outliers" enum:"equity,fixed-income,cash,other" doc:"The groups in which an extreme weight drops a fund."`
	OutlierTail     float64           `yaml:"outlier_tail" doc:"The share of each tail that is extreme: 0.05 is outside the 5th and 95th percentiles."`
	WindowMonths    int               `yaml:"window_months" doc:"The most month-ends over which a fund's surveys are averaged."`
	RecentMonths    int               `yaml:"recent_months" doc:"With surveys: any, the month-ends in which a fund needs one survey."`
	HedgeMonths     int               `yaml:"hedge_months" doc:"The month-ends in which a reported hedge ratio counts."`
	StyleMonths     int               `yaml:"style_months" doc:"The monthly returns in the style analysis of a split class."`
	KeepAbove       float64           `yaml:"keep_above" doc:"The weight that a constituent must exceed to stay."`
	EnterAbove      float64           `yaml:"enter_above" doc:"The weight that a new constituent must exceed to enter."`
	ThresholdOn     ThresholdBasis    `yaml:"threshold_on" enum:"rescaled,surveyed" doc:"Whether the thresholds test a weight after the unlisted classes are spread, or before."`
	Rounding        float64           `yaml:"rounding" doc:"Weights are multiples of this; 0 leaves them unrounded."`
	Review          calendar.Rule     `yaml:"review" doc:"The day of the reconstitution."`
	CutoffMonths    int               `yaml:"cutoff_months" doc:"The cut-off is the month-end this many months before the reconstitution's month."`
	Rebalance       calendar.Rule     `yaml:"rebalance" doc:"The days on which the weights are restored."`
	MinReported     float64           `yaml:"min_reported" doc:"The share of the funds due to report for the cut-off's month that production waits for."`
}

// Class is a line of the surveys. It has either Group and Index, or Split.
type Class struct {
	ID          market.AssetClass `yaml:"id" required:"true" doc:"The asset_class of the allocations table."`
	Group       Group             `yaml:"group" enum:"equity,fixed-income,cash" doc:"The broad class that it belongs to."`
	Index       market.ID         `yaml:"index" doc:"The series or security that stands for it."`
	HedgedIndex market.ID         `yaml:"hedged_index" doc:"The series or security that stands for its currency-hedged part."`
	Split       *Split            `yaml:"split" doc:"Shares the class between two others by style analysis."`
}

// Split shares a hybrid class, such as convertibles, between two listed classes.
type Split struct {
	Index  market.ID         `yaml:"index" required:"true" doc:"The series or security whose returns are analysed."`
	Equity market.AssetClass `yaml:"equity" required:"true" doc:"The class that takes the equity-like part."`
	Bond   market.AssetClass `yaml:"bond" required:"true" doc:"The class that takes the rest."`
}

// SetDefaults sets the methodology's figures.
func (m *Method) SetDefaults() {
	*m = Method{
		Surveys: Monthly, Outliers: []Group{Equity, FixedIncome, Cash}, OutlierTail: 0.05,
		WindowMonths: 36, RecentMonths: 12, HedgeMonths: 12, StyleMonths: 36,
		KeepAbove: 0.005, EnterAbove: 0.015, ThresholdOn: Rescaled, Rounding: 0.005,
		Review:       calendar.Rule{Day: calendar.LastBusinessDay, Months: []time.Month{time.June}},
		CutoffMonths: 2,
		Rebalance:    calendar.Rule{Day: calendar.LastBusinessDay},
		MinReported:  0.9,
	}
}

// Kind is the method's key in a rulebook.
func (*Method) Kind() string { return "target_allocation" }

// HasVariants is false: the constituents are return series already.
func (*Method) HasVariants() bool { return false }

// class returns a listed class, or else one in the group Other.
func (m *Method) class(id market.AssetClass) *Class {
	for i := range m.Classes {
		if m.Classes[i].ID == id {
			return &m.Classes[i]
		}
	}
	return &Class{ID: id, Group: Other}
}

// groupOf returns the group of a constituent index.
func (m *Method) groupOf(id market.ID) Group {
	for _, c := range m.Classes {
		if c.Index == id || c.HedgedIndex == id {
			return c.Group
		}
	}
	return Other
}

// hedgeCategories returns the categories that give the hedge ratio, in
// ascending order; none if no class is hedged.
func (m *Method) hedgeCategories() []market.Category {
	if !slices.ContainsFunc(m.Classes, func(c Class) bool { return c.HedgedIndex != "" }) {
		return nil
	}
	if len(m.HedgeCategories) == 0 {
		return []market.Category{m.Category}
	}
	return slices.Compact(slices.Sorted(slices.Values(m.HedgeCategories)))
}
