package weighting_test

import (
	"slices"
	"testing"

	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/internal/weighting"
)

func times(n int, w float64) []float64 { return slices.Repeat([]float64{w}, n) }

func TestCapsByHand(t *testing.T) {
	const twoPart, alternate = weighting.TwoPart, weighting.Alternate
	for name, c := range map[string]struct {
		caps       weighting.Caps
		from, used weighting.Method
		x, want    []float64
	}{
		"within the caps": {
			weighting.Caps{Max: 0.5, Threshold: 0.4, Aggregate: 0.5}, twoPart, twoPart,
			[]float64{0.2, 0.5, 0.3}, []float64{0.2, 0.5, 0.3},
		},
		// K = 2: γ = 1, so y2 = 0.6 / (0.5 / 0.3) = 0.36.
		"kink at the second": {
			weighting.Caps{Max: 0.4}, twoPart, twoPart,
			[]float64{0.2, 0.5, 0.3}, []float64{0.24, 0.4, 0.36},
		},
		// K = 2 gives 0.52. K = 3: γ = 1.75, y3 = 0.3875 / 1.25 = 0.31, and y2 is 3/4 of the way up to 0.35.
		"kink at the third": {
			weighting.Caps{Max: 0.35}, twoPart, twoPart,
			[]float64{0.5, 0.4, 0.1}, []float64{0.35, 0.34, 0.31},
		},
		"a tie for the largest": {
			weighting.Caps{Max: 0.3}, twoPart, twoPart,
			[]float64{0.4, 0.4, 0.15, 0.05}, []float64{0.3, 0.3, 0.3, 0.1},
		},
		"a cap of exactly one over N": {
			weighting.Caps{Max: 0.25}, twoPart, twoPart,
			[]float64{0.7, 0.15, 0.1, 0.05}, times(4, 0.25),
		},
		// Only the largest counts toward C, so the cap steps down from 0.4 until it is 0.35.
		"the cap steps down for the aggregate": {
			weighting.Caps{Max: 0.45, Threshold: 0.3, Aggregate: 0.35}, twoPart, twoPart,
			[]float64{0.4, 0.2, 0.2, 0.2}, append([]float64{0.35}, times(3, 0.65/3)...),
		},
		"alternate: max alone": {
			weighting.Caps{Max: 0.35}, alternate, alternate,
			[]float64{0.5, 0.3, 0.15, 0.05}, []float64{0.35, 0.35, 0.225, 0.075},
		},
		// The second loses 0.05 by joining G1, against 0.15 by staying. The third drops to B, and G3 shares 0.1.
		"alternate: the marginal name joins G1": {
			weighting.Caps{Max: 0.3, Threshold: 0.1, Aggregate: 0.5}, alternate, alternate,
			append([]float64{0.3, 0.25, 0.15}, times(6, 0.05)...), append([]float64{0.3, 0.2, 0.1}, times(6, 0.4/6)...),
		},
		// The third loses 0.05 by staying, against 0.1. G1 and G3 share it, each growing by 90/85.
		"alternate: the marginal name stays in G2": {
			weighting.Caps{Max: 0.3, Threshold: 0.1, Aggregate: 0.5}, alternate, alternate,
			append([]float64{0.25, 0.2, 0.15}, times(8, 0.05)...),
			append([]float64{0.25 * 90 / 85, 0.2 * 90 / 85, 0.1}, times(8, 0.05*90/85)...),
		},
		// Pro rata, G1 would reach 0.49 × 0.9 / 0.81; it stops at C.
		"alternate: G1 stops at the aggregate": {
			weighting.Caps{Max: 0.3, Threshold: 0.1, Aggregate: 0.5}, alternate, alternate,
			append([]float64{0.25, 0.24, 0.19}, times(8, 0.04)...),
			append([]float64{0.25 / 0.98, 0.24 / 0.98, 0.1}, times(8, 0.05)...),
		},
		// Names at B count in the two-part method, so only the alternate one can use all 0.4 + 3 × 0.2.
		"fallback": {
			weighting.Caps{Max: 0.4, Threshold: 0.2, Aggregate: 0.4}, twoPart, alternate,
			[]float64{0.5, 0.3, 0.15, 0.05}, []float64{0.4, 0.2, 0.2, 0.2},
		},
		"fallback from equal weights": {
			weighting.Caps{Max: 0.4, Threshold: 0.2, Aggregate: 0.4}, twoPart, alternate,
			times(4, 0.25), []float64{0.4, 0.2, 0.2, 0.2},
		},
	} {
		t.Run(name, func(t *testing.T) {
			got, used, err := c.caps.Apply(c.x, c.from)
			if err != nil || used != c.used {
				t.Fatalf("method %v, error %v; want method %v", used, err, c.used)
			}
			et.Near(t, got, c.want...)
		})
	}
}

