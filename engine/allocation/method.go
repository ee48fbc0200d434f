package allocation

import (
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/holdings"
	"example.com/indexflow/engine/market"
)

var _ interface {
	engine.Method
	engine.Reviewer
	engine.Holder
	engine.Completer
} = (*Method)(nil)

// state is what the index remembers between days.
type state struct {
	holdings.Book `json:"book"`

	// Standing holds the weights of the last reconstitution, by ascending id.
	Standing []engine.Weight `json:"standing"`
}

// NewState returns the state before the base date.
func (*Method) NewState() engine.State { return &state{} }

// Inputs names the constituents and the indexes of split classes.
func (m *Method) Inputs() engine.Inputs {
	ids := mix{}
	for _, c := range m.Classes {
		ids[c.Index] = 0
		ids[c.HedgedIndex] = 0
		if c.Split != nil {
			ids[c.Split.Index] = 0
		}
	}
	delete(ids, "")
	return engine.Inputs{Securities: ids.ids(), Surveys: true}
}

// Implement trades into the decided weights. Those of a reconstitution, or of
// its override, stand until the next.
func (m *Method) Implement(
	day *engine.Day, stored engine.State, decision *engine.Decision,
) (*engine.Implementation, error) {
	s := stored.(*state)
	weights := mix{}
	for _, pick := range decision.Picks {
		weights[pick.ID] = pick.Value
	}
	if day.Event.Kind == engine.Reconstitution {
		s.Standing = weights.weights()
		if decision.Override != nil {
			s.Standing = slices.Clone(decision.Override)
		}
	}
	var ended []market.ID
	var exits []engine.Candidate
	for _, id := range weights.ids() {
		if exit, ok := day.Exit(id, *day.Event, day.Date); ok && decision.Override == nil {
			ended = append(ended, id)
			exits = append(exits, holdings.Exited(exit))
			day.Alert(engine.ReviewNotice, "%s %s on %s, so its weight of %s goes to the others; "+
				"name another index for its classes.", id, holdings.Departure(exit), exit.Date, percent(weights[id]))
		}
	}
	m.remove(weights, ended) // if nothing is left, Trade says so
	var targets []holdings.Target
	for _, w := range weights.weights() {
		targets = append(targets, holdings.Target{ID: w.ID, Weight: w.Weight})
	}
	done, err := s.Trade(day, decision, holdings.Notional, targets)
	if err != nil {
		return nil, err
	}
	done.Candidates = append(done.Candidates, exits...)
	return done, nil
}
