package income

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/internal/optimise"
	"example.com/indexflow/engine/market"
)

// weigh maximises scale × yield − volatility over the funds that remain.
func (r *review) weigh() error {
	funds := r.remaining()
	problem := optimise.Problem{Targets: r.Groups.targets(), Limit: r.MaxHighYield}
	for _, f := range funds {
		problem.Assets = append(problem.Assets, optimise.Asset{
			Reward:  r.Scale * f.netYield(),
			Cap:     r.capOf(f.AUM),
			Group:   slices.Index(groups, f.Group),
			Limited: f.HighYield,
		})
	}
	if err := problem.Feasible(); err != nil {
		return r.explain(err)
	}
	returns, err := r.returns(funds)
	if err != nil {
		return err
	}
	v, repaired, err := covariance(returns, r.Correlation, r.env.Rules())
	if err != nil {
		return err
	}
	if repaired {
		r.decision.Notes = append(r.decision.Notes,
			"The covariance matrix was not positive definite, and was repaired.")
	}
	problem.Covariance = v
	solution, err := optimise.Solve(problem)
	if err != nil {
		return err
	}
	for i, f := range funds {
		f.figure("assets (USD)", f.AUM)
		f.figure("net yield", f.netYield())
		f.figure("volatility", math.Sqrt(v.At(i, i)))
		f.figure("months of returns", float64(len(returns[i])))
		f.figure("cap", problem.Assets[i].Cap)
		f.figure("marginal gain", solution.Margins[i])
	}
	r.record(funds, solution)
	return nil
}

func (m *Method) capOf(aum float64) float64 {
	limit := 0.0
	for _, c := range m.Caps {
		if aum >= c.AUM {
			limit = c.Max
		}
	}
	return limit
}

func (r *review) returns(funds []*fund) ([][]float64, error) {
	all := make([][]float64, len(funds))
	for i, f := range funds {
		returns, err := r.env.Market.MonthlyReturns(f.ID, r.env.Index.Currency, r.cutoff, r.CovarianceMonths)
		if err != nil {
			return nil, err
		}
		all[i] = returns
	}
	for i, f := range funds {
		start := max(f.Inception, r.cutoff.AddMonths(-r.CovarianceMonths).MonthEnd())
		n := len(all[i])
		switch {
		case n < 2:
			return nil, market.Missing("prices", "%s has %d monthly returns to %s, too few for a variance; "+
				"load its prices from %s", f.ID, n, r.cutoff, start)
		case r.cutoff.AddMonths(-n-1).MonthEnd() > start:
			r.alert("%s began on %s but its prices give only %d monthly returns; load them from %s.",
				f.ID, f.Inception, n, start)
		case n < r.CovarianceMonths:
			r.decision.Notes = append(r.decision.Notes,
				fmt.Sprintf("%s has %d monthly returns, and its covariances use those months.", f.ID, n))
		}
	}
	return all, nil
}

// explain names the constraint that cannot be met.
func (r *review) explain(err error) error {
	if e, ok := errors.AsType[*optimise.LimitError](err); ok {
		return fmt.Errorf("the groups' weights need %s in high-yield funds, since the other funds reach their caps, "+
			"but max_high_yield is %s; raise it or the caps, or admit more funds",
			percent(e.Needed), percent(r.MaxHighYield))
	}
	e, ok := errors.AsType[*optimise.GroupError](err)
	if !ok {
		return err
	}
	dropped := map[string]int{}
	causes := ""
	for _, f := range r.funds {
		if f.Group == groups[e.Group] && !f.verdict.In {
			dropped[f.verdict.Rule]++
		}
	}
	for _, rule := range slices.Sorted(maps.Keys(dropped)) {
		causes += fmt.Sprintf(", rule %s drops %d", rule, dropped[rule])
	}
	return fmt.Errorf("group %s must weigh %s, but the caps of its funds add up to %s (%d remain%s); "+
		"change groups or caps, or admit more funds",
		groups[e.Group], percent(r.Groups.targets()[e.Group]), percent(e.Capacity), e.Assets, causes)
}

func (r *review) record(funds []*fund, s optimise.Solution) {
	step := engine.Step{Name: "optimised"}
	yield := 0.0
	highYield := 0.0
	for i, f := range funds {
		weight := s.Weights[i]
		net := percent(f.netYield())
		f.verdict.Rule = "optimiser"
		switch {
		case weight == 0 && f.HighYield && s.LimitPrice > 0 && s.Margins[i]+s.LimitPrice > 0:
			f.drop("high-yield", "It is eligible with a net yield of %s, but the %s allowed in high-yield funds is "+
				"better spent on others.", net, percent(r.MaxHighYield))
		case weight == 0:
			f.drop("optimiser", "It is eligible, but at a net yield of %s it adds less for its risk than the %s "+
				"funds that are held.", net, f.Group)
		case weight == r.capOf(f.AUM):
			f.verdict.Reason = fmt.Sprintf("At a net yield of %s the optimiser gives it %s, "+
				"the cap for assets of USD %.0f.", net, percent(weight), f.AUM)
		default:
			f.verdict.Reason = fmt.Sprintf("At a net yield of %s the optimiser gives it %s, within its cap of %s.",
				net, percent(weight), percent(r.capOf(f.AUM)))
		}
		if weight > 0 {
			r.decision.Picks = append(r.decision.Picks, engine.Pick{ID: f.ID, Value: weight})
			step.Weights = append(step.Weights, engine.Weight{ID: f.ID, Weight: weight})
		} else {
			r.decision.Reserves = append(r.decision.Reserves, engine.Pick{ID: f.ID})
		}
		yield += float64(weight * f.netYield())
		if f.HighYield {
			highYield += weight
		}
	}
	r.decision.Steps = append(r.decision.Steps, step)
	r.figure("net yield", yield)
	r.figure("volatility", s.Risk)
	r.figure("objective", s.Reward-s.Risk)
	r.figure("high-yield weight", highYield)
	r.figure("duality gap", s.Gap)
}
