//go:build amd64 && !amd64.v3

package linear

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Release 1 calculated with gonum, so its bits on amd64 are the expected values.

func TestStatisticsGiveGonumsBits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		x := noise(rng, 2+rng.IntN(70))
		y := noise(rng, 2+rng.IntN(70))
		n := min(len(x), len(y))
		mean, deviation := MeanAndDeviation(x)
		wantMean, wantDeviation := stat.PopMeanStdDev(x, nil)
		got := []float64{mean, deviation, Variance(x), Covariance(x, y), Dot(x[:n], y[:n])}
		want := []float64{
			wantMean, wantDeviation, stat.Variance(x, nil), stat.Covariance(x[len(x)-n:], y[len(y)-n:], nil),
			floats.Dot(x[:n], y[:n]),
		}
		if !slices.Equal(got, want) {
			t.Fatalf("with %d and %d values: got %v, want %v", len(x), len(y), got, want)
		}
	}
}

func TestTimesAndSolveGiveGonumsBits(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	// gonum works in blocks above 64 rows.
	for _, n := range []int{1, 2, 3, 4, 5, 7, 8, 13, 30, 63, 64, 65, 100, 129, 270} {
		a := symmetricNoise(rng, n)
		x := noise(rng, n)
		var product mat.VecDense
		product.MulVec(mat.NewSymDense(n, slices.Concat(a...)), mat.NewVecDense(n, x))
		if !slices.Equal(Times(a, x), product.RawVector().Data) {
			t.Errorf("the product of %d rows differs", n)
		}

		sides := noise(rng, 2*n)
		var want mat.Dense
		if err := want.Solve(mat.NewDense(n, n, slices.Concat(a...)), mat.NewDense(n, 2, sides)); err != nil {
			t.Fatal(err)
		}
		b := Matrix(slices.Collect(slices.Chunk(sides, 2)))
		if !Solve(a, b) || !slices.Equal(slices.Concat(b...), want.RawMatrix().Data) {
			t.Errorf("the solution of %d rows differs", n)
		}
	}
}
