package optimise

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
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
	bound := floats.Dot(prices.groups, p.Targets) + prices.limit*p.Limit
	unfilled := slices.Clone(p.Targets)
	excess := -p.Limit
	breach := 0.0
	for i, a := range p.Assets {
		s.Reward += a.Reward * w[i]
		bound += a.Cap * max(0, s.Margins[i])
		if math.Abs(s.Margins[i]) <= roundoff {
			s.Margins[i] = 0
		}
		unfilled[a.Group] -= w[i]
		breach = max(breach, -w[i], w[i]-a.Cap)
		if a.Limited {
			excess += w[i]
		}
	}
	breach = max(breach, excess, floats.Norm(unfilled, math.Inf(1)))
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
	risk = math.Sqrt(floats.Dot(w, margins))
	for i, a := range p.Assets {
		margins[i] = a.Reward - margins[i]/risk - prices.groups[a.Group]
		if a.Limited {
			margins[i] -= prices.limit
		}
	}
	return margins, risk
}

// times returns Vw.
func (p Problem) times(w []float64) []float64 {
	product := make([]float64, len(w))
	mat.NewVecDense(len(w), product).MulVec(p.Covariance, mat.NewVecDense(len(w), w))
	return product
}

func (p Problem) variance(w []float64) float64 { return floats.Dot(w, p.times(w)) }
