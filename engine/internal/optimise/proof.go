package optimise

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/engine/internal/linear"
)

// prove checks an answer without trusting how it was found. With g the gradient
// at w, every x has f(x) ≤ g'x, by the Cauchy-Schwarz inequality. For any group
// prices ν and limit price μ ≥ 0, a feasible x then has
//
//	f(x) ≤ ν'targets + μ·Limit + Σ capᵢ·max(0, gᵢ − ν(i) − μ·limitedᵢ),
//
// and the gap is that bound less f(w).
func (p Problem) prove(w []float64, prices prices) (Solution, error) {
	prices.limit = max(prices.limit, 0)
	s := Solution{Weights: w, LimitPrice: prices.limit}
	s.Margins, s.Risk = p.margins(w, prices)
	bound := linear.Dot(prices.groups, p.Targets) + float64(prices.limit*p.Limit)
	unfilled := slices.Clone(p.Targets)
	excess := -p.Limit
	breach := 0.0
	for i, a := range p.Assets {
		s.Reward += float64(a.Reward * w[i])
		bound += float64(a.Cap * max(0, s.Margins[i]))
		if math.Abs(s.Margins[i]) <= roundoff {
			s.Margins[i] = 0
		}
		unfilled[a.Group] -= w[i]
		breach = max(breach, -w[i], w[i]-a.Cap)
		if a.Limited {
			excess += w[i]
		}
	}
	breach = max(breach, excess, slices.Max(unfilled), -slices.Min(unfilled))
	s.Gap = math.Abs(bound - (s.Reward - s.Risk))
	if !(s.Gap <= MaxGap && breach <= MaxGap) {
		return Solution{}, fmt.Errorf("the optimiser could not prove its answer: the duality gap is %g and the "+
			"constraints are missed by %g", s.Gap, breach)
	}
	return s, nil
}

// margins returns the gradient r − Vw/√(w'Vw) less the prices, and the risk.
func (p Problem) margins(w []float64, prices prices) (margins []float64, risk float64) {
	margins = p.times(w)
	risk = math.Sqrt(linear.Dot(w, margins))
	for i, a := range p.Assets {
		margins[i] = a.Reward - margins[i]/risk - prices.groups[a.Group]
		if a.Limited {
			margins[i] -= prices.limit
		}
	}
	return margins, risk
}

// times returns Vw.
func (p Problem) times(w []float64) []float64 { return linear.Times(p.Covariance, w) }

func (p Problem) variance(w []float64) float64 { return linear.Dot(w, p.times(w)) }
