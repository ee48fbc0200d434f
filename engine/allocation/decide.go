package allocation

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// tolerance keeps the rounding of sums from tipping a weight over a limit that it equals.
const tolerance = 1e-12

func percent(x float64) string { return fmt.Sprintf("%.5g%%", 100*x) }

// review is one reconstitution being decided.
type review struct {
	*Method
	env          engine.Env
	cutoff       calendar.Date
	standing     mix // last year's weights; empty at the first review
	equityShares map[market.AssetClass]float64
	decision     engine.Decision
}

// Decide finds the year's weights at a reconstitution, and repeats them at a rebalance.
func (m *Method) Decide(env engine.Env, stored engine.State, event engine.Event) (*engine.Decision, error) {
	r := &review{
		Method:       m,
		env:          env,
		cutoff:       event.Cutoff,
		standing:     mix{},
		equityShares: map[market.AssetClass]float64{},
	}
	s := stored.(*state)
	for _, w := range engine.RenamedWeights(s.Standing, env.Market, s.Date) {
		r.standing[w.ID] = w.Weight
	}
	if event.Kind == engine.Rebalance {
		r.keepStanding("standing", "It returns to %s, its weight from the last reconstitution.")
	} else if err := r.reconstitute(); err != nil {
		return nil, err
	}
	slices.SortStableFunc(r.decision.Candidates, func(a, b engine.Candidate) int { return cmp.Compare(a.ID, b.ID) })
	return &r.decision, nil
}

func (r *review) reconstitute() error {
	peers, err := r.peers(r.Category)
	if err != nil {
		return err
	}
	for _, p := range peers {
		r.decision.Candidates = append(r.decision.Candidates, p.Candidate)
	}
	funds := counted(peers)
	r.figure("funds averaged", float64(len(funds)))
	if len(funds) <= r.MinFunds {
		return r.tooFewFunds(peers)
	}
	ratio, err := r.hedgeRatio(funds)
	if err != nil {
		return err
	}
	return r.weigh(r.byConstituent(r.meanClasses(funds), ratio))
}

func (r *review) tooFewFunds(peers []*peer) error {
	cause := fmt.Sprintf("category %s has %d eligible funds after the outliers and needs more than %d",
		r.Category, len(counted(peers)), r.MinFunds)
	dropped := map[string]int{}
	for _, p := range peers {
		if !p.In {
			dropped[p.Rule]++
		}
	}
	for _, rule := range slices.Sorted(maps.Keys(dropped)) {
		cause += fmt.Sprintf("; rule %s drops %d", rule, dropped[rule])
	}
	if len(r.standing) == 0 {
		return market.Missing("allocations", "%s; there are no earlier weights to keep, "+
			"so load the funds and their surveys to %s, or correct category or min_funds", cause, r.cutoff)
	}
	r.alert(engine.ReviewNotice, "Last year's weights stay: %s.", cause)
	r.keepStanding("min-funds", "It keeps last year's weight of %s, since too few funds are eligible.")
	return nil
}

func (r *review) keepStanding(rule, reason string) {
	for _, w := range r.standing.weights() {
		r.decision.Picks = append(r.decision.Picks, engine.Pick{ID: w.ID, Value: w.Weight})
		r.judge(w.ID, true, rule, reason, percent(w.Weight))
	}
	r.step("standing weights", r.standing)
}

// meanClasses returns the funds' simple mean, by asset class.
func (r *review) meanClasses(funds []*peer) mix {
	mean := mix{}
	for _, p := range funds {
		for class, weight := range p.classes {
			mean[market.ID(class)] += weight / float64(len(funds))
		}
	}
	r.step("mean of the funds, by asset class", mean)
	return mean
}

// hedgeRatio is the simple mean over the funds that report one.
func (r *review) hedgeRatio(own []*peer) (float64, error) {
	categories := r.hedgeCategories()
	if len(categories) == 0 {
		return 0, nil
	}
	sum := 0.0
	reports := 0.0
	for _, category := range categories {
		funds := own
		if category != r.Category {
			peers, err := r.peers(category)
			if err != nil {
				return 0, err
			}
			funds = counted(peers)
			if len(funds) == 0 {
				r.alert(engine.ReviewNotice,
					"Category %s of hedge_categories has no eligible fund, so the hedge ratio leaves it out.", category)
			}
		}
		for _, p := range funds {
			if ratio, ok := r.ownHedgeRatio(p.all, monthOf(r.cutoff)); ok {
				sum += ratio
				reports += 1
			}
		}
	}
	ratio := sum / max(reports, 1)
	r.figure("hedge ratio", ratio)
	r.figure("funds reporting a hedge ratio", reports)
	return ratio, nil
}

// byConstituent adds the listed classes up by the indexes that stand for them.
func (r *review) byConstituent(mean mix, hedgeRatio float64) mix {
	for _, w := range mean.weights() {
		if r.class(market.AssetClass(w.ID)).Group == Other && w.Weight > r.EnterAbove+tolerance {
			r.alert(engine.UnlistedClass, "Funds of category %s hold %s in %s, above the %s at which a class may "+
				"enter; list it in the rulebook to approve it.",
				r.Category, percent(w.Weight), w.ID, percent(r.EnterAbove))
		}
	}
	weights := mix{}
	for _, c := range r.Classes {
		weight := mean[market.ID(c.ID)]
		if c.HedgedIndex != "" {
			weights[c.HedgedIndex] += float64(weight * hedgeRatio)
			weight *= 1 - hedgeRatio
		}
		if c.Split == nil {
			weights[c.Index] += weight
		}
	}
	r.step("by constituent, without unlisted classes", weights)
	return weights
}

func (r *review) judge(id market.ID, in bool, rule, format string, args ...any) {
	r.decision.Candidates = append(r.decision.Candidates, engine.Candidate{
		ID:     id,
		In:     in,
		Rule:   rule,
		Reason: fmt.Sprintf(format, args...),
	})
}

func (r *review) step(name string, weights mix) {
	r.decision.Steps = append(r.decision.Steps, engine.Step{Name: name, Weights: weights.weights()})
}

func (r *review) figure(name string, value float64) {
	r.decision.Figures = append(r.decision.Figures, engine.Figure{Name: name, Value: value})
}

func (r *review) alert(kind engine.AlertKind, format string, args ...any) {
	r.decision.Alerts = append(r.decision.Alerts, engine.Alert{Kind: kind, Message: fmt.Sprintf(format, args...)})
}
