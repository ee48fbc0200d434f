package optimise

import (
	"errors"
	"math"

	"example.com/indexflow/engine/internal/linear"
)

// prices are the Lagrange multipliers of the groups' targets and of the limit.
type prices struct {
	groups []float64
	limit  float64
}

// face is the way to the optimum with the binding constraints taken as equations.
type face struct {
	step   []float64
	length float64 // 1, or infinite if the objective rises along step for ever
	prices prices  // at the optimum, if there is one
}

// solveFace uses two solutions of one linear system: u, the portfolio of least
// variance on the face, and d, the direction within it that maximises
// r'd − d'Vd/2. The face's efficient portfolios are u + t·d, with variance
// u'Vu + t²q where q = r'd = d'Vd. The objective peaks where t equals the risk,
// at t = √(u'Vu / (1 − q)); if q ≥ 1 it has no peak.
func (s *search) solveFace() (face, error) {
	var moving []int
	u := make([]float64, len(s.Assets))
	d := make([]float64, len(s.Assets))
	for i, status := range s.status {
		if status == free {
			moving = append(moving, i)
		} else {
			u[i] = s.weights[i]
		}
	}
	system, x := s.equations(moving, u)
	if !linear.Solve(system, x) {
		return face{}, errors.New("the covariance matrix is too close to singular")
	}
	for row, i := range moving {
		u[i] = x[row][0]
		d[i] = x[row][1]
	}
	q := s.variance(d)
	if q >= 1 {
		return face{step: d, length: math.Inf(1)}, nil
	}
	t := math.Sqrt(s.variance(u) / (1 - q))
	for _, i := range moving {
		d[i] = u[i] + float64(t*d[i]) - s.weights[i]
	}
	multipliers := make([]float64, len(s.Targets)+1)
	for k := range multipliers {
		multipliers[k] = x[len(moving)+k][1] + x[len(moving)+k][0]/t
	}
	return face{d, 1, prices{multipliers[:len(s.Targets)], multipliers[len(s.Targets)]}}, nil
}

// equations returns the KKT matrix [V A'; A 0] of the moving assets, and the
// right-hand sides for u and d. A has a row for each group and one for the
// limit; a row that is not in use just sets its multiplier to zero.
func (s *search) equations(moving []int, fixed []float64) (system, sides linear.Matrix) {
	firstGroup := len(moving)
	limit := firstGroup + len(s.Targets)
	system = linear.NewMatrix(limit+1, limit+1)
	sides = linear.NewMatrix(limit+1, 2)
	for row := firstGroup; row <= limit; row++ {
		system[row][row] = 1
	}
	rowsOf := func(a Asset) []int {
		if a.Limited && s.limitBinds {
			return []int{firstGroup + a.Group, limit}
		}
		return []int{firstGroup + a.Group}
	}
	pull := s.times(fixed)
	for row, i := range moving {
		for column, j := range moving {
			system[row][column] = s.Covariance.At(i, j)
		}
		for _, constraint := range rowsOf(s.Assets[i]) {
			system[row][constraint] = 1
			system[constraint][row] = 1
			system[constraint][constraint] = 0
		}
		sides[row] = []float64{-pull[i], s.Assets[i].Reward}
	}
	for g, target := range s.Targets {
		sides[firstGroup+g][0] = target
	}
	if s.limitBinds {
		sides[limit][0] = s.Limit
	}
	for i, a := range s.Assets {
		for _, constraint := range rowsOf(a) {
			sides[constraint][0] -= fixed[i]
		}
	}
	return system, sides
}
