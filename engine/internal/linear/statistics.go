// Package linear has the statistics and linear algebra of the engine, with the same bits on every processor.
//
// gonum has assembly for amd64 alone, and is fused elsewhere. Published weights rest on its results there, so sums are
// taken here in the order of that assembly, and the tests compare the two. No order of operations may change.
package linear

import "math"

// pair is two running sums, as one SSE register holds them.
type pair [2]float64

func (p *pair) add(x []float64) {
	p[0] += x[0]
	p[1] += x[1]
}

// sum adds x to first, in eight running sums, then four, two and one.
func sum(first float64, x []float64) float64 {
	sums := [4]pair{{first}}
	for ; len(x) >= 8; x = x[8:] {
		for i := range sums {
			sums[i].add(x[2*i:])
		}
	}
	sums[0].add(sums[3][:])
	sums[1].add(sums[2][:])
	if len(x) >= 4 {
		sums[0].add(x)
		sums[1].add(x[2:])
		x = x[4:]
	}
	sums[0].add(sums[1][:])
	if len(x) >= 2 {
		sums[0].add(x)
		x = x[2:]
	}
	total := sums[0][0] + sums[0][1]
	if len(x) == 1 {
		total += x[0]
	}
	return total
}

// meanOfLast returns the mean of the last n of x. Pairs start at even places of the whole of x.
func meanOfLast(x []float64, n int) float64 {
	start := len(x) - n
	if start%2 == 1 {
		return sum(x[start], x[start+1:]) / float64(n)
	}
	return sum(0, x[start:]) / float64(n)
}

// comoment returns Σ(x − x̄)(y − ȳ) over the last n of each, by the corrected two-pass algorithm.
func comoment(x, y []float64, n int) float64 {
	meanX := meanOfLast(x, n)
	meanY := meanOfLast(y, n)
	var products, errorX, errorY float64
	for back := n; back > 0; back-- {
		dx := x[len(x)-back] - meanX
		dy := y[len(y)-back] - meanY
		products += float64(dx * dy)
		errorX += dx
		errorY += dy
	}
	return products - errorX*errorY/float64(n)
}

// Covariance returns the sample covariance of two series that end together, over the part that both have.
func Covariance(x, y []float64) float64 {
	n := min(len(x), len(y))
	return comoment(x, y, n) / float64(n-1)
}

// Variance returns the sample variance.
func Variance(x []float64) float64 { return Covariance(x, x) }

// MeanAndDeviation returns the mean and the standard deviation of a whole population.
func MeanAndDeviation(x []float64) (mean, deviation float64) {
	return meanOfLast(x, len(x)), math.Sqrt(comoment(x, x, len(x)) / float64(len(x)))
}

// Dot returns Σxᵢyᵢ for vectors of one length.
func Dot(x, y []float64) float64 {
	var sums [4]float64
	whole := len(x) - len(x)%len(sums)
	for i := range whole {
		sums[i%len(sums)] += float64(x[i] * y[i])
	}
	for i := whole; i < len(x); i++ {
		sums[0] += float64(x[i] * y[i])
	}
	return (sums[0] + sums[2]) + (sums[1] + sums[3])
}
