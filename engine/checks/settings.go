package checks

import (
	"strconv"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/internal/faults"
	"example.com/indexflow/engine/market"
)

// Settings are a rulebook's checks. The field tags give its keys, as for an [engine.Method].
type Settings struct {
	engine.Limits
	HoldAbove float64        `yaml:"hold_above_bp" doc:"The harm to a level or a weight, in basis points, above which a likely error holds. A possible error needs 10 times as much, and an unlikely one 100 times."`
	Off       []engine.Check `yaml:"off" doc:"The checks that do not run."`
	Accept    []Acceptance   `yaml:"accept" doc:"Known events, whose findings only warn until a date."`

	Prices     PriceLimits     `yaml:"prices" doc:"The limits on prices."`
	Actions    ActionLimits    `yaml:"actions" doc:"The limits on corporate actions."`
	Shares     ShareLimits     `yaml:"shares" doc:"The limits on share counts and floats."`
	Members    MemberLimits    `yaml:"members" doc:"The limits on lists of members."`
	Rates      RateLimits      `yaml:"rates" doc:"The limits on exchange rates and cash rates."`
	Reviews    ReviewLimits    `yaml:"reviews" doc:"The limits on what reviews read and on what they do."`
	References ReferenceLimits `yaml:"references" doc:"How prices and levels are compared with a second source."`
}

// Acceptance lets the findings of one check about one item only warn for a time.
type Acceptance struct {
	Check  engine.Check  `yaml:"check" required:"true" doc:"The check whose findings are accepted."`
	Item   string        `yaml:"item" doc:"What the findings are about, such as a security; left out for those that name nothing."`
	From   calendar.Date `yaml:"from" doc:"The first day; the base date if left out."`
	Until  calendar.Date `yaml:"until" required:"true" doc:"The last day."`
	Reason string        `yaml:"reason" required:"true" doc:"Why."`
}

// PriceLimits bound the closes of securities.
type PriceLimits struct {
	MinMove      float64 `yaml:"min_move" doc:"The smallest move against its peers for which a price can hold."`
	Volatilities float64 `yaml:"volatilities" doc:"The multiple of its daily volatility that such a move must also exceed."`
	Volume       float64 `yaml:"volume" doc:"The multiple of its median volume that bears such a move out."`
	MaxRepeated  float64 `yaml:"max_repeated" doc:"The largest share of the names that may repeat an earlier day's closes."`
	MaxAbsent    int     `yaml:"max_absent" doc:"The most names that may lose their price on one day, or 1% of the names if that is more."`
	MaxAge       int     `yaml:"max_age" doc:"The most business days for which a missing or frozen price only warns."`
}

// ActionLimits bound corporate actions.
type ActionLimits struct {
	Volatilities     float64 `yaml:"volatilities" doc:"The multiple of its daily volatility by which a price may miss what an action implies."`
	RepeatDays       int     `yaml:"repeat_days" doc:"The calendar days within which a like action counts as sent twice."`
	MaxDividendRatio float64 `yaml:"max_dividend_ratio" doc:"The largest multiple of the payer's largest recent dividend."`
	MaxDividend      float64 `yaml:"max_dividend" doc:"The largest ordinary dividend, as a share of the price."`
}

// ShareLimits bound the shares table.
type ShareLimits struct {
	MaxChange      float64 `yaml:"max_change" doc:"The largest rise of a share count that no action explains, or the fall that would undo it."`
	MaxFloatChange float64 `yaml:"max_float_change" doc:"The same for a float, relative to its size."`
}

// MemberLimits bound a new list against the one before.
type MemberLimits struct {
	MaxChange   float64 `yaml:"max_change" doc:"The largest share by which a list may grow or shrink."`
	MaxReplaced float64 `yaml:"max_replaced" doc:"The largest share of its names that a list may lose, whatever it gains."`
}

// RateLimits bound exchange rates and cash rates.
type RateLimits struct {
	MinMove      float64 `yaml:"min_move" doc:"The smallest move for which an exchange rate can hold; half of it warns."`
	Volatilities float64 `yaml:"volatilities" doc:"The multiple of the pair's daily volatility that the move must also exceed."`
	MaxFrozen    int     `yaml:"max_frozen" doc:"The most days in a row for which an unchanged exchange rate does not hold."`
	MaxCarry     float64 `yaml:"max_carry" doc:"The largest yearly interest rate gap that a forward may imply."`
	MaxCarryJump float64 `yaml:"max_carry_jump" doc:"The most by which that gap may differ from its recent median."`
	MaxCashJump  float64 `yaml:"max_cash_jump" doc:"The largest change from one cash rate to the next; 0.02 is two percentage points."`
}

// ReviewLimits bound the inputs and the results of reviews.
type ReviewLimits struct {
	MaxFairValueRatio float64 `yaml:"max_fair_value_ratio" doc:"The largest ratio of fair value to price, either way."`
	MaxYield          float64 `yaml:"max_yield" doc:"The largest yield of a fund."`
	MaxSizeRatio      float64 `yaml:"max_size_ratio" doc:"The largest ratio of a fund's assets to its previous ones, either way."`
	MaxSurveyGap      float64 `yaml:"max_survey_gap" doc:"The most by which the weights of a survey may miss a sum of 1."`
	MaxPastRatio      float64 `yaml:"max_past_ratio" doc:"The largest multiple of the highest turnover, or of the largest weight, of recent reviews."`
}

// ReferenceLimits say how the references table is used.
type ReferenceLimits struct {
	PriceTolerance float64         `yaml:"price_tolerance_bp" doc:"The most basis points by which a close may differ from its reference."`
	LevelTolerance float64         `yaml:"level_tolerance_bp" doc:"The most basis points by which a level may differ from its reference, beyond rounding to two decimals."`
	Require        []ReferenceKind `yaml:"require" enum:"prices,levels" doc:"What must have a reference before a day goes out."`
	Only           []market.ID     `yaml:"only" doc:"Limits require to these securities and series."`
}

