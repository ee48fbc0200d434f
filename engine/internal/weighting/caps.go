package weighting

import (
	"fmt"
	"math"
	"slices"
)

// Caps is a B-A-C rule: no weight above Max (A), and those at or above
// Threshold (B) no more than Aggregate (C) together.
type Caps struct {
	Max                  float64 // zero for none
	Threshold, Aggregate float64 // both zero for none
}

// Method is a way of meeting Caps.
type Method int

// The methods.
const (
	// TwoPart is the two-part linear method, with Alternate as its fallback.
	TwoPart Method = iota
	// Alternate holds names at the caps. One at exactly B does not count toward C.
	Alternate
)

// complete gives absent limits values that cannot bind.
func (c Caps) complete() Caps {
	if c.Max == 0 {
		c.Max = 1
	}
	if c.Aggregate == 0 {
		c.Threshold = c.Max
		c.Aggregate = 1
	}
	c.Threshold = min(c.Threshold, c.Max)
	return c
}

// Apply returns the capped weights, and the method that gave them. It fails
// only if no weights could meet the caps.
func (c Caps) Apply(weights []float64, method Method) ([]float64, Method, error) {
	full := c.complete()
	if method == TwoPart && full.Aggregate == 1 && slices.Max(weights) <= full.Max+tolerance {
		return slices.Clone(weights), method, nil
	}
	if _, ok := full.fewestLarge(len(weights)); !ok {
		return nil, method, c.infeasible(len(weights))
	}
	order := descending(weights)
	x := make([]float64, len(weights))
	for rank, i := range order {
		x[rank] = weights[i]
	}
	var y []float64
	if method == TwoPart {
		y = full.twoPart(x)
	}
	if y == nil {
		y = full.alternate(x)
		method = Alternate
	}
	capped := make([]float64, len(weights))
	for rank, i := range order {
		capped[i] = y[rank]
	}
	return capped, method, nil
}

// need is what k large names must weigh when the other n − k are at B.
func (c Caps) need(n, k int) float64 { return 1 - float64(float64(n-k)*c.Threshold) }

// fewestLarge returns the fewest of n names that must exceed B for the weights
// to reach 1, and false if no number will do.
func (c Caps) fewestLarge(n int) (int, bool) {
	for k := 0; k <= n; k++ {
		if c.need(n, k) <= min(c.Aggregate, float64(k)*c.Max)+tolerance {
			return k, true
		}
	}
	return 0, false
}

// infeasible explains why n names cannot meet the caps, and what they could meet.
func (c Caps) infeasible(n int) error {
	if c.Aggregate == 0 {
		return fmt.Errorf("%d names cannot sum to 1 under max %g; the smallest max that would work is %g",
			n, c.Max, roundUp(1/float64(n)))
	}
	rule := fmt.Sprintf("threshold %g and aggregate %g", c.Threshold, c.Aggregate)
	full := c.complete()
	if c.Max != 0 {
		rule = fmt.Sprintf("max %g, %s", c.Max, rule)
	}
	rule = fmt.Sprintf("%d names cannot sum to 1 under %s", n, rule)
	leastMax := math.Inf(1)
	leastAggregate := math.Inf(1)
	for k := 1; k <= n; k++ {
		need := full.need(n, k)
		if need <= c.Aggregate+tolerance {
			leastMax = min(leastMax, need/float64(k))
		}
		if need <= float64(float64(k)*full.Max)+tolerance {
			leastAggregate = min(leastAggregate, need)
		}
	}
	switch {
	case leastMax <= 1:
		return fmt.Errorf("%s; the smallest max that would work is %g", rule, roundUp(leastMax))
	case leastAggregate <= 1+tolerance:
		return fmt.Errorf("%s; no max would work, and the smallest aggregate that would is %g",
			rule, roundUp(leastAggregate))
	}
	return fmt.Errorf("%s; max and threshold must both rise, and the smallest that would work is %g",
		rule, roundUp(1/float64(n)))
}

// roundUp rounds advice to six places, so that it can be typed and still work.
func roundUp(x float64) float64 { return math.Ceil(float64(x*1e6)-1e-8) / 1e6 }
