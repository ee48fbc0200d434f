package checks

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMedianIsTheMiddleOfTheSortedValues(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 2000 {
		values := make([]float64, 1+random.IntN(40))
		kinds := 1 + random.IntN(50)
		for i := range values {
			values[i] = float64(random.IntN(kinds))
		}
		sorted := slices.Sorted(slices.Values(values))
		want := (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
		if got := median(values); got != want {
			t.Fatalf("the median of %v is %g, want %g", sorted, got, want)
		}
	}
}
