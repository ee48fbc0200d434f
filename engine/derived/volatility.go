package derived

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// The windows and the year of equations 46 and 47, in business days.
const (
	shortWindow = 20
	longWindow  = 60
	tradingYear = 252
)

// TargetVolatility varies its exposure to an index so as to hold a volatility.
// It is an excess return.
type TargetVolatility struct {
	Of          market.ID `yaml:"of" required:"true" doc:"The series or security followed; it needs 61 business days of history."`
	Target      float64   `yaml:"target" required:"true" doc:"The annual volatility aimed at, as a fraction."`
	Borrow      Rate      `yaml:"borrow" required:"true" doc:"The rate paid on exposure above 1, and deducted from the whole return."`
	Lend        Rate      `yaml:"lend" required:"true" doc:"The rate earned on cash while the exposure is at most 1."`
	MaxExposure float64   `yaml:"max_exposure" doc:"The largest exposure."`
	Tolerance   float64   `yaml:"tolerance" doc:"How far the exposure may lie from its target, as a fraction of the target, before it is reset."`
	TCAF        float64   `yaml:"tcaf" doc:"The trading cost deducted a year, as a fraction."`
}

type volatilityState struct {
	level
	Exposure float64   `json:"exposure"` // set at the last close; it earns the next day
	Of       market.ID `json:"of"`       // whose growths these are; empty when they must be read anew
	Growths  []float64 `json:"growths"`  // U(t) / U(t-1) of the last longWindow days, oldest first
}

// Restart also drops the history, which stood still while the level was zero.
func (s *volatilityState) Restart(value float64) { *s = volatilityState{level: level{value}} }

// SetDefaults sets the methodology's figures.
func (v *TargetVolatility) SetDefaults() {
	v.MaxExposure = 1.5
	v.Tolerance = 0.1
}

// Kind implements engine.Method.
func (*TargetVolatility) Kind() string { return "target_volatility" }

// HasVariants implements engine.Method.
func (*TargetVolatility) HasVariants() bool { return false }

// NewState implements engine.Method.
func (*TargetVolatility) NewState() engine.State { return &volatilityState{} }

// Inputs implements engine.Method.
func (v *TargetVolatility) Inputs() engine.Inputs {
	return engine.Inputs{Underlying: []market.ID{v.Of}, Rates: slices.Concat(v.Borrow.ids(), v.Lend.ids())}
}

// Validate implements engine.Method.
func (v *TargetVolatility) Validate(*engine.Index) []engine.Problem {
	var p problems
	p.of(v.Of)
	p.Unless(v.Target > 0 && v.Target <= 1, "target",
		"%g is out of range; give a fraction above 0 and up to 1, such as 0.15 for 15%%", v.Target)
	p.rate("borrow", v.Borrow)
	p.rate("lend", v.Lend)
	p.Unless(v.MaxExposure > 0 && v.MaxExposure <= 10, "max_exposure",
		"%g is out of range; give a multiple above 0 and up to 10, such as 1.5 for 150%%", v.MaxExposure)
	p.between("tolerance", v.Tolerance, 0, 1)
	p.between("tcaf", v.TCAF, 0, 1)
	return p.List
}

// Step earns the day at the previous exposure (equations 48 to 50), then sets
// the next one (equations 42 to 47).
func (v *TargetVolatility) Step(day *engine.Day, state engine.State) error {
	s := state.(*volatilityState)
	err := s.follow(day, v.Of, func(growth float64) (float64, error) {
		if s.Of != v.Of {
			if err := v.start(day.Env, s, day.Previous); err != nil {
				return 0, err
			}
		}
		factor, err := v.earn(day, s.Exposure, growth)
		v.adjust(day, s)
		s.Growths = append(s.Growths[1:], growth)
		return s.Level * factor, err
	})
	if err != nil || !day.IsBase() {
		return err
	}
	err = v.start(day.Env, s, day.Date)
	day.Term("next exposure", s.Exposure)
	return err
}

// start reads the history, and sets the exposure at d's close to its target.
func (v *TargetVolatility) start(env engine.Env, s *volatilityState, d calendar.Date) error {
	from := env.Calendar.Shift(d, -longWindow-1)
	if _, ok := env.Market.LastClose(v.Of, from); !ok {
		return market.Missing("prices", "%s has too little history: its volatility on %s needs levels from %s, "+
			"%d business days before; load them, or start this index later",
			v.Of, d, from, longWindow+1)
	}
	// A carried level has no return, so a sparse history would pass for a calm one.
	if n := len(env.Market.Prices(v.Of, from+1, d).Dates); n < longWindow/2 {
		return market.Missing("prices", "%s has too little history: its volatility on %s needs daily levels, "+
			"and there are %d since %s; load the others",
			v.Of, d, n, from)
	}
	growths := make([]float64, longWindow+1)
	for i := range growths {
		to := env.Calendar.Next(from)
		var err error
		growths[i], err = underlyingGrowth(env.Market, v.Of, from, to)
		if err != nil {
			return fmt.Errorf("measuring volatility: %w", err)
		}
		from = to
	}
	s.Of = v.Of
	s.Exposure = v.targetExposure(volatilities(growths[:longWindow]))
	s.Growths = growths[1:]
	return nil
}

func (v *TargetVolatility) earn(day *engine.Day, exposure, growth float64) (float64, error) {
	borrow, err := v.Borrow.growth(day, moneyMarketYear)
	if err != nil {
		return 0, err
	}
	cash := borrow
	if exposure <= 1 {
		cash, err = v.Lend.growth(day, moneyMarketYear)
		if err != nil {
			return 0, err
		}
	}
	cost := v.TCAF * calendarDays(day) / moneyMarketYear
	day.Term("exposure", exposure)
	day.Term("cash return", cash-1)
	day.Term("borrowing cost", borrow-1)
	day.Term("trading cost", cost)
	return (2 - borrow) * (exposure*growth + (1-exposure)*cash) * (1 - cost), nil
}

// adjust moves the exposure to its target once it is outside the tolerance. The
// growths must end at the previous day.
func (v *TargetVolatility) adjust(day *engine.Day, s *volatilityState) {
	short, long := volatilities(s.Growths)
	target := v.targetExposure(short, long)
	// Only a dated change can leave the exposure above the maximum.
	if s.Exposure > min((1+v.Tolerance)*target, v.MaxExposure) || s.Exposure < (1-v.Tolerance)*target {
		s.Exposure = target
	}
	day.Term("20-day volatility", short)
	day.Term("60-day volatility", long)
	day.Term("target exposure", target)
	day.Term("next exposure", s.Exposure)
}

// targetExposure is the maximum when there is no volatility at all.
func (v *TargetVolatility) targetExposure(short, long float64) float64 {
	return min(v.MaxExposure, v.Target/max(short, long))
}

func volatilities(growths []float64) (short, long float64) {
	var returns [longWindow]float64
	for i, g := range growths {
		returns[i] = math.Log(g)
	}
	return annualDeviation(returns[longWindow-shortWindow:]), annualDeviation(returns[:])
}

// annualDeviation takes two passes, as the printed form can round below zero.
func annualDeviation(returns []float64) float64 {
	n := float64(len(returns))
	var sum, squares float64
	for _, r := range returns {
		sum += r
	}
	mean := sum / n
	for _, r := range returns {
		squares += (r - mean) * (r - mean)
	}
	return math.Sqrt(tradingYear * squares / (n - 1))
}
