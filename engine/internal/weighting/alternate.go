package weighting

import "slices"

// alternateRounds bounds step 5, which can circle for ever.
const alternateRounds = 200

// alternate caps descending weights by the alternate method. The caps must be
// feasible.
func (c Caps) alternate(x []float64) []float64 {
	w := x
	for range alternateRounds {
		w = c.alternateRound(w)
		if sum(w) >= 1-tolerance {
			return w
		}
		w = Normalised(w)
	}
	// The fewest names that will do take all that the rule allows them.
	k, _ := c.fewestLarge(len(x))
	large := min(c.Aggregate, float64(k)*c.Max)
	w = fill(x[:k], repeated(c.Max-c.Threshold, k), large-float64(float64(k)*c.Threshold))
	for i := range w {
		w[i] += c.Threshold
	}
	return append(w, fill(x[k:], repeated(c.Threshold, len(x)-k), 1-large)...)
}

// alternateRound is steps 1 to 4. Its weights meet the caps, but fall short of 1
// if the excess found no room.
func (c Caps) alternateRound(x []float64) []float64 {
	n := len(x)
	w := fill(x, repeated(c.Max, n), 1)

	// G1 is w[:g1], G2 is w[g1:g2], and G3 is the rest.
	g1 := 0
	large := 0.0
	for ; g1 < n && large+w[g1] <= c.Aggregate+tolerance; g1++ {
		large += w[g1]
	}
	g2 := g1
	for g2 < n && w[g2] >= c.Threshold-tolerance {
		g2++
	}
	if g2 == g1 {
		return w
	}
	// The marginal name joins G1, and so closes it, if that costs it less weight.
	closed := c.Aggregate-large > c.Threshold+tolerance
	if closed {
		w[g1] = c.Aggregate - large
		large = c.Aggregate
		g1++
	}
	copy(w[g1:g2], repeated(c.Threshold, g2-g1))
	rest := 1 - float64(float64(g2-g1)*c.Threshold)
	smallCeilings := repeated(c.Threshold, n-g2)
	if !closed {
		shared := fill(slices.Concat(x[:g1], x[g2:]), append(repeated(c.Max, g1), smallCeilings...), rest)
		large = min(sum(shared[:g1]), c.Aggregate)
		copy(w, fill(x[:g1], repeated(c.Max, g1), large))
	}
	copy(w[g2:], fill(x[g2:], smallCeilings, rest-large))
	return w
}