func TestInfeasibleCapsNameTheSmallestThatWorks(t *testing.T) {
	for want, caps := range map[string]weighting.Caps{
		"6 names cannot sum to 1 under max 0.1; the smallest max that would work is 0.166667": {Max: 0.1},
		// Two names need 0.6 between them; three would need 0.7.
		"the smallest max that would work is 0.3": {Max: 0.25, Threshold: 0.1, Aggregate: 0.6},
		// Three at 0.25 are the fewest that can make up for the others at 0.1.
		"no max would work, and the smallest aggregate that would is 0.7": {
			Max: 0.25, Threshold: 0.1, Aggregate: 0.4,
		},
		"max and threshold must both rise, and the smallest that would work is 0.166667": {
			Max: 0.1, Threshold: 0.05, Aggregate: 0.4,
		},
	} {
		_, _, err := caps.Apply(times(6, 1.0/6), weighting.TwoPart)
		et.Fails(t, err, want)
	}
}

func TestConstraintsByHand(t *testing.T) {
	for name, c := range map[string]struct {
		weighting.Constraints
		x, want []float64
	}{
		"share classes are capped together": {
			weighting.Constraints{Caps: weighting.Caps{Max: 0.4}, Names: weighting.Partition{0, 1, 0, 2}},
			[]float64{0.3, 0.3, 0.2, 0.2}, []float64{0.24, 0.36, 0.16, 0.24},
		},
		"one sector's excess fills the next": {
			weighting.Constraints{Groups: []weighting.GroupCap{{Max: 0.4, Each: weighting.Partition{0, 0, 1, 2}}}},
			[]float64{0.45, 0.15, 0.3, 0.1}, []float64{0.3, 0.1, 0.4, 0.2},
		},
		"one group": {
			weighting.Constraints{Groups: []weighting.GroupCap{{Max: 0.25, Only: []bool{false, true, true, false}}}},
			[]float64{0.4, 0.3, 0.2, 0.1}, []float64{0.6, 0.15, 0.1, 0.15},
		},
		// The weights are products of a sector and a country share, and stay so.
		"sectors across countries": {
			weighting.Constraints{
				Groups: []weighting.GroupCap{
					{Max: 0.6, Each: weighting.Partition{0, 0, 1, 1}},
					{Max: 0.5, Each: weighting.Partition{0, 1, 0, 1}},
				},
			},
			[]float64{0.56, 0.24, 0.14, 0.06},
			[]float64{0.3, 0.3, 0.2, 0.2},
		},
		// Capping the first to 0.4 lifts the group to 0.36; the last takes that excess.
		"a name's excess cannot enter a full group": {
			weighting.Constraints{
				Caps:   weighting.Caps{Max: 0.4},
				Groups: []weighting.GroupCap{{Max: 0.3, Only: []bool{false, true, true, false}}},
			},
			[]float64{0.5, 0.2, 0.1, 0.2},
			[]float64{0.4, 0.2, 0.1, 0.3},
		},
		// Capping the overlap lowers the first group too, whose own cap then does not bind.
		"a cap that another makes idle": {
			weighting.Constraints{
				Groups: []weighting.GroupCap{
					{Max: 0.7, Only: []bool{true, true, false}},
					{Max: 0.2, Only: []bool{true, false, false}},
				},
			},
			[]float64{0.6, 0.2, 0.2},
			[]float64{0.2, 0.4, 0.4},
		},
	} {
		t.Run(name, func(t *testing.T) {
			capped, err := c.Apply(c.x, weighting.TwoPart)
			if err != nil {
				t.Fatal(err)
			}
			et.Near(t, capped.Weights, c.want...)
		})
	}
}

