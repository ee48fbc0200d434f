package derived

import (
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// TargetVolatility varies its exposure to an index so as to hold a volatility.
// It is an excess return.
type TargetVolatility struct {
	Of          market.ID `yaml:"of" required:"true" doc:"The series or security followed; it needs history for the longest window and the lag."`
	Target      float64   `yaml:"target" required:"true" doc:"The annual volatility aimed at, as a fraction."`
	Borrow      Rate      `yaml:"borrow" required:"true" doc:"The rate paid on exposure above 1, and deducted from the whole return."`
	Lend        Rate      `yaml:"lend" required:"true" doc:"The rate earned on cash while the exposure is at most 1."`
	MaxExposure float64   `yaml:"max_exposure" doc:"The largest exposure."`
	Tolerance   float64   `yaml:"tolerance" doc:"How far the exposure may lie from its target, as a fraction of the target, before it is reset."`
	TCAF        float64   `yaml:"tcaf" doc:"The trading cost deducted a year, as a fraction."`

	Windows []int `yaml:"windows" doc:"The numbers of daily returns over which volatility is measured; the highest volatility counts."`
	Demean  *bool `yaml:"demean" doc:"True, the default, takes the sample deviation of the log returns; false takes their plain mean square."`
	Lag     *int  `yaml:"lag" doc:"The exposure set at a close uses the returns up to this many business days before; 1 by default."`
}

type volatilityState struct {
	level
	Exposure float64   `json:"exposure"` // set at the last close; it earns the next day
	Of       market.ID `json:"of"`       // whose growths these are; empty when they must be read anew
	Growths  []float64 `json:"growths"`  // U(t) / U(t-1) of the last days, oldest first
}

// Restart also drops the history, which stood still while the level was zero.
func (s *volatilityState) Restart(value float64) { *s = volatilityState{level: level{value}} }

// SetDefaults sets the methodology's figures.
func (v *TargetVolatility) SetDefaults() {
	v.MaxExposure = 1.5
	v.Tolerance = 0.1
	v.Windows = defaultWindows()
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
	v.estimator().validate(&p)
	return p.List
}

// Step earns the day at the previous exposure (equations 48 to 50), then sets
// the next one (equations 42 to 47).
func (v *TargetVolatility) Step(day *engine.Day, state engine.State) error {
	s := state.(*volatilityState)
	err := s.follow(day, v.Of, func(growth float64) (float64, error) {
		if err := v.catchUp(day.Env, s, day.Previous); err != nil {
			return 0, err
		}
		factor, err := v.earn(day, s.Exposure, growth)
		if err != nil {
			return 0, err
		}
		s.Growths = append(s.Growths, growth)
		v.adjust(day, s)
		s.Growths = s.Growths[1:]
		return s.Level * factor, nil
	})
	if err != nil {
		return err
	}
	if !day.IsBase() {
		noteNextExposure(day, s)
		return nil
	}
	if err := v.catchUp(day.Env, s, day.Date); err != nil {
		return err
	}
	day.Term("next exposure", s.Exposure)
	noteNextExposure(day, s)
	return nil
}

// catchUp reads the history to d's close, unless the state has all that the
// settings need. A new underlying also sets the exposure to its target.
func (v *TargetVolatility) catchUp(env engine.Env, s *volatilityState, d calendar.Date) error {
	kept := v.estimator().span() - 1
	if s.Of == v.Of && len(s.Growths) >= kept {
		s.Growths = s.Growths[len(s.Growths)-kept:]
		return nil
	}
	growths, err := v.history(env, d)
	if err != nil {
		return err
	}
	if s.Of != v.Of {
		s.Of = v.Of
		s.Exposure = v.targetExposure(v.estimator().volatilities(growths))
	}
	s.Growths = growths[1:]
	return nil
}

// history returns the growths that the exposure at d's close rests on.
func (v *TargetVolatility) history(env engine.Env, d calendar.Date) ([]float64, error) {
	span := v.estimator().span()
	from := env.Calendar.Shift(d, -span)
	if _, ok := env.Market.LastClose(v.Of, from); !ok {
		return nil, market.Missing("prices", "%s has too little history: its volatility on %s needs levels from %s, "+
			"%d business days before; load them, or start this index later", v.Of, d, from, span)
	}
	// A carried level has no return, so a sparse history would pass for a calm one.
	if n := len(env.Market.Prices(v.Of, from+1, d).Dates); n < span/2 {
		return nil, market.Missing("prices", "%s has too little history: its volatility on %s needs daily levels, "+
			"and there are %d since %s; load the others", v.Of, d, n, from)
	}
	growths := make([]float64, span)
	for i := range growths {
		to := env.Calendar.Next(from)
		growth, err := underlyingGrowth(env.Market, v.Of, from, to)
		if err != nil {
			return nil, fmt.Errorf("measuring volatility: %w", err)
		}
		growths[i] = growth
		from = to
	}
	return growths, nil
}

func (v *TargetVolatility) earn(day *engine.Day, exposure, growth float64) (float64, error) {
	borrow, err := v.Borrow.growth(day, engine.Borrowing, moneyMarketYear)
	if err != nil {
		return 0, err
	}
	cash := borrow
	if exposure <= 1 {
		cash, err = v.Lend.growth(day, engine.Lending, moneyMarketYear)
		if err != nil {
			return 0, err
		}
	}
	cost := v.TCAF * calendarDays(day) / moneyMarketYear
	day.Term("exposure", exposure)
	day.Term("cash return", cash-1)
	day.Term("borrowing cost", borrow-1)
	v.noteExposure(day, exposure)
	day.Term("trading cost", cost)
	return (2 - borrow) * (float64(exposure*growth) + float64((1-exposure)*cash)) * (1 - cost), nil
}

// adjust moves the exposure to its target once it is outside the tolerance. The
// growths must end at this day.
func (v *TargetVolatility) adjust(day *engine.Day, s *volatilityState) {
	e := v.estimator()
	volatilities := e.volatilities(s.Growths)
	if slices.ContainsFunc(volatilities, func(x float64) bool { return x != 0 && !isPositive(x) }) {
		return // the underlying has just fallen to zero, which the next day reports
	}
	target := v.targetExposure(volatilities)
	// Only a dated change can leave the exposure above the maximum.
	if s.Exposure > min((1+v.Tolerance)*target, v.MaxExposure) || s.Exposure < (1-v.Tolerance)*target {
		s.Exposure = target
	}
	if day.Detail {
		for i, days := range e.windows {
			day.Term(fmt.Sprintf("%d-day volatility", days), volatilities[i])
		}
	}
	noteVolatility(day, volatilities)
	day.Term("target exposure", target)
	day.Term("next exposure", s.Exposure)
}

// targetExposure is the maximum when there is no volatility at all.
func (v *TargetVolatility) targetExposure(volatilities []float64) float64 {
	return min(v.MaxExposure, v.Target/slices.Max(volatilities))
}
