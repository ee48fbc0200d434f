package derived

import (
	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// Converted is an index restated in another currency.
type Converted struct {
	Of     market.ID     `yaml:"of" required:"true" doc:"The series or security converted into the index's currency."`
	Fixing market.Fixing `yaml:"fixing" doc:"The fixing of the exchange rates, as named in the fx table."`
	Lag    *int          `yaml:"lag" doc:"The business days by which the converted level trails the rate: 1 with tokyo-10am, else 0."`
}

// convertedState remembers what the level stands on, so that a change of fixing
// or lag neither skips a move nor counts one twice.
type convertedState struct {
	level
	Followed calendar.Date   `json:"followed"` // the day of the underlying's level; zero after a restart
	Currency market.Currency `json:"currency"` // the underlying's
	Rate     float64         `json:"rate"`     // index currency for one unit of it
	// Unstarted is set while the index waits for its first exchange rate.
	Unstarted bool `json:"unstarted,omitempty"`
}

// Waiting implements engine.LateStarter.
func (s *convertedState) Waiting(int) bool { return s.Unstarted }

// Restart also drops the rate, which stood still while the level was zero.
func (s *convertedState) Restart(value float64) { *s = convertedState{level: level{value}} }

// SetDefaults sets the standard fixing.
func (c *Converted) SetDefaults() { c.Fixing = market.London4pm }

// Kind implements engine.Method.
func (*Converted) Kind() string { return "converted" }

// HasVariants implements engine.Method.
func (*Converted) HasVariants() bool { return false }

// NewState implements engine.Method.
func (*Converted) NewState() engine.State { return &convertedState{} }

// Inputs implements engine.Method.
func (c *Converted) Inputs() engine.Inputs { return engine.Inputs{Underlying: []market.ID{c.Of}} }

// Validate implements engine.Method.
func (c *Converted) Validate(*engine.Index) []engine.Problem {
	var p problems
	p.of(c.Of)
	p.Unless(c.Fixing != "", "fixing", "name a fixing of the fx table, such as %s", market.London4pm)
	p.lag(c.UnderlyingLag())
	return p.List
}

// UnderlyingLag implements engine.Lagger.
func (c *Converted) UnderlyingLag() int {
	switch {
	case c.Lag != nil:
		return *c.Lag
	case c.Fixing == market.Tokyo10am:
		return 1
	}
	return 0
}

// Step applies equation 37, which with a lag of 1 is equation 51.
func (c *Converted) Step(day *engine.Day, state engine.State) error {
	s := state.(*convertedState)
	if s.exhausted(day) {
		return nil
	}
	security, err := day.Market.Security(c.Of)
	if err != nil {
		return err
	}
	if day.IsBase() || s.Unstarted {
		return c.start(day, s, security.Currency)
	}
	if s.Currency != security.Currency {
		if err := c.mark(day, s, security.Currency, day.Previous); err != nil {
			return err
		}
	}
	before := *s
	if err := c.mark(day, s, security.Currency, day.Date); err != nil {
		return err
	}
	s.Followed = max(s.Followed, before.Followed)
	growth, err := underlyingGrowth(day.Market, c.Of, before.Followed, s.Followed)
	if err != nil {
		return err
	}
	if err := noteUnderlying(day, c.Of, before.Followed, s.Followed); err != nil {
		return err
	}
	noteConversion(day, 0, s.Rate, before.Rate)
	day.Term("underlying return", growth-1)
	day.Term("previous exchange rate", before.Rate)
	day.Term("exchange rate", s.Rate)
	s.moveTo(day, s.Level*growth*(s.Rate/before.Rate))
	return nil
}

// start sets the base value, from which the index moves once it has a rate.
func (c *Converted) start(day *engine.Day, s *convertedState, from market.Currency) error {
	s.Level = day.Index.Base.Value
	waits, err := day.AwaitsRate(from, day.Index.Currency, c.Fixing)
	if err != nil {
		return err
	}
	s.Unstarted = waits
	if waits {
		return nil
	}
	if err := c.mark(day, s, from, day.Date); err != nil {
		return err
	}
	day.Term("exchange rate", s.Rate)
	// A series that starts within the lag has no return before its base date.
	_, known := day.Market.LastClose(c.Of, s.Followed)
	if !known && day.Market.IsSeries(c.Of) {
		if since := day.Market.Prices(c.Of, s.Followed, day.Date).Dates; len(since) > 0 {
			s.Followed = since[0]
		}
	}
	_, err = startingPrice(day.Market, c.Of, s.Followed)
	return err
}

// mark sets the state's rate and underlying day to those of d.
func (c *Converted) mark(day *engine.Day, s *convertedState, from market.Currency, d calendar.Date) (err error) {
	s.Currency = from
	s.Followed = day.Calendar.Shift(d, -c.UnderlyingLag())
	s.Rate, err = day.Spot(from, day.Index.Currency, d, c.Fixing)
	return err
}
