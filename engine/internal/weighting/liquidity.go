package weighting

import (
	"fmt"
	"math"
	"slices"
)

// Fund is the hypothetical fund that has to trade a review.
type Fund struct {
	AUM           float64
	Days          float64
	Participation float64 // its share of a day's trading
}

// Limit moves from the current weights toward the targets as far as each name's
// trading value allows, by equations 27 to 29. The current weights leave out the
// names being sold, and may be zero; so may a result.
func (f Fund) Limit(targets, current, adtv []float64) ([]float64, error) {
	n := len(targets)
	low := make([]float64, n)
	high := make([]float64, n)
	for i := range targets {
		limit := f.Days * adtv[i] * f.Participation / f.AUM
		low[i] = max(0, current[i]-limit)
		high[i] = current[i] + limit
	}
	if reach := sum(high); reach < 1-tolerance {
		largest := f.Days * sum(adtv) * f.Participation / (1 - sum(current))
		return nil, fmt.Errorf("in %g days at %g of the trading value, a fund of %.0f can bring the weights to only "+
			"%.6g of 1; the largest aum that would work is %.0f",
			f.Days, f.Participation, f.AUM, reach, math.Floor(largest))
	}
	w := slices.Clone(targets)
	held := make([]bool, n)
	for first := true; ; first = false {
		clamped := false
		for i := range w {
			if bounded := min(max(w[i], low[i]), high[i]); bounded != w[i] {
				w[i] = bounded
				held[i] = true
				clamped = true
			}
		}
		residue := 1 - sum(w)
		if !clamped && (!first || math.Abs(residue) <= tolerance) {
			return w, nil
		}
		if !spread(w, held, residue) {
			// No name is left to take it, so those with room on that side leave their bounds.
			for i := range w {
				held[i] = residue > 0 && w[i] == high[i] || residue <= 0 && w[i] == low[i]
			}
			spread(w, held, residue)
		}
	}
}

// spread adds a residue pro rata to the weights not held, if there are any.
func spread(w []float64, held []bool, residue float64) bool {
	free := 0.0
	for i := range w {
		if !held[i] {
			free += w[i]
		}
	}
	if free == 0 {
		return false
	}
	for i := range w {
		if !held[i] {
			w[i] += residue * w[i] / free
		}
	}
	return true
}
