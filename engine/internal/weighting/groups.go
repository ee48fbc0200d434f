package weighting

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"
)

// Partition puts each weight in one part. Parts count from 0, and none is empty.
type Partition []int

// Partitioned groups n weights by a key, numbering the parts as they first appear.
func Partitioned[K comparable](n int, key func(int) K) Partition {
	parts := make(Partition, n)
	seen := map[K]int{}
	for i := range parts {
		k := key(i)
		if _, ok := seen[k]; !ok {
			seen[k] = len(seen)
		}
		parts[i] = seen[k]
	}
	return parts
}

func (p Partition) totals(weights []float64) []float64 {
	totals := make([]float64, slices.Max(p)+1)
	for i, part := range p {
		totals[part] += weights[i]
	}
	return totals
}

// shared divides each part's new total among its weights, pro rata.
func (p Partition) shared(weights, totals []float64) []float64 {
	old := p.totals(weights)
	w := make([]float64, len(weights))
	for i, part := range p {
		w[i] = totals[part] * (weights[i] / old[part])
	}
	return w
}

// GroupCap limits the weight of groups that do not overlap.
type GroupCap struct {
	Name string // for errors, such as "each sector"
	Max  float64
	// Give Each to cap all its parts, or Only to cap the weights that it marks.
	Each Partition
	Only []bool
}

// layer is a set of ceilings on the parts of a partition.
type layer struct {
	parts    Partition
	ceilings []float64
}

func (g GroupCap) layer() layer {
	if g.Only == nil {
		return layer{g.Each, repeated(g.Max, slices.Max(g.Each)+1)}
	}
	l := layer{Partitioned(len(g.Only), func(i int) bool { return g.Only[i] }), nil}
	l.ceilings = repeated(math.Inf(1), slices.Max(l.parts)+1)
	if i := slices.Index(g.Only, true); i >= 0 {
		l.ceilings[l.parts[i]] = g.Max
	}
	return l
}

func (l layer) holds(weights []float64) bool {
	for part, total := range l.parts.totals(weights) {
		if !(total <= l.ceilings[part]+tolerance) {
			return false
		}
	}
	return true
}

func allHold(layers []layer, weights []float64) bool {
	return !slices.ContainsFunc(layers, func(l layer) bool { return !l.holds(weights) })
}

// projectionRounds bounds a search that goes on for ever if the caps conflict.
const projectionRounds = 5000

// project returns the weights nearest to x, in relative entropy, that meet every
// layer, or nil. Each is its x times one factor for each capped group that it is
// in, so weights that share their groups keep their proportions. The layers take
// turns to withdraw their factors and set them anew (Dykstra's method).
func project(x []float64, layers []layer) []float64 {
	if allHold(layers, x) {
		return x
	}
	factors := make([][]float64, len(layers))
	for i, l := range layers {
		if sum(l.ceilings) < 1-tolerance {
			return nil
		}
		factors[i] = repeated(1, len(l.ceilings))
	}
	w := slices.Clone(x)
	for range projectionRounds {
		moved := 0.0
		for i, l := range layers {
			totals := l.parts.totals(w)
			free := make([]float64, len(totals))
			for part := range free {
				free[part] = totals[part] / factors[i][part]
			}
			capped := fill(free, l.ceilings, 1)
			for part, total := range capped {
				factors[i][part] = total / free[part]
				moved = max(moved, math.Abs(total-totals[part]))
			}
			for j, part := range l.parts {
				w[j] = capped[part] * (w[j] / totals[part])
			}
		}
		if !(slices.Min(w) > 0) { // the factors have run off the scale
			return nil
		}
		if moved < tolerance/100 {
			break
		}
	}
	if !allHold(layers, w) {
		return nil
	}
	return w
}

// conflict explains why the group caps fail, and finds by bisection the first
// that could be raised to work, to the nearest 0.0001.
func (c Constraints) conflict(n int) error {
	var names []string
	for i, g := range c.Groups {
		names = append(names, fmt.Sprintf("%g on %s", g.Max, g.Name))
		const steps = 10000
		works := func(step int) bool {
			eased := c
			eased.Groups = slices.Clone(c.Groups)
			eased.Groups[i].Max = float64(step) / steps
			return eased.exist(n) == nil
		}
		if works(steps) {
			return fmt.Errorf(
				"the cap of %s cannot be met with these names and caps; the smallest that would work is %g",
				names[i], float64(sort.Search(steps, works))/steps)
		}
	}
	return fmt.Errorf("the caps of %s cannot be met with these names, and raising any one is not enough",
		strings.Join(names, ", and "))
}
