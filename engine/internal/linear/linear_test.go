package linear

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func noise(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func symmetricNoise(rng *rand.Rand, n int) Matrix {
	a := NewMatrix(n, n)
	for i := range a {
		for j, value := range noise(rng, i+1) {
			a.SetBoth(i, j, value)
		}
	}
	return a
}

func TestEigenvectorsAreOrthonormalAndOnlyScaled(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	ones := Matrix{{1, 1, 1}, {1, 1, 1}, {1, 1, 1}}
	for _, a := range []Matrix{ones, symmetricNoise(rng, 1), symmetricNoise(rng, 2), symmetricNoise(rng, 80)} {
		values, vectors, ok := Eigen(a)
		if !ok {
			t.Fatalf("no eigenvalues for %d rows", len(a))
		}
		for k, v := range vectors {
			residual := Times(a, v)
			subtract(residual, values[k], v)
			overlaps := Dot(v, v) - 1
			for _, other := range vectors[:k] {
				overlaps += math.Abs(Dot(v, other))
			}
			if !(Dot(residual, residual) < 1e-24 && math.Abs(overlaps) < 1e-12) {
				t.Fatalf("%d rows: vector %d misses by %v, and overlaps by %g", len(a), k, residual, overlaps)
			}
		}
		least := slices.Min(values)
		if !EigenvaluesExceed(a, least-1e-9) || EigenvaluesExceed(a, least+1e-9) {
			t.Errorf("%d rows: EigenvaluesExceed does not turn at %g", len(a), least)
		}
	}
}

func TestBadMatricesAreReported(t *testing.T) {
	if Solve(Matrix{{1, 2}, {2, 4}}, Matrix{{1}, {1}}) {
		t.Error("a singular system was solved")
	}
	if _, _, ok := Eigen(Matrix{{1, math.NaN()}, {math.NaN(), 1}}); ok {
		t.Error("a matrix with NaN has eigenvalues")
	}
}
