// Package optimise finds the long-only portfolio with the most reward over risk:
//
//	maximise    r'w − √(w'Vw)
//	subject to  the weights of each group sum to its target,
//	            0 ≤ wᵢ ≤ capᵢ,
//	            the limited assets together hold at most Limit.
//
// The method is a primal active set. With a given set of constraints binding,
// the optimum has a closed form, so the answer is exact up to rounding and does
// not depend on a stopping rule. Each answer is proved by a duality gap.
package optimise

import (
	"fmt"
	"math"

	"example.com/indexflow/engine/internal/linear"
)

// Tolerances, as weights or in units of the objective.
const (
	roundoff = 1e-12 // a smaller difference is rounding
	// MaxGap is the most by which an answer may be unproved, or break a constraint.
	MaxGap = 1e-9
)

// Asset is one thing to hold.
type Asset struct {
	Reward  float64
	Cap     float64 // above zero
	Group   int     // an index into Problem.Targets
	Limited bool    // counts toward Problem.Limit
}

// Problem is one optimisation.
type Problem struct {
	Assets     []Asset
	Covariance linear.Symmetric // positive definite, in the order of Assets
	Targets    []float64        // not negative, and not all zero
	Limit      float64
}

// Solution is a proved optimum.
type Solution struct {
	Weights []float64 // a weight at a bound equals it exactly
	Reward  float64   // r'w
	Risk    float64   // √(w'Vw)
	// Gap bounds how much better any feasible portfolio can be.
	Gap float64
	// Margins holds what the objective gains from a unit more of each asset,
	// paid for within its group: negative at zero, positive at a cap.
	Margins []float64
	// LimitPrice is what a unit more of Limit would gain; zero unless it binds.
	LimitPrice float64
}

// GroupError says that the caps of a group add up to less than its target.
type GroupError struct {
	Group    int
	Assets   int
	Capacity float64
}

func (e *GroupError) Error() string {
	return fmt.Sprintf("the %d assets of group %d can hold only %g", e.Assets, e.Group, e.Capacity)
}

// LimitError says that the targets need more of the limited assets than Limit.
type LimitError struct{ Needed float64 }

func (e *LimitError) Error() string {
	return fmt.Sprintf("the targets need %g in limited assets", e.Needed)
}

// Feasible returns a *GroupError or a *LimitError if no portfolio meets the
// constraints. It does not read the covariance matrix.
func (p Problem) Feasible() error {
	groups := make([]GroupError, len(p.Targets))
	unlimited := make([]float64, len(p.Targets))
	for i, a := range p.Assets {
		if a.Group < 0 || a.Group >= len(groups) || !(a.Cap > 0) || math.IsNaN(a.Reward) ||
			math.IsInf(a.Reward+a.Cap, 0) {
			return fmt.Errorf("asset %d (%+v) needs a known group, a cap above zero and a finite reward", i, a)
		}
		groups[a.Group].Assets++
		groups[a.Group].Capacity += a.Cap
		if !a.Limited {
			unlimited[a.Group] += a.Cap
		}
	}
	needed := 0.0
	for g, target := range p.Targets {
		groups[g].Group = g
		if groups[g].Capacity < target-roundoff {
			return &groups[g]
		}
		needed += max(0, target-unlimited[g])
	}
	if needed > p.Limit+roundoff {
		return &LimitError{needed}
	}
	return nil
}