// ReferenceKind is what a reference stands beside.
type ReferenceKind string

// The kinds of reference.
const (
	OfPrices ReferenceKind = "prices"
	OfLevels ReferenceKind = "levels"
)

// Defaults returns the settings of a rulebook that names none.
func Defaults() *Settings {
	s := &Settings{}
	s.SetDefaults()
	return s
}

// SetDefaults sets the settings of a rulebook that names none.
func (s *Settings) SetDefaults() {
	*s = Settings{
		HoldAbove: 0.5,
		Prices:    PriceLimits{MinMove: 0.08, Volatilities: 6, Volume: 2, MaxRepeated: 0.15, MaxAbsent: 2, MaxAge: 5},
		Actions:   ActionLimits{Volatilities: 2, RepeatDays: 14, MaxDividendRatio: 3, MaxDividend: 0.1},
		Shares:    ShareLimits{MaxChange: 0.2, MaxFloatChange: 0.25},
		Members:   MemberLimits{MaxChange: 0.1, MaxReplaced: 0.3},
		Rates: RateLimits{
			MinMove: 0.04, Volatilities: 4, MaxFrozen: 1, MaxCarry: 1, MaxCarryJump: 0.08, MaxCashJump: 0.02,
		},
		Reviews: ReviewLimits{
			MaxFairValueRatio: 5, MaxYield: 0.3, MaxSizeRatio: 8, MaxSurveyGap: 0.25, MaxPastRatio: 2,
		},
		References: ReferenceLimits{PriceTolerance: 10, LevelTolerance: 1},
	}
	s.Limits.SetDefaults()
}

// EngineLimits returns what a calculation needs to run these checks.
func (s *Settings) EngineLimits() engine.Limits {
	limits := s.Limits
	limits.Checker = s
	return limits
}

// Validate returns the limits that are out of range. It leaves the names of checks
// to the caller; see [Known].
func (s *Settings) Validate() []engine.Problem {
	var problems faults.List
	inRange := func(key string, ok bool, remedy string) {
		problems.Unless(ok, key, "the value is out of range; give %s", remedy)
	}
	fraction := func(key string, x float64) {
		inRange(key, x >= 0 && x <= 1, "a fraction from 0 to 1, such as 0.2 for 20%")
	}
	positive := func(key string, x float64) { inRange(key, x > 0, "a number above zero") }
	ratio := func(key string, x float64) { inRange(key, x > 1, "a multiple above 1") }
	notNegative := func(key string, x float64) { inRange(key, x >= 0, "zero or more") }

	fraction("max_unpriced", s.MaxUnpriced)
	inRange("max_move", s.MaxMove > 0, "a fraction above zero, such as 0.5 for 50%")
	inRange("max_rate_move", s.MaxRateMove > 0, "a fraction above zero, such as 0.25 for 25%")
	inRange("max_rate_age", s.MaxRateAge >= 0, "zero or more days")
	notNegative("hold_above_bp", s.HoldAbove)
	fraction("prices.min_move", s.Prices.MinMove)
	positive("prices.volatilities", s.Prices.Volatilities)
	positive("prices.volume", s.Prices.Volume)
	fraction("prices.max_repeated", s.Prices.MaxRepeated)
	notNegative("prices.max_absent", float64(s.Prices.MaxAbsent))
	notNegative("prices.max_age", float64(s.Prices.MaxAge))
	positive("actions.volatilities", s.Actions.Volatilities)
	inRange("actions.repeat_days", s.Actions.RepeatDays >= 1 && s.Actions.RepeatDays <= maxRepeatDays,
		"1 to "+strconv.Itoa(maxRepeatDays)+" days")
	ratio("actions.max_dividend_ratio", s.Actions.MaxDividendRatio)
	fraction("actions.max_dividend", s.Actions.MaxDividend)
	positive("shares.max_change", s.Shares.MaxChange)
	positive("shares.max_float_change", s.Shares.MaxFloatChange)
	fraction("members.max_change", s.Members.MaxChange)
	fraction("members.max_replaced", s.Members.MaxReplaced)
	fraction("rates.min_move", s.Rates.MinMove)
	positive("rates.volatilities", s.Rates.Volatilities)
	notNegative("rates.max_frozen", float64(s.Rates.MaxFrozen))
	positive("rates.max_carry", s.Rates.MaxCarry)
	positive("rates.max_carry_jump", s.Rates.MaxCarryJump)
	fraction("rates.max_cash_jump", s.Rates.MaxCashJump)
	ratio("reviews.max_fair_value_ratio", s.Reviews.MaxFairValueRatio)
	positive("reviews.max_yield", s.Reviews.MaxYield)
	ratio("reviews.max_size_ratio", s.Reviews.MaxSizeRatio)
	positive("reviews.max_survey_gap", s.Reviews.MaxSurveyGap)
	ratio("reviews.max_past_ratio", s.Reviews.MaxPastRatio)
	notNegative("references.price_tolerance_bp", s.References.PriceTolerance)
	notNegative("references.level_tolerance_bp", s.References.LevelTolerance)
	problems.Unless(len(s.References.Only) == 0 || len(s.References.Require) > 0, "references.only",
		"it narrows what is required, and nothing is; add require: [prices, levels]")
	for i, a := range s.Accept {
		problems.Unless(a.From <= a.Until || a.Until.IsZero(), "accept."+strconv.Itoa(i)+".until",
			"%s is before the first day, %s; correct one of them", a.Until, a.From)
	}
	return problems
}
