package weighting_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/indexflow/engine/internal/weighting"
)

// meets checks weights against every cap, from the definitions alone.
func meets(c weighting.Constraints, w []float64, method weighting.Method) bool {
	names := w
	if c.Names != nil {
		names = totalsBy(c.Names, w)
	}
	held := slices.DeleteFunc(slices.Clone(names), func(v float64) bool { return v == 0 })
	ok := slices.Min(w) >= 0 && respects(c.Caps, held, method)
	for _, g := range c.Groups {
		ok = ok && slices.Max(totalsBy(g.Each, w)) <= g.Max+slack
	}
	return ok
}

func randomPartition(r *rand.Rand, n, parts int) weighting.Partition {
	return weighting.Partitioned(n, func(int) int { return r.IntN(parts) })
}

// onGrid tries every way of giving out twenty units of 5% to n names.
func onGrid(c weighting.Constraints, n int) bool {
	const units = 20
	w := make([]float64, n)
	most := int(math.Round(c.Caps.Max * units))
	var give func(name, left int) bool
	give = func(name, left int) bool {
		if left > (n-name)*most {
			return false
		}
		if name == n {
			return meets(c, w, weighting.Alternate)
		}
		for k := range min(most, left) + 1 {
			w[name] = float64(k) / units
			if give(name+1, left-k) {
				return true
			}
		}
		return false
	}
	return give(0, units)
}

func TestCapsFailOnlyWhereAnExhaustiveSearchDoes(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	solved, refused := 0, 0
	for range 300 {
		n := 5 + r.IntN(3)
		c := weighting.Constraints{Caps: weighting.Caps{
			Max: float64(4+r.IntN(3)) / 20, Threshold: float64(2+r.IntN(2)) / 20, Aggregate: float64(8+r.IntN(8)) / 20,
		}}
		for range 1 + r.IntN(2) {
			c.Groups = append(c.Groups,
				weighting.GroupCap{Max: float64(7+r.IntN(5)) / 20, Each: randomPartition(r, n, 3)})
		}
		x := randomWeights(r, n)
		capped, err := c.Apply(x, weighting.TwoPart)
		if err == nil {
			solved++
			if !meets(c, capped.Weights, capped.Method) {
				t.Fatalf("%+v turned %v into %+v", c, x, capped)
			}
			continue
		}
		refused++
		if onGrid(c, n) {
			t.Fatalf("%+v can be met, but from %v: %v", c, x, err)
		}
	}
	if solved < 50 || refused < 50 {
		t.Errorf("%d cases were solved and %d refused", solved, refused)
	}
}

// Each case takes its caps from weights that it then hides, with little or nothing to spare.
func TestCapsThatSomeWeightsMeetAreMet(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	for range 400 {
		n := 6 + r.IntN(35)
		hidden := make([]float64, n)
		for i := range hidden {
			hidden[i] = 1
			if r.IntN(4) == 0 {
				hidden[i] += 3 * r.Float64()
			}
		}
		hidden = weighting.Normalised(hidden)
		spare := []float64{0, 1e-5, 1e-3}[r.IntN(3)]
		c := weighting.Constraints{Names: randomPartition(r, n, 8*n)}
		names := totalsBy(c.Names, hidden)
		c.Caps = weighting.Caps{Max: slices.Max(names) + spare, Threshold: slices.Min(names) + spare}
		c.Caps.Aggregate = c.Caps.Threshold
		if large := slices.DeleteFunc(names, func(v float64) bool { return v <= c.Caps.Threshold }); len(large) > 0 {
			c.Caps.Aggregate = total(large) + spare
		}
		for range 1 + r.IntN(2) {
			parts := randomPartition(r, n, 2+r.IntN(7))
			c.Groups = append(c.Groups,
				weighting.GroupCap{Max: slices.Max(totalsBy(parts, hidden)) + spare, Each: parts})
		}
		x := randomWeights(r, n)
		capped, err := c.Apply(x, weighting.Method(r.IntN(2)))
		if err != nil {
			t.Fatalf("%v meets %+v, but from %v: %v", hidden, c, x, err)
		}
		if !meets(c, capped.Weights, capped.Method) || slices.Min(capped.Weights) == 0 {
			t.Fatalf("%+v turned %v into %+v", c, x, capped)
		}
	}
}

func TestASmallNameMayHaveToCountTowardTheAggregate(t *testing.T) {
	// The second sector needs 50%, which its two names reach only above the threshold.
	c := weighting.Constraints{
		Caps:   weighting.Caps{Max: 0.25, Threshold: 0.15, Aggregate: 0.5},
		Groups: []weighting.GroupCap{{Max: 0.5, Each: weighting.Partition{0, 0, 0, 0, 1, 1}}},
	}
	capped, err := c.Apply([]float64{0.3, 0.3, 0.19, 0.19, 0.01, 0.01}, weighting.TwoPart)
	if err != nil {
		t.Fatal(err)
	}
	if w := capped.Weights; !meets(c, w, capped.Method) || math.Abs(w[4]-0.25) > slack || w[0] < w[2] {
		t.Errorf("got %+v", capped)
	}
}

func TestANameGoesOnlyIfTheCapsLeaveItNothing(t *testing.T) {
	// The second and third names each need half, as the only ones of a sector or a country.
	c := weighting.Constraints{Groups: []weighting.GroupCap{
		{Max: 0.5, Each: weighting.Partition{0, 0, 1}}, {Max: 0.5, Each: weighting.Partition{0, 1, 0}},
	}}
	capped, err := c.Apply([]float64{0.6, 0.3, 0.1}, weighting.TwoPart)
	if err != nil {
		t.Fatal(err)
	}
	if w := capped.Weights; w[0] != 0 || math.Abs(w[1]-0.5) > slack || math.Abs(w[2]-0.5) > slack {
		t.Errorf("got %v", w)
	}
}

func BenchmarkRefusingTheCapsOfALargeIndex(b *testing.B) {
	const n = 2000
	r := rand.New(rand.NewPCG(6, 6))
	x := randomWeights(r, n)
	c := weighting.Constraints{
		Caps: weighting.Caps{Max: 0.1, Threshold: 0.05, Aggregate: 0.4},
		Groups: []weighting.GroupCap{
			{Max: 0.08, Each: randomPartition(r, n, 11)}, {Max: 0.2, Each: randomPartition(r, n, 40)},
		},
	}
	for b.Loop() {
		if _, err := c.Apply(x, weighting.TwoPart); err == nil {
			b.Fatal("eleven sectors met a cap of 8%")
		}
	}
}
