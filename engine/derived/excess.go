package derived

import (
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// ExcessReturn is an index's return less that of cash.
type ExcessReturn struct {
	Of   market.ID `yaml:"of" required:"true" doc:"The series or security followed."`
	Rate Rate      `yaml:"rate" required:"true" doc:"The borrowing rate: an id, or a list that changes source on a date."`
}

// Kind implements engine.Method.
func (*ExcessReturn) Kind() string { return "excess_return" }

// HasVariants implements engine.Method.
func (*ExcessReturn) HasVariants() bool { return false }

// NewState implements engine.Method.
func (*ExcessReturn) NewState() engine.State { return &level{} }

// Inputs implements engine.Method.
func (e *ExcessReturn) Inputs() engine.Inputs {
	return engine.Inputs{Underlying: []market.ID{e.Of}, Rates: e.Rate.ids()}
}

// Validate implements engine.Method.
func (e *ExcessReturn) Validate(*engine.Index) []engine.Problem {
	var p problems
	p.of(e.Of)
	p.rate("rate", e.Rate)
	return p.List
}

// Step applies equation 36: ER(t) = ER(t-1) × (1 + U(t)/U(t-1) - C(t)/C(t-1)).
func (e *ExcessReturn) Step(day *engine.Day, state engine.State) error {
	s := state.(*level)
	return s.follow(day, e.Of, func(growth float64) (float64, error) {
		cash, err := e.Rate.growth(day, engine.Borrowing, moneyMarketYear)
		if err != nil {
			return 0, err
		}
		day.Term("cash return", cash-1)
		return s.Level * (growth - (cash - 1)), nil
	})
}
