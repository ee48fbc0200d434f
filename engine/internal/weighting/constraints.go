package weighting

import (
	"errors"
	"math"
	"slices"
)

// Constraints are all the caps of a review.
type Constraints struct {
	Caps Caps
	// Names joins the weights that Caps treats as one, such as a company's share
	// classes, which share the result pro rata. If nil, each stands alone.
	Names  Partition
	Groups []GroupCap
}

// Capped is the outcome of capping.
type Capped struct {
	Grouped []float64 // under the group caps alone
	Weights []float64 // under all
	Method  Method
}

// Apply caps the groups, then the names, and then, if that has pushed a group
// back over its cap, both together. It fails only if no weights meet all the caps.
// A weight comes out as zero only if they cannot be met otherwise.
func (c Constraints) Apply(weights []float64, method Method) (*Capped, error) {
	names := c.names(len(weights))
	layers := c.groupLayers()
	grouped := project(weights, layers)
	start := grouped
	if grouped == nil {
		start = weights
	}
	totals, method, err := c.Caps.Apply(names.totals(start), method)
	if err != nil {
		return nil, err
	}
	named := names.shared(start, totals)
	if grouped != nil {
		final := named
		if !allHold(layers, named) {
			final = project(named, append(layers, c.Caps.layers(names, totals, method)...))
		}
		if final != nil {
			return &Capped{grouped, final, method}, nil
		}
	}
	final, method, err := c.jointly(named, method)
	if errors.Is(err, errConflict) {
		return nil, c.conflict(len(weights))
	}
	if err != nil {
		return nil, err
	}
	if grouped == nil {
		grouped = final
	}
	return &Capped{grouped, final, method}, nil
}

// layers states the caps as ceilings, given totals that meet them: the names
// that count toward C stay the only ones that may.
func (c Caps) layers(names Partition, totals []float64, method Method) []layer {
	c = c.complete()
	each := layer{names, repeated(c.Max, len(totals))}
	if c.Aggregate == 1 {
		return []layer{each}
	}
	from := c.Threshold - tolerance
	below := c.Threshold - 1000*tolerance
	if method == Alternate {
		from = math.Nextafter(c.Threshold+tolerance, 1)
		below = c.Threshold
	}
	large := make([]bool, len(names))
	for i, name := range names {
		large[i] = totals[name] >= from
		if !large[i] {
			each.ceilings[name] = max(below, totals[name])
		}
	}
	if !slices.Contains(large, true) {
		return []layer{each}
	}
	return []layer{GroupCap{Max: c.Aggregate, Only: large}.layer(), each}
}

// Hold reports whether weights, which may include zeros, meet every cap as a
// method reads them.
func (c Constraints) Hold(weights []float64, method Method) bool {
	names := c.names(len(weights))
	return allHold(append(c.groupLayers(), c.Caps.layers(names, names.totals(weights), method)...), weights)
}

func (c Constraints) names(n int) Partition {
	if c.Names != nil {
		return c.Names
	}
	names := make(Partition, n)
	for i := range names {
		names[i] = i
	}
	return names
}

func (c Constraints) groupLayers() []layer {
	var layers []layer
	for _, g := range c.Groups {
		layers = append(layers, g.layer())
	}
	return layers
}
