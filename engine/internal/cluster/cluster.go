// Package cluster groups points by agglomerative clustering with Ward's linkage.
package cluster

import (
	"math"
	"slices"

	"example.com/indexflow/engine/internal/linear"
)

// Standardise returns the points with each coordinate scaled to a mean of 0 and
// a standard deviation of 1. A coordinate that never varies is dropped.
func Standardise(points [][]float64) [][]float64 {
	scaled := make([][]float64, len(points))
	if len(points) == 0 {
		return scaled
	}
	column := make([]float64, len(points))
	for j := range points[0] {
		for i, point := range points {
			column[i] = point[j]
		}
		if slices.Min(column) == slices.Max(column) {
			continue
		}
		mean, deviation := linear.MeanAndDeviation(column)
		for i, x := range column {
			scaled[i] = append(scaled[i], (x-mean)/deviation)
		}
	}
	return scaled
}

// Ward merges the points into k clusters, each time joining the two whose union
// adds least to the sum of squares within clusters; of equal pairs, the first.
// It returns the points' indexes, ascending within clusters and by first member.
func Ward(points [][]float64, k int) [][]int {
	clusters := make([][]int, len(points))
	costs := make([][]float64, len(points)) // costs[a][b], b < a, is twice what joining them adds
	for a := range points {
		clusters[a] = []int{a}
		costs[a] = make([]float64, a)
		for b := range a {
			for j, x := range points[a] {
				costs[a][b] += float64((x - points[b][j]) * (x - points[b][j]))
			}
		}
	}
	cost := func(a, b int) *float64 { return &costs[max(a, b)][min(a, b)] }
	for range len(points) - max(k, 1) {
		a := 0
		b := 0
		least := math.Inf(1)
		for i := range clusters {
			for j := i + 1; j < len(clusters) && clusters[i] != nil; j++ {
				if clusters[j] != nil && costs[j][i] < least*(1-1e-12) {
					a = i
					b = j
					least = costs[j][i]
				}
			}
		}
		// The Lance-Williams formula gives the distances to the merged cluster.
		na := float64(len(clusters[a]))
		nb := float64(len(clusters[b]))
		for c, members := range clusters {
			if nc := float64(len(members)); nc > 0 && c != a && c != b {
				apart := float64((na+nc)**cost(a, c)) + float64((nb+nc)**cost(b, c))
				*cost(a, c) = (apart - float64(nc*least)) / (na + nb + nc)
			}
		}
		clusters[a] = append(clusters[a], clusters[b]...)
		clusters[b] = nil
		slices.Sort(clusters[a])
	}
	return slices.DeleteFunc(clusters, func(members []int) bool { return members == nil })
}
