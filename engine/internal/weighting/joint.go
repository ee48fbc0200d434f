package weighting

import (
	"errors"
	"slices"
)

// belowThreshold is how far under B the search holds a name that must not count
// toward C, in the method that counts one at exactly B.
const belowThreshold = 1e-6

var (
	errConflict = errors.New("no weights meet the caps")
	errGaveUp   = errors.New("the search for weights that meet all the caps gave up, although some may exist; " +
		"ease a cap, or override the review")
)

// exist returns nil if some weights, which may include zeros, meet all the caps.
func (c Constraints) exist(n int) error {
	s := c.newSearch(n, c.Caps.complete().Threshold)
	switch {
	case s.find(nil) != nil:
		return nil
	case s.exhausted():
		return errGaveUp
	}
	return errConflict
}

// jointly returns weights near x that meet all the caps, whenever any do. It gives
// way as little as it must: first on which names count toward C, then on the
// method, and last by leaving names out.
func (c Constraints) jointly(x []float64, method Method) ([]float64, Method, error) {
	if err := c.exist(len(x)); err != nil {
		return nil, method, err
	}
	caps := c.Caps.complete()
	hasAggregate := caps.Aggregate < 1
	if method == TwoPart && hasAggregate {
		if w := c.nearest(x, caps.Threshold-belowThreshold); w != nil {
			return w, TwoPart, nil
		}
		method = Alternate
	}
	if w := c.nearest(x, caps.Threshold); w != nil {
		return w, method, nil
	}
	kept := c.survivors(x)
	if len(kept) == 0 {
		return nil, method, errGaveUp
	}
	some := c.among(kept).nearest(Normalised(picked(x, kept)), caps.Threshold)
	if some == nil {
		return nil, method, errGaveUp
	}
	w := make([]float64, len(x))
	for i, place := range kept {
		w[place] = some[i]
	}
	return w, method, nil
}

// nearest returns weights above zero that meet the caps, in which only the names
// that count toward C exceed small, or nil. Those names are the largest in x that
// can be, and any others that the caps need.
func (c Constraints) nearest(x []float64, small float64) []float64 {
	s := c.newSearch(len(x), small)
	s.setFloors(leastWeight)
	found := s.find(nil)
	if found == nil {
		return nil
	}
	names := c.names(len(x))
	totals := names.totals(x)
	found = s.preferLargest(found, totals)
	large := s.largeNames(found, totals)
	if w := project(x, append(s.nameLayers(names, large), s.layers...)); w != nil {
		return w
	}
	// The caps leave so little room that the projection does not settle.
	return s.spread(s.evenest(found), names, large)
}

// preferLargest lets each name above the threshold count toward C, from the largest
// down, as long as the caps can still be met.
func (s *search) preferLargest(found *allotment, totals []float64) *allotment {
	kindOf := make([]int, len(totals))
	for i, k := range s.kinds {
		for _, name := range k.names {
			kindOf[name] = i
		}
	}
	fewest := make([]int, len(s.kinds))
	full := make([]bool, len(s.kinds))
	for _, name := range descending(totals) {
		k := kindOf[name]
		if totals[name] <= s.caps.Threshold || full[k] {
			continue
		}
		fewest[k]++
		if better := s.find(fewest); better != nil {
			found = better
			continue
		}
		fewest[k]--
		full[k] = true
	}
	return found
}

// largeNames marks the largest names of each kind, as many as an allotment has.
func (s *search) largeNames(a *allotment, totals []float64) []bool {
	large := make([]bool, len(totals))
	for i, k := range s.kinds {
		for _, place := range descending(picked(totals, k.names))[:a.large[i]] {
			large[k.names[place]] = true
		}
	}
	return large
}

// nameLayers states the caps on names as ceilings, given which names are large.
func (s *search) nameLayers(names Partition, large []bool) []layer {
	each := layer{names, repeated(s.small, len(large))}
	for name := range large {
		if large[name] {
			each.ceilings[name] = s.caps.Max
		}
	}
	return []layer{each, GroupCap{Max: s.caps.Aggregate, Only: picked(large, names)}.layer()}
}

// evenest returns the allotment with the same large names whose smallest weight is
// about as large as it can be.
func (s *search) evenest(a *allotment) *allotment {
	for floor := 1.0; floor > leastWeight; floor /= 2 {
		s.setFloors(floor)
		if weights := s.relax(sum(a.large), a.large, a.large); weights != nil {
			return &allotment{weights, a.large}
		}
	}
	return a
}

// spread shares an allotment out: evenly among a kind's names, apart from what only
// the large ones can take.
func (s *search) spread(a *allotment, names Partition, large []bool) []float64 {
	w := make([]float64, len(names))
	for i, k := range s.kinds {
		total := k.weight(a.weights)
		each := min(s.small, total/float64(len(k.names)))
		excess := total - float64(each*float64(len(k.names)))
		for _, at := range k.cells {
			securities := map[int]float64{}
			for _, member := range s.cells[at].members {
				securities[names[member]]++
			}
			for _, member := range s.cells[at].members {
				own := each
				if large[names[member]] {
					own += excess / float64(a.large[i])
				}
				w[member] = own * (a.weights[at] / total) / securities[names[member]]
			}
		}
	}
	return w
}

// survivors returns the places of the weights that can stay above zero, where not
// all can. The larger have the first claim.
func (c Constraints) survivors(x []float64) []int {
	s := c.newSearch(len(x), c.Caps.complete().Threshold)
	sizes := make([]float64, len(s.cells))
	for i, c := range s.cells {
		sizes[i] = sum(picked(x, c.members))
	}
	var kept []int
	for _, i := range descending(sizes) {
		candidate := &s.cells[i]
		candidate.floor = leastWeight * float64(len(candidate.members))
		if s.find(nil) == nil {
			candidate.floor = 0
			continue
		}
		kept = append(kept, candidate.members...)
	}
	slices.Sort(kept)
	return kept
}

// among returns the constraints on some of the weights.
func (c Constraints) among(places []int) Constraints {
	some := Constraints{Caps: c.Caps, Names: c.Names.among(places)}
	for _, g := range c.Groups {
		g.Each = g.Each.among(places)
		if g.Only != nil {
			g.Only = picked(g.Only, places)
		}
		some.Groups = append(some.Groups, g)
	}
	return some
}

func (p Partition) among(places []int) Partition {
	if p == nil {
		return nil
	}
	return Partitioned(len(places), func(i int) int { return p[places[i]] })
}

// picked returns the values at some places.
func picked[T any](values []T, places []int) []T {
	some := make([]T, len(places))
	for i, place := range places {
		some[i] = values[place]
	}
	return some
}
