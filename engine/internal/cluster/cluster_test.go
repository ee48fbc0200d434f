package cluster

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

func TestStandardise(t *testing.T) {
	got := Standardise([][]float64{{1, 0.1, 30}, {3, 0.1, 10}})
	if want := [][]float64{{-1, 1}, {1, -1}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestWardWeighsClusterSize(t *testing.T) {
	// The point at 3 is nearer to the three at 0, but joining them adds
	// 3/4 × 3² = 6.75, and joining 6.5 only 1/2 × 3.5² = 6.125.
	got := Ward([][]float64{{0}, {3}, {0}, {6.5}, {0}}, 2)
	if want := [][]int{{0, 2, 4}, {1, 3}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTiesGoToTheFirstPair(t *testing.T) {
	got := Ward([][]float64{{0.1}, {0.2}, {0.3}}, 2)
	if want := [][]int{{0, 1}, {2}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func sumOfSquares(points [][]float64, members []int) float64 {
	total := 0.0
	for j := range points[0] {
		sum, squares := 0.0, 0.0
		for _, i := range members {
			sum, squares = sum+points[i][j], squares+points[i][j]*points[i][j]
		}
		total += squares - sum*sum/float64(len(members))
	}
	return total
}

func TestEachMergeAddsTheLeastSumOfSquares(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	points := make([][]float64, 30)
	for i := range points {
		points[i] = []float64{r.NormFloat64(), r.NormFloat64(), r.Float64()}
	}
	for k := len(points); k > 1; k-- {
		clusters, least, added := Ward(points, k), math.Inf(1), 0.0
		for i, a := range clusters {
			added -= sumOfSquares(points, a)
			for _, b := range clusters[:i] {
				least = min(least,
					sumOfSquares(points, slices.Concat(a, b))-sumOfSquares(points, a)-sumOfSquares(points, b))
			}
		}
		for _, members := range Ward(points, k-1) {
			added += sumOfSquares(points, members)
		}
		if len(clusters) != k || math.Abs(added-least) > 1e-9 {
			t.Fatalf("from %d clusters the merge added %g; the least is %g", len(clusters), added, least)
		}
	}
}
