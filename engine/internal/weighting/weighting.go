// Package weighting holds the arithmetic of review weights: caps on names and
// groups, and the limits of liquidity. Weights are slices of positive numbers
// that sum to 1; of two equal ones the earlier counts as the larger. No function
// changes its arguments.
package weighting

import (
	"cmp"
	"slices"
)

// tolerance is the difference in weight that rounding alone can explain.
const tolerance = 1e-12

// Normalised returns values scaled to sum to 1.
func Normalised(values []float64) []float64 {
	total := sum(values)
	weights := make([]float64, len(values))
	for i, v := range values {
		weights[i] = v / total
	}
	return weights
}

func sum[T int | float64](values []T) T {
	var total T
	for _, v := range values {
		total += v
	}
	return total
}

// descending returns the places of the values, the largest's first.
func descending(values []float64) []int {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(values[b], values[a]), cmp.Compare(a, b)) })
	return order
}

// fill shares out a total in proportion to x, holding each part to its ceiling:
// w[i] = min(ceiling[i], λ x[i]). If the ceilings sum to less, it returns them.
func fill(x, ceilings []float64, total float64) []float64 {
	w := make([]float64, len(x))
	held := make([]bool, len(x))
	for again := true; again; {
		free := 0.0
		rest := total
		for i := range x {
			if held[i] {
				rest -= w[i]
			} else {
				free += x[i]
			}
		}
		again = false
		for i := range x {
			if held[i] {
				continue
			}
			w[i] = x[i] / free * rest
			if w[i] > ceilings[i] {
				w[i] = ceilings[i]
				held[i] = true
				again = true
			}
		}
	}
	return w
}

func repeated(value float64, n int) []float64 { return slices.Repeat([]float64{value}, n) }
