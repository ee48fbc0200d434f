package optimise

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func diagonal(variances ...float64) mat.Symmetric { return mat.NewDiagDense(len(variances), variances) }

func TestHandCalculatedOptima(t *testing.T) {
	for name, c := range map[string]struct {
		problem Problem
		want    []float64
	}{
		"equal rewards give inverse variances": {
			Problem{Assets: []Asset{{Cap: 1}, {Cap: 1}}, Covariance: diagonal(0.01, 0.04), Targets: []float64{1}},
			[]float64{0.8, 0.2},
		},
		// At (4/7, 3/7) the risk is 0.5/7, and the marginal risks 0.08 and 0.06 differ as the rewards do.
		"an interior optimum": {
			Problem{
				Assets:     []Asset{{Reward: 0.12, Cap: 1}, {Reward: 0.1, Cap: 1}},
				Covariance: diagonal(0.01, 0.01),
				Targets:    []float64{1},
			},
			[]float64{4.0 / 7, 3.0 / 7},
		},
		"a reward beyond any risk fills its cap": {
			Problem{
				Assets:     []Asset{{Cap: 1}, {Reward: 5, Cap: 0.7}},
				Covariance: diagonal(0.01, 0.01),
				Targets:    []float64{1},
			},
			[]float64{0.3, 0.7},
		},
		"the limit binds across groups": {
			Problem{
				Assets:     []Asset{{1, 1, 0, true}, {0, 1, 0, false}, {1, 1, 1, true}, {0, 1, 1, false}},
				Covariance: diagonal(0.01, 0.01, 0.01, 0.01), Targets: []float64{0.5, 0.5}, Limit: 0.2,
			},
			[]float64{0.1, 0.4, 0.1, 0.4},
		},
		"caps that just reach the target, and groups with no weight": {
			Problem{
				Assets:     []Asset{{0, 0.1, 0, false}, {1, 0.2, 0, true}, {0, 0.7, 0, false}, {1, 0.5, 2, false}},
				Covariance: diagonal(0.01, 0.02, 0.03, 0.01), Targets: []float64{1, 0, 0}, Limit: 0.2,
			},
			[]float64{0.1, 0.2, 0.7, 0},
		},
	} {
		got, err := Solve(c.problem)
		if err != nil || !floats.EqualApprox(got.Weights, c.want, 1e-14) {
			t.Errorf("%s: got %v, %v; want %v", name, got.Weights, err, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	p := Problem{
		Assets:     []Asset{{0, 0.5, 0, false}, {0, 0.25, 0, true}},
		Covariance: diagonal(1, 1),
		Targets:    []float64{1},
	}
	_, err := Solve(p)
	if e, ok := errors.AsType[*GroupError](err); !ok || *e != (GroupError{0, 2, 0.75}) {
		t.Errorf("caps below the target: %v", err)
	}
	p.Targets, p.Limit = []float64{0.75}, 0.2
	_, err = Solve(p)
	if e, ok := errors.AsType[*LimitError](err); !ok || e.Needed != 0.25 {
		t.Errorf("a limit in the way: %v", err)
	}
	p.Limit, p.Covariance = 1, diagonal(1, 0)
	if _, err = Solve(p); err == nil {
		t.Error("a singular matrix was accepted")
	}
	p.Covariance, p.Assets[0].Reward = diagonal(1, 1), math.NaN()
	if _, err = Solve(p); err == nil {
		t.Error("a reward that is no number was accepted")
	}
}

func TestProofRejectsWrongAnswers(t *testing.T) {
	p := Problem{Assets: []Asset{{Cap: 1}, {Cap: 1}}, Covariance: diagonal(0.01, 0.04), Targets: []float64{1}}
	right := prices{groups: []float64{-math.Sqrt(0.008)}}
	if _, err := p.prove([]float64{0.8, 0.2}, right); err != nil {
		t.Error(err)
	}
	for _, w := range [][]float64{{0.8001, 0.1999}, {0.4, 0.1}} {
		if _, err := p.prove(w, right); err == nil {
			t.Errorf("%v was proved", w)
		}
	}
}

// madeUp returns a problem like the index's. Its round caps make many vertices degenerate.
func madeUp(r *rand.Rand, n int, scale float64) Problem {
	p := Problem{Targets: []float64{0.2, 0.6, 0.2}, Limit: 0.05 * float64(r.IntN(6))}
	loadings, vols := make([]float64, n), make([]float64, n)
	v := mat.NewSymDense(n, nil)
	for i := range n {
		a := Asset{scale * 0.08 * r.Float64(), 0.05 * float64(1+r.IntN(3)), []int{0, 1, 1, 1, 2}[i%5], r.IntN(4) == 0}
		loadings[i], vols[i] = 1.2*r.Float64()-0.3, 0.001+0.2*r.Float64()
		if i >= 5 && r.IntN(5) == 0 {
			a, loadings[i], vols[i] = p.Assets[i-5], loadings[i-5], vols[i-5]
		}
		p.Assets = append(p.Assets, a)
		for j := range i {
			v.SetSym(i, j, 0.75*loadings[i]*loadings[j]*vols[i]*vols[j])
		}
		v.SetSym(i, i, vols[i]*vols[i])
	}
	p.Covariance = v
	return p
}

func (p Problem) objective(w []float64) float64 {
	x, reward := mat.NewVecDense(len(w), w), 0.0
	for i, a := range p.Assets {
		reward += a.Reward * w[i]
	}
	return reward - math.Sqrt(mat.Inner(x, p.Covariance.(mat.Matrix), x))
}

func TestEveryFeasibleProblemIsSolvedAndNoTradeImprovesIt(t *testing.T) {
	r, solved := rand.New(rand.NewPCG(1, 2)), 0
	for trial := range 2000 {
		p := madeUp(r, 10+r.IntN(25), []float64{0, 0.5, 3.5, 100}[trial%4])
		if p.Feasible() != nil {
			continue
		}
		s, err := Solve(p)
		if err != nil {
			t.Fatalf("trial %d: %v", trial, err)
		}
		if again, _ := Solve(p); !slices.Equal(again.Weights, s.Weights) {
			t.Fatalf("trial %d: two runs differ", trial)
		}
		if from, to, found := betterTrade(p, s.Weights); found {
			t.Fatalf("trial %d: moving weight from %d to %d is better", trial, from, to)
		}
		solved++
	}
	if solved < 500 {
		t.Errorf("only %d problems were feasible", solved)
	}
}

func betterTrade(p Problem, w []float64) (from, to int, found bool) {
	best, room := p.objective(w), p.Limit
	for i, a := range p.Assets {
		if a.Limited {
			room -= w[i]
		}
	}
	for i, a := range p.Assets {
		for j, b := range p.Assets {
			size := min(1e-4, w[i], b.Cap-w[j])
			if b.Limited && !a.Limited {
				size = min(size, room)
			}
			if a.Group != b.Group || size <= 0 {
				continue
			}
			x := slices.Clone(w)
			x[i] -= size
			x[j] += size
			if p.objective(x) > best+1e-12 {
				return i, j, true
			}
		}
	}
	return 0, 0, false
}

// A scale of zero is the hard case: many funds end strictly between their bounds.
func BenchmarkSolve200Funds(b *testing.B) {
	for _, scale := range []float64{3.5, 0} {
		p := madeUp(rand.New(rand.NewPCG(3, 4)), 200, scale)
		b.Run(fmt.Sprint("scale=", scale), func(b *testing.B) {
			for b.Loop() {
				if _, err := Solve(p); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
