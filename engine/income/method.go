package income

import (
	"fmt"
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
}

// NewState returns the state before the base date.
func (*Method) NewState() engine.State { return &state{} }

// Inputs says that any ETF may be held.
func (*Method) Inputs() engine.Inputs { return engine.Inputs{ETFs: true} }

// Dividends come off the opening value, as in the methodology's divisor formula.
func (m *Method) Dividends() holdings.Dividends {
	return holdings.Dividends{Reinvest: holdings.AtOpen, SpecialAbove: m.SpecialDividend}
}

// Implement trades into the decided weights. If a pick has ceased to trade,
// sharing out its weight would break the groups and caps, so the other picks and
// the reserves are optimised again on the cut-off's data.
func (m *Method) Implement(
	day *engine.Day, stored engine.State, decision *engine.Decision,
) (*engine.Implementation, error) {
	book := &stored.(*state).Book
	ended := slices.IndexFunc(decision.Picks, func(p engine.Pick) bool {
		_, ok := day.Exit(p.ID, *day.Event, day.Date)
		return ok
	})
	if ended < 0 || decision.Override != nil {
		return book.Trade(day, decision, holdings.Notional, holdings.Targets(decision.Picks))
	}
	exit, _ := day.Exit(decision.Picks[ended].ID, *day.Event, day.Date)
	r := m.finalists(day, decision)
	if err := r.weigh(); err != nil {
		return nil, fmt.Errorf("without %s, which %s after the cut-off: %w", exit.ID, holdings.Departure(exit), err)
	}
	day.Alert(engine.ReviewNotice, "%s %s after the cut-off, so the weights were optimised again without it.",
		exit.ID, holdings.Departure(exit))
	done, err := book.Trade(day, decision, holdings.Notional, holdings.Targets(r.decision.Picks))
	if err != nil {
		return nil, err
	}
	done.Steps = []engine.Step{
		{Name: "optimised again, without the funds that ceased to trade", Weights: r.decision.Steps[0].Weights},
	}
	for _, f := range r.funds {
		done.Candidates = append(done.Candidates, f.verdict)
	}
	return done, nil
}

// finalists returns a review of the funds that reached the optimiser, in which
// those that have since ceased to trade are out.
func (m *Method) finalists(day *engine.Day, decision *engine.Decision) *review {
	reached := map[market.ID]bool{}
	for _, pick := range slices.Concat(decision.Picks, decision.Reserves) {
		reached[pick.ID] = true
	}
	r := m.newReview(day.Env, *day.Event)
	r.funds = slices.DeleteFunc(r.funds, func(f *fund) bool { return !reached[f.ID] })
	for _, f := range r.funds {
		if exit, ok := day.Exit(f.ID, *day.Event, day.Date); ok {
			f.verdict = holdings.Exited(exit)
		}
	}
	return r
}
