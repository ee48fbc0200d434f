package allocation

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// mix holds weights by id. Its methods work in ascending order of id.
type mix map[market.ID]float64

func (x mix) ids() []market.ID { return slices.Sorted(maps.Keys(x)) }

// where returns the ids that pass a test.
func (x mix) where(test func(market.ID) bool) []market.ID {
	return slices.DeleteFunc(x.ids(), func(id market.ID) bool { return !test(id) })
}

// weights lists those that are not zero.
func (x mix) weights() []engine.Weight {
	weights := []engine.Weight{}
	for _, id := range x.where(func(id market.ID) bool { return x[id] != 0 }) {
		weights = append(weights, engine.Weight{ID: id, Weight: x[id]})
	}
	return weights
}

func (x mix) sum(ids []market.ID) float64 {
	sum := 0.0
	for _, id := range ids {
		sum += x[id]
	}
	return sum
}

// rescale brings some weights to a total, pro rata, and reports whether it can.
func (x mix) rescale(ids []market.ID, total float64) bool {
	sum := x.sum(ids)
	if !(sum > 0) {
		return total == 0
	}
	for _, id := range ids {
		x[id] *= total / sum
	}
	return true
}

// round makes some weights multiples of a step by largest remainder, which
// keeps their total. Of equal remainders the lowest id goes up.
func (x mix) round(ids []market.ID, step float64) {
	const fine = 1e9 // remainders are compared to nine places
	perUnit := math.Round(1 / step)
	spare := math.Round(x.sum(ids) * perUnit)
	remainders := mix{}
	for _, id := range ids {
		steps := math.Floor(float64(x[id]*perUnit) + 1/fine)
		remainders[id] = math.Round((float64(x[id]*perUnit) - steps) * fine)
		x[id] = steps
		spare -= steps
	}
	ids = slices.Clone(ids)
	slices.SortStableFunc(ids, func(a, b market.ID) int { return cmp.Compare(remainders[b], remainders[a]) })
	for place, id := range ids {
		if float64(place) < spare {
			x[id]++
		}
		x[id] /= perUnit
	}
}
