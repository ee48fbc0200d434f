package optimise

import (
	"errors"
	"math"
	"slices"

	"example.com/indexflow/engine/internal/linear"
)

type status int8

const (
	atZero status = iota
	atCap
	free
)

// none stands for no constraint. Constraint i is a bound of asset i, and
// constraint len(Assets) is the limit.
const none = -1

// search is a feasible point and the constraints held binding at it. Those are
// kept linearly independent, so a free asset may happen to sit on a bound.
type search struct {
	Problem
	weights    []float64
	status     []status
	limitBinds bool
	// stalled is set while steps have no length. The lowest constraint is then
	// released first, which is Bland's rule against cycling.
	stalled bool
}

// Solve returns the optimum. If there is no feasible portfolio, the error is a
// *GroupError or a *LimitError.
func Solve(p Problem) (Solution, error) {
	if err := p.Feasible(); err != nil {
		return Solution{}, err
	}
	if len(p.Assets) == 0 || p.Covariance.SymmetricDim() != len(p.Assets) ||
		!linear.EigenvaluesExceed(p.Covariance, 0) {
		return Solution{}, errors.New("the covariance matrix must be positive definite, with a row for each asset")
	}
	s := start(p)
	for range 1000 + 100*len(p.Assets) {
		f, err := s.solveFace()
		if err != nil {
			return Solution{}, err
		}
		if s.advance(f) {
			continue
		}
		if !s.release(f.prices) {
			return p.prove(s.snapped(), f.prices)
		}
	}
	return Solution{}, errors.New("the optimiser did not reach an optimum")
}

// start fills each group in turn, limited assets last, and frees the last used.
func start(p Problem) *search {
	s := &search{Problem: p, weights: make([]float64, len(p.Assets)), status: make([]status, len(p.Assets))}
	left := slices.Clone(p.Targets)
	last := slices.Repeat([]int{none}, len(left))
	for _, limited := range []bool{false, true} {
		for i, a := range p.Assets {
			if a.Limited == limited && (left[a.Group] > roundoff || last[a.Group] == none) {
				s.weights[i] = min(a.Cap, left[a.Group])
				left[a.Group] -= s.weights[i]
				if before := last[a.Group]; before != none {
					s.status[before] = atCap
				}
				s.status[i] = free
				last[a.Group] = i
			}
		}
	}
	return s
}

// advance moves toward the face's optimum, and reports whether a constraint
// came in the way, which then binds.
func (s *search) advance(f face) bool {
	length := f.length
	blocker := none
	consider := func(constraint int, room, speed float64) {
		room = max(room, 0)
		if speed > 0 && room/speed < length && s.canBind(constraint) {
			length = room / speed
			blocker = constraint
		}
	}
	held := 0.0
	speed := 0.0
	for i, a := range s.Assets {
		consider(i, s.weights[i], -f.step[i])
		consider(i, a.Cap-s.weights[i], f.step[i])
		if a.Limited {
			held = held + s.weights[i]
			speed = speed + f.step[i]
		}
	}
	if !s.limitBinds {
		consider(len(s.Assets), s.Limit-held, speed)
	}
	for i, step := range f.step {
		s.weights[i] += float64(length * step)
		s.stalled = s.stalled && math.Abs(length*step) <= roundoff
	}
	switch {
	case blocker == none:
		return false
	case blocker == len(s.Assets):
		s.limitBinds = true
	case f.step[blocker] < 0:
		s.weights[blocker] = 0
		s.status[blocker] = atZero
	default:
		s.weights[blocker] = s.Assets[blocker].Cap
		s.status[blocker] = atCap
	}
	return true
}

// canBind reports whether a constraint is independent of those that bind. One
// that is not can only seem to be in the way, through rounding. Each group
// needs a free asset, and the limit a group with a free asset on either side of it.
func (s *search) canBind(constraint int) bool {
	limited := make([]bool, len(s.Targets))
	unlimited := make([]bool, len(s.Targets))
	mixed := false
	for i, a := range s.Assets {
		if s.status[i] == free && i != constraint {
			limited[a.Group] = limited[a.Group] || a.Limited
			unlimited[a.Group] = unlimited[a.Group] || !a.Limited
			mixed = mixed || limited[a.Group] && unlimited[a.Group]
		}
	}
	if constraint == len(s.Assets) {
		return mixed
	}
	g := s.Assets[constraint].Group
	return (limited[g] || unlimited[g]) && (mixed || !s.limitBinds)
}

// release frees a constraint that holds the objective back. If there is none,
// the KKT conditions are met and it returns false.
func (s *search) release(prices prices) bool {
	gains, _ := s.margins(s.weights, prices)
	for i, status := range s.status {
		switch status {
		case atCap:
			gains[i] = -gains[i]
		case free:
			gains[i] = 0
		case atZero:
		}
	}
	gains = append(gains, -prices.limit)
	best := slices.IndexFunc(gains, func(gain float64) bool { return gain > roundoff })
	if best == none {
		return false
	}
	if !s.stalled {
		best = slices.Index(gains, slices.Max(gains))
	}
	s.stalled = true
	if best == len(s.Assets) {
		s.limitBinds = false
	} else {
		s.status[best] = free
	}
	return true
}

// snapped returns the weights, with those within rounding of a bound put on it.
func (s *search) snapped() []float64 {
	for i, a := range s.Assets {
		if s.weights[i] < roundoff {
			s.weights[i] = 0
		} else if s.weights[i] > a.Cap-roundoff {
			s.weights[i] = a.Cap
		}
	}
	return s.weights
}
