package weighting

import (
	"fmt"
	"math"
	"slices"
)

const (
	// leastWeight is what a weight must be able to reach to count as above zero.
	leastWeight = 1e-8
	// searchBudget bounds the linear programmes that one search solves.
	searchBudget = 20000
)

// search decides whether any weights meet all the caps together. That takes
// choosing which names are large, and so count toward C. Names in the same groups
// are interchangeable, so it only chooses how many of each kind are, by branch and
// bound over linear programmes.
type search struct {
	caps   Caps    // complete
	small  float64 // the most that a name may weigh without counting toward C
	layers []layer
	kinds  []kind
	cells  []cell
	budget int
}

// kind is a set of names whose securities lie in the same groups.
type kind struct {
	names []int
	cells []int
}

// cell is the securities of one kind that lie in exactly the same groups.
type cell struct {
	members []int // places among the weights
	// floor is the least that they must weigh together.
	floor float64
}

// allotment meets the caps with a weight for each cell, and a number of large
// names for each kind.
type allotment struct {
	weights []float64
	large   []int
}

// newSearch sorts n weights into kinds and cells. No cell has a floor yet.
func (c Constraints) newSearch(n int, small float64) *search {
	s := &search{caps: c.Caps.complete(), small: small, layers: c.groupLayers(), budget: searchBudget}
	alike := make(Partition, n)
	for _, l := range s.layers {
		alike = alike.crossed(l.parts)
	}
	names := c.names(n)
	groupsOf := make([][]int, slices.Max(names)+1)
	for i, name := range names {
		groupsOf[name] = append(groupsOf[name], alike[i])
	}
	kindOf := Partitioned(len(groupsOf), func(name int) string {
		return fmt.Sprint(slices.Compact(slices.Sorted(slices.Values(groupsOf[name]))))
	})
	s.kinds = make([]kind, slices.Max(kindOf)+1)
	for name, k := range kindOf {
		s.kinds[k].names = append(s.kinds[k].names, name)
	}
	cellOf := Partitioned(n, func(i int) [2]int { return [2]int{kindOf[names[i]], alike[i]} })
	s.cells = make([]cell, slices.Max(cellOf)+1)
	for i, at := range cellOf {
		if len(s.cells[at].members) == 0 {
			k := &s.kinds[kindOf[names[i]]]
			k.cells = append(k.cells, at)
		}
		s.cells[at].members = append(s.cells[at].members, i)
	}
	return s
}

// crossed returns the partition whose parts are alike in both of two.
func (p Partition) crossed(other Partition) Partition {
	return Partitioned(len(p), func(i int) [2]int { return [2]int{p[i], other[i]} })
}

// setFloors asks for at least this weight in every security.
func (s *search) setFloors(weight float64) {
	for i := range s.cells {
		s.cells[i].floor = weight * float64(len(s.cells[i].members))
	}
}

// exhausted reports whether the search gave up, so that finding nothing proves nothing.
func (s *search) exhausted() bool { return s.budget <= 0 }

// find returns an allotment with at least so many large names of each kind, or
// nil if there is none. A nil fewest asks for no large name.
func (s *search) find(fewest []int) *allotment {
	if fewest == nil {
		fewest = make([]int, len(s.kinds))
	}
	most := make([]int, len(s.kinds))
	for i, k := range s.kinds {
		most[i] = len(k.names)
	}
	limit := min(sum(most), int((s.caps.Aggregate+tolerance)/s.small))
	if s.small >= s.caps.Max {
		limit = 0
	}
	for count := sum(fewest); count <= limit; count++ {
		if found := s.branch(count, fewest, most); found != nil {
			return found
		}
	}
	return nil
}

// branch looks among the allotments of up to count large names, with those of each
// kind between two bounds.
func (s *search) branch(count int, fewest, most []int) *allotment {
	if s.exhausted() {
		return nil
	}
	s.budget--
	weights := s.relax(count, fewest, most)
	if weights == nil {
		return nil
	}
	large := slices.Clone(fewest)
	split := -1
	widest := 0.0
	for i, k := range s.kinds {
		excess := k.weight(weights) - float64(s.small*float64(len(k.names))) - tolerance/10
		if excess <= 0 || count == 0 {
			continue
		}
		needed := excess / (s.caps.Max - s.small)
		large[i] = min(most[i], max(fewest[i], int(math.Ceil(needed))))
		if unused := float64(large[i]) - needed; large[i] > fewest[i] && unused > widest {
			split = i
			widest = unused
		}
	}
	if sum(large) <= count {
		return &allotment{weights, large}
	}
	if split < 0 {
		return nil
	}
	fewer := slices.Clone(most)
	fewer[split] = large[split] - 1
	if found := s.branch(count, fewest, fewer); found != nil {
		return found
	}
	more := slices.Clone(fewest)
	more[split] = large[split]
	return s.branch(count, more, most)
}

func (k kind) weight(weights []float64) float64 {
	total := 0.0
	for _, at := range k.cells {
		total += weights[at]
	}
	return total
}

// relax returns weights by cell that sum to 1 if a kind may have a fraction of a
// large name, or nil. With b the ceiling of a small name, and for each kind n
// names, of which k are large and weigh e more than b each would:
//
//	weight ≤ b n + e    e ≤ (A − b) k    Σ k ≤ count    Σ e ≤ C − b count
//
// The variables are each cell's weight above its floor, then for each kind its e,
// and its k above the fewest.
func (s *search) relax(count int, fewest, most []int) []float64 {
	if sum(fewest) > count {
		return nil
	}
	floors := make([]float64, len(s.cells))
	for i, c := range s.cells {
		floors[i] = c.floor
	}
	p := &programme{gain: make([]float64, len(s.cells)+2*len(s.kinds))}
	copy(p.gain, repeated(1, len(s.cells)))
	copy(p.limit(1-sum(floors)), p.gain)
	counts := p.limit(float64(count - sum(fewest)))
	excesses := p.limit(max(0, s.caps.Aggregate-float64(s.small*float64(count))))
	room := s.caps.Max - s.small
	for i, k := range s.kinds {
		excess := len(s.cells) + 2*i
		large := excess + 1
		counts[large] = 1
		excesses[excess] = 1
		p.limit(float64(most[i] - fewest[i]))[large] = 1

		row := p.limit(room * float64(fewest[i]))
		row[excess] = 1
		row[large] = -room

		row = p.limit(float64(s.small*float64(len(k.names))) - k.weight(floors))
		row[excess] = -1
		for _, at := range k.cells {
			row[at] = 1
		}
	}
	s.limitGroups(p)
	if slices.Min(p.limits) < 0 {
		return nil
	}
	weights := p.maximise()[:len(s.cells)]
	for i := range weights {
		weights[i] += floors[i]
	}
	if sum(weights) < 1-tolerance {
		return nil
	}
	return weights
}

// limitGroups adds the group caps to a programme, less what the floors take of them.
func (s *search) limitGroups(p *programme) {
	for _, l := range s.layers {
		first := len(p.rows)
		for _, ceiling := range l.ceilings {
			p.limit(min(1, ceiling))
		}
		for at, c := range s.cells {
			row := first + l.parts[c.members[0]]
			p.rows[row][at] = 1
			p.limits[row] -= c.floor
		}
	}
}
