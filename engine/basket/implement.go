package basket

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/holdings"
	"example.com/indexflow/engine/internal/weighting"
	"example.com/indexflow/engine/market"
)

// review is the weighting of a decision at its day's close.
type review struct {
	*Method
	day      *engine.Day
	state    *state
	decision *engine.Decision

	names     []*market.Security    // by ascending id
	weights   []float64             // theirs, after the last stage
	shares    map[market.ID]float64 // the index shares, if a price lag has fixed them
	capMethod weighting.Method
	record    engine.Implementation
}

// Implement weights the chosen names at the day's close, and trades into them.
func (m *Method) Implement(day *engine.Day, s engine.State, decision *engine.Decision) (*engine.Implementation, error) {
	r := &review{Method: m, day: day, state: s.(*state), decision: decision}
	if decision.Override == nil {
		for _, stage := range []func() error{r.weigh, r.adjust, r.cap, r.limit, r.fixShares} {
			if err := stage(); err != nil {
				return nil, err
			}
		}
	}
	targets := make([]holdings.Target, len(r.names))
	for i, name := range r.names {
		targets[i] = holdings.Target{ID: name.ID, Weight: r.weights[i]}
	}
	done, err := r.state.Trade(day, decision, m.Weighting.style(), targets)
	if err != nil {
		return nil, err
	}
	if r.shares != nil {
		r.state.Resize(r.shares)
		done.After = r.state.Weights()
	}
	done.Steps = r.record.Steps
	done.Notes = r.record.Notes
	done.Candidates = append(done.Candidates, r.record.Candidates...)
	slices.SortStableFunc(done.Candidates, func(a, b engine.Candidate) int { return cmp.Compare(a.ID, b.ID) })
	return done, nil
}

func (w Weighting) style() holdings.Style {
	switch w {
	case MarketCap:
		return holdings.MarketCap
	case FloatCap:
		return holdings.FloatCap
	case Price:
		return holdings.OneShare
	case Equal, Dividend, Ranked, Fixed:
	}
	return holdings.Notional
}

// step takes and records the weights after a stage.
func (r *review) step(name string, weights []float64) {
	step := engine.Step{Name: name, Weights: make([]engine.Weight, len(weights))}
	for i, w := range weights {
		step.Weights[i] = engine.Weight{ID: r.names[i].ID, Weight: w}
	}
	r.weights = weights
	r.record.Steps = append(r.record.Steps, step)
}

func (r *review) note(format string, args ...any) {
	r.record.Notes = append(r.record.Notes, fmt.Sprintf(format, args...))
}

func (r *review) drop(id market.ID, rule, reason string) {
	r.record.Candidates = append(r.record.Candidates, engine.Candidate{ID: id, Rule: rule, Reason: reason})
}

// weigh applies the weighting to the picks that still trade.
func (r *review) weigh() error {
	picks, changed := r.tradable()
	r.record.Candidates = changed
	if r.Weighting == Ranked {
		picks = picks[:min(len(picks), len(r.Weights.ByRank))]
		for i := range picks {
			picks[i].Value = r.Weights.ByRank[i]
		}
		if len(picks) < len(r.Weights.ByRank) {
			r.note("Only %d names are left for %d ranked weights, so the first were scaled to sum to 1.",
				len(picks), len(r.Weights.ByRank))
		}
	}
	slices.SortFunc(picks, func(a, b engine.Pick) int { return cmp.Compare(a.ID, b.ID) })
	counted := r.Weighting.style()
	if r.Weighting == Dividend {
		counted = holdings.FloatCap
	}
	sizes := make([]float64, 0, len(picks))
	r.names = make([]*market.Security, 0, len(picks))
	for _, pick := range picks {
		quote, err := r.quote(pick.ID, counted)
		if err != nil {
			return err
		}
		if r.Weighting == Dividend {
			converted, err := r.day.Market.Redenomination(pick.ID, r.day.Event.Cutoff, r.day.Date)
			if err != nil {
				return err
			}
			pick.Value *= converted
		}
		if size := r.size(pick, quote); size == 0 {
			r.drop(pick.ID, "weighting", "It has no shares to hold.")
		} else {
			r.names = append(r.names, quote.Security)
			sizes = append(sizes, size)
		}
	}
	if len(sizes) == 0 {
		return errors.New(
			"none of the chosen names still trades and has shares to hold; correct the data, or override the review")
	}
	r.step(string(r.Weighting), weighting.Normalised(sizes))
	return nil
}

// size is what a name's weight is proportional to.
func (r *review) size(pick engine.Pick, q holdings.Quote) float64 {
	switch r.Weighting {
	case Equal:
		return 1
	case Ranked, Fixed:
		return pick.Value
	case Dividend:
		return q.Count * pick.Value / r.day.Market.SplitFactor(pick.ID, r.day.Event.Cutoff, r.day.Date) * q.Rate
	case MarketCap, FloatCap, Price:
	}
	return q.Count * q.Price * q.Rate
}

func (r *review) adjust() error {
	if len(r.Factors) > 0 {
		sizes := make([]float64, len(r.names))
		for i, name := range r.names {
			sizes[i] = r.weights[i] * cmp.Or(r.Factors[name.ID], 1)
		}
		r.step("adjustment-factors", weighting.Normalised(sizes))
	}
	return nil
}

// limit applies liquidity-informed weighting, unless nothing is held yet.
func (r *review) limit() error {
	if r.Liquidity == nil || r.day.Event.Implementation == r.day.Index.Base.Date {
		return nil
	}
	held, err := r.heldWeights()
	if err != nil {
		return err
	}
	current := make([]float64, len(r.names))
	adtv := make([]float64, len(r.names))
	for i, name := range r.names {
		var known bool
		adtv[i], known = figureOf(r.decision, name.ID, adtvFigure)
		if !known {
			return market.Missing("prices", "liquidity: the decision has no trading value for %s; "+
				"load its volumes, and decide the review again", name.ID)
		}
		current[i] = held[name.ID]
	}
	fund := weighting.Fund{AUM: r.Liquidity.AUM, Days: r.Liquidity.Days, Participation: r.Liquidity.Participation}
	limited, err := fund.Limit(r.weights, current, adtv)
	if err != nil {
		return fmt.Errorf("liquidity: %w", err)
	}
	for i, w := range limited {
		if w == 0 {
			r.drop(r.names[i].ID, "liquidity", "The liquidity limits leave it no weight.")
		}
	}
	r.step("liquidity", limited)
	return r.noteBreach()
}