func TestInfeasibleGroupsNameTheSmallestCapThatWorks(t *testing.T) {
	sectors := weighting.GroupCap{Name: "each sector", Max: 0.3, Each: weighting.Partition{0, 0, 1, 2}}
	countries := weighting.GroupCap{Name: "each country", Max: 0.4, Each: weighting.Partition{0, 1, 0, 1}}
	for want, c := range map[string]weighting.Constraints{
		"0.3 on each sector cannot be met with these names and caps; the smallest that would work is 0.3334": {
			Groups: []weighting.GroupCap{sectors},
		},
		// The two sectors of one name hold 0.28 each at most.
		"the smallest that would work is 0.44": {
			Groups: []weighting.GroupCap{sectors},
			Caps:   weighting.Caps{Max: 0.28},
		},
		"0.3 on each sector, and 0.4 on each country": {Groups: []weighting.GroupCap{sectors, countries}},
		"the smallest max that would work is 0.25": {
			Groups: []weighting.GroupCap{sectors},
			Caps:   weighting.Caps{Max: 0.2},
		},
	} {
		_, err := c.Apply([]float64{0.4, 0.3, 0.2, 0.1}, weighting.TwoPart)
		et.Fails(t, err, want)
	}
}

func TestLiquidityByHand(t *testing.T) {
	fund := weighting.Fund{AUM: 1000, Days: 2, Participation: 0.5} // a limit of ADTV / 1000
	for name, c := range map[string]struct{ targets, current, adtv, want []float64 }{
		"a new name is held back": {
			[]float64{0.4, 0.4, 0.2},
			[]float64{0, 0.5, 0.5},
			[]float64{100, 900, 900},
			[]float64{0.1, 0.6, 0.3},
		},
		"the residue fills a second": {
			[]float64{0.4, 0.4, 0.2},
			[]float64{0, 0.4, 0.6},
			[]float64{100, 50, 900},
			[]float64{0.1, 0.45, 0.45},
		},
		"a name at a bound stays": {
			[]float64{0.6, 0.2, 0.2},
			[]float64{0, 0.4, 0.3},
			[]float64{100, 100, 900},
			[]float64{0.1, 0.3, 0.6},
		},
		"unless no other is left": {
			[]float64{0.6, 0.2, 0.2},
			[]float64{0, 0.4, 0.3},
			[]float64{100, 150, 120},
			[]float64{0.1, 0.48, 0.42},
		},
		"a name that does not trade": {[]float64{0.5, 0.5}, []float64{0, 1}, []float64{0, 900}, []float64{0, 1}},
		"sales are held back as well": {
			[]float64{0.2, 0.6, 0.2},
			[]float64{0.7, 0.2, 0.1},
			[]float64{100, 900, 900},
			[]float64{0.6, 0.3, 0.1},
		},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := fund.Limit(c.targets, c.current, c.adtv)
			if err != nil {
				t.Fatal(err)
			}
			et.Near(t, got, c.want...)
		})
	}
	// Half the index is being sold, and 250 can be bought.
	_, err := fund.Limit([]float64{0.5, 0.5}, []float64{0, 0.5}, []float64{125, 125})
	et.Fails(t, err, "only 0.75 of 1", "the largest aum that would work is 500")
}
