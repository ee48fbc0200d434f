package derived

import "example.com/indexflow/engine"

// Cash is a deposit that earns a published rate.
type Cash struct {
	Rate  Rate `yaml:"rate" required:"true" doc:"The rate earned: an id, or a list that changes source on a date."`
	Basis int  `yaml:"basis" doc:"The days in the rate's year: 360 or 365."`
}

// SetDefaults sets the money-market year.
func (c *Cash) SetDefaults() { c.Basis = moneyMarketYear }

// Kind implements engine.Method.
func (*Cash) Kind() string { return "cash" }

// HasVariants implements engine.Method.
func (*Cash) HasVariants() bool { return false }

// NewState implements engine.Method.
func (*Cash) NewState() engine.State { return &level{} }

// Inputs implements engine.Method.
func (c *Cash) Inputs() engine.Inputs { return engine.Inputs{Rates: c.Rate.ids()} }

// Validate implements engine.Method.
func (c *Cash) Validate(*engine.Index) []engine.Problem {
	var p problems
	p.rate("rate", c.Rate)
	p.Unless(c.Basis == 360 || c.Basis == 365, "basis", "%d is not a day count; use 360 or 365", c.Basis)
	return p.List
}

// Step adds the interest since the previous business day.
func (c *Cash) Step(day *engine.Day, state engine.State) error {
	s := state.(*level)
	if day.IsBase() {
		s.Level = day.Index.Base.Value
		return nil
	}
	growth, err := c.Rate.growth(day, engine.Lending, float64(c.Basis))
	if err != nil {
		return err
	}
	day.Term("days", calendarDays(day))
	day.Term("cash return", growth-1)
	s.Level *= growth
	return nil
}
