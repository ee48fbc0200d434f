package weighting_test

import (
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"example.com/indexflow/engine/internal/weighting"
)

const slack = 1e-11

// randomWeights are skewed, and often tied or all but tied.
func randomWeights(r *rand.Rand, n int) []float64 {
	x, tied := make([]float64, n), r.IntN(3) == 0
	for i := range x {
		if x[i] = math.Exp(1.5 * r.NormFloat64()); tied {
			x[i] = float64(1+r.IntN(3)) * (1 + 2e-16*float64(r.IntN(3)))
		}
	}
	return weighting.Normalised(x)
}

func randomCaps(r *rand.Rand) weighting.Caps {
	a := 5 + r.IntN(45)
	caps := weighting.Caps{Max: float64(a) / 100}
	if r.IntN(3) > 0 {
		b := 1 + r.IntN(a)
		caps.Threshold, caps.Aggregate = float64(b)/100, float64(b+r.IntN(50))/100
	}
	return caps
}

func total(w []float64) (sum float64) {
	for _, v := range w {
		sum += v
	}
	return sum
}

func respects(caps weighting.Caps, w []float64, method weighting.Method) bool {
	from, large := caps.Threshold-1e-13, 0.0
	if method == weighting.Alternate {
		from = caps.Threshold + slack
	}
	for _, v := range w {
		if caps.Aggregate > 0 && v >= from {
			large += v
		}
	}
	return math.Abs(total(w)-1) <= slack && slices.Min(w) > 0 && slices.Max(w) <= caps.Max+slack &&
		large <= caps.Aggregate+slack
}

var advice = regexp.MustCompile(`smallest (max|aggregate|that) .*is ([0-9.]+)$`)

func TestCapsHoldAndKeepTheOrder(t *testing.T) {
	r, outcomes := rand.New(rand.NewPCG(1, 1)), map[string]int{}
	for range 5000 {
		x, caps, from := randomWeights(r, 1+r.IntN(30)), randomCaps(r), weighting.Method(r.IntN(2))
		w, used, err := caps.Apply(x, from)
		if err != nil {
			outcomes["infeasible"]++
			checkAdvice(t, caps, x, err)
			continue
		}
		if outcomes["capped"]++; used != from {
			outcomes["fallback"]++
		}
		if !respects(caps, w, used) {
			t.Fatalf("%+v by method %v turned %v into %v", caps, used, x, w)
		}
		for i := range x {
			for j := range x {
				if x[i] > x[j]+slack && w[i] < w[j]-slack {
					t.Fatalf("%+v by method %v turned %v into %v, in another order", caps, used, x, w)
				}
			}
		}
	}
	if len(outcomes) < 3 {
		t.Errorf("the cases reach only %v", outcomes)
	}
}

// checkAdvice tries the cap that an error names, and one just below it.
func checkAdvice(t *testing.T, caps weighting.Caps, x []float64, failure error) {
	t.Helper()
	parts := advice.FindStringSubmatch(failure.Error())
	if parts == nil {
		t.Fatalf("no advice in %q", failure)
	}
	named, _ := strconv.ParseFloat(parts[2], 64)
	for _, value := range []float64{named, named - 2e-6} {
		switch parts[1] {
		case "max":
			caps.Max = value
		case "aggregate":
			caps.Aggregate = value
		default:
			caps.Max, caps.Threshold = value, value
		}
		if _, _, err := caps.Apply(x, weighting.Alternate); (err == nil) != (value == named) {
			t.Fatalf("after %q, %+v gives %v", failure, caps, err)
		}
	}
}

func totalsBy(p weighting.Partition, w []float64) []float64 {
	totals := make([]float64, slices.Max(p)+1)
	for i, part := range p {
		totals[part] += w[i]
	}
	return totals
}

func TestGroupAndCompanyCapsHoldTogether(t *testing.T) {
	r, solved := rand.New(rand.NewPCG(2, 2)), 0
	const cases = 200
	for range cases {
		n := 8 + r.IntN(25)
		among := func(parts int) weighting.Partition {
			return weighting.Partitioned(n, func(int) int { return r.IntN(parts) })
		}
		x, c := randomWeights(r, n), weighting.Constraints{Caps: randomCaps(r), Names: among(3 * n)}
		for range 1 + r.IntN(2) {
			c.Groups = append(c.Groups, weighting.GroupCap{Max: float64(25+r.IntN(25)) / 100, Each: among(5)})
		}
		capped, err := c.Apply(x, weighting.TwoPart)
		if err != nil {
			continue
		}
		solved++
		ok := respects(c.Caps, totalsBy(c.Names, capped.Weights), capped.Method) &&
			c.Hold(capped.Weights, capped.Method)
		for _, g := range c.Groups {
			ok = ok && slices.Max(totalsBy(g.Each, capped.Weights)) <= g.Max+slack
		}
		if !ok {
			t.Fatalf("%+v turned %v into %+v", c, x, capped)
		}
	}
	if solved < cases/2 {
		t.Errorf("only %d of %d cases were solved", solved, cases)
	}
}

func TestLiquidityFailsOnlyIfTheBoundsCannotSumToOne(t *testing.T) {
	r, fund := rand.New(rand.NewPCG(3, 3)), weighting.Fund{AUM: 1, Days: 1, Participation: 1}
	for range 20000 {
		n := 1 + r.IntN(12)
		targets, current, limits := randomWeights(r, n), randomWeights(r, n), make([]float64, n)
		for i := range n {
			if r.IntN(6) == 0 {
				current[i] = 0
			}
			if r.IntN(6) > 0 {
				limits[i] = 0.05 * math.Exp(1.5*r.NormFloat64())
			}
		}
		w, err := fund.Limit(targets, current, limits)
		if feasible := total(current)+total(limits) >= 1-1e-12; feasible != (err == nil) {
			t.Fatalf("from %v within %v: %v", current, limits, err)
		}
		for i := range w {
			if !(w[i] >= 0 && math.Abs(w[i]-current[i]) <= limits[i]+slack && math.Abs(total(w)-1) <= slack) {
				t.Fatalf("from %v to %v within %v gives %v", current, targets, limits, w)
			}
		}
	}
}
