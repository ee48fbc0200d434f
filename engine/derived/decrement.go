package derived

import (
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

const decrementYear = 365

// Decrement is an index less a fixed yearly markdown.
type Decrement struct {
	Of      market.ID `yaml:"of" required:"true" doc:"The series or security followed."`
	Points  *float64  `yaml:"points" doc:"Index points deducted a year."`
	Percent *float64  `yaml:"percent" doc:"Percent of the level deducted a year: 5 is 5%."`
}

// Kind implements engine.Method.
func (*Decrement) Kind() string { return "decrement" }

// HasVariants implements engine.Method.
func (*Decrement) HasVariants() bool { return false }

// NewState implements engine.Method.
func (*Decrement) NewState() engine.State { return &level{} }

// Inputs implements engine.Method.
func (d *Decrement) Inputs() engine.Inputs { return engine.Inputs{Underlying: []market.ID{d.Of}} }

// Validate implements engine.Method.
func (d *Decrement) Validate(*engine.Index) []engine.Problem {
	var p problems
	p.of(d.Of)
	p.Unless(d.Points != nil || d.Percent != nil, "", "give the yearly markdown as points or as percent")
	p.Unless(d.Points == nil || d.Percent == nil, "percent", "give points or percent, not both")
	if d.Points != nil {
		p.Unless(*d.Points == 0 || isPositive(*d.Points), "points",
			"%g is no markdown; give zero or more points a year", *d.Points)
	}
	if d.Percent != nil {
		p.Unless(*d.Percent >= 0 && *d.Percent <= 100, "percent",
			"%g is out of range; give 0 to 100, such as 5 for 5%% a year", *d.Percent)
	}
	return p.List
}

// Step applies equation 73, or equation 74 with the percentage taken off the
// day's growth.
func (d *Decrement) Step(day *engine.Day, state engine.State) error {
	s := state.(*level)
	d.noteMarkdown(day)
	return s.follow(day, d.Of, func(growth float64) (float64, error) {
		years := calendarDays(day) / decrementYear
		day.Term("days", calendarDays(day))
		if d.Points != nil {
			points := *d.Points * years
			day.Term("points deducted", points)
			return float64(s.Level*growth) - points/day.Scale, nil
		}
		markdown := float64(*d.Percent / 100 * years)
		day.Term("return deducted", markdown)
		return s.Level * (growth - markdown), nil
	})
}
