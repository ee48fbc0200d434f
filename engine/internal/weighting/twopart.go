package weighting

// capStep is how far the cap comes down when no kink meets the B-C rule.
const capStep = 0.0001

// twoPart caps descending weights by equations 14 to 20, or returns nil.
func (c Caps) twoPart(x []float64) []float64 {
	start := c.Max
	steps := 0
	if x[0] <= c.Max+tolerance {
		if c.aggregateHolds(len(x), func(i int) float64 { return x[i] }) {
			return x
		}
		start = x[0]
		steps = 1
	}
	// tail[k] is 1 − z, and above[k] is z − (K−1) x_K, summed so as not to cancel.
	n := len(x)
	tail := make([]float64, n+1)
	above := make([]float64, n)
	for k := n - 1; k >= 0; k-- {
		tail[k] = tail[k+1] + x[k]
	}
	for k := 1; k < n; k++ {
		above[k] = above[k-1] + float64(float64(k)*(x[k-1]-x[k]))
	}
	for ; ; steps++ {
		top := start - float64(float64(steps)*capStep)
		if top*float64(n) < 1-tolerance {
			return nil
		}
		for k := 1; k < n; k++ {
			if x[0]-x[k] <= tolerance {
				continue
			}
			gamma := above[k] / (x[0] - x[k])
			atKink := (1 - float64(gamma*top)) / (float64(k) - gamma + tail[k]/x[k])
			if atKink > top+tolerance/float64(n) {
				continue
			}
			line := kinked{x, k, top, min(atKink, top)}
			if c.aggregateHolds(n, line.at) {
				return line.all()
			}
		}
	}
}

// aggregateHolds tests the B-C rule on n descending weights.
func (c Caps) aggregateHolds(n int, weight func(int) float64) bool {
	total := 0.0
	for i := 0; i < n && c.Aggregate < 1 && weight(i) >= c.Threshold-tolerance; i++ {
		total += weight(i)
		if total > c.Aggregate+tolerance {
			return false
		}
	}
	return true
}

// kinked is equation 14: a line from the top weight down to the kink, and
// proportional from there on.
type kinked struct {
	x           []float64
	kink        int
	top, atKink float64
}

func (l kinked) at(i int) float64 {
	xKink := l.x[l.kink]
	if i >= l.kink {
		return l.atKink * (l.x[i] / xKink)
	}
	return l.top - float64((l.top-l.atKink)*((l.x[0]-l.x[i])/(l.x[0]-xKink)))
}

func (l kinked) all() []float64 {
	y := make([]float64, len(l.x))
	for i := range y {
		y[i] = l.at(i)
	}
	return y
}
