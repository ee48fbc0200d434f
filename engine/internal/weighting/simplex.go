package weighting

import "math"

// pivotTolerance is the size below which an entry of the tableau counts as zero.
const pivotTolerance = 1e-10

// programme is a linear programme: maximise gain·x where x ≥ 0 and each row·x is
// within its limit. Those of capping are small and highly degenerate, which the
// plain tableau method with Bland's rule solves without circling.
type programme struct {
	gain   []float64
	rows   [][]float64
	limits []float64
}

// limit adds a constraint, and returns its coefficients to be filled in.
func (p *programme) limit(most float64) []float64 {
	row := make([]float64, len(p.gain))
	p.rows = append(p.rows, row)
	p.limits = append(p.limits, most)
	return row
}

// maximise returns the best x, and overwrites the programme. It starts from x = 0,
// so no limit may be negative. The gain must be bounded.
func (p *programme) maximise() []float64 {
	// Variables count from 0, and the slacks of the rows follow them.
	n := len(p.gain)
	outside := make([]int, n)
	for j := range outside {
		outside[j] = j
	}
	basis := make([]int, len(p.rows))
	for i := range basis {
		basis[i] = n + i
	}
	for column := p.entering(outside); column >= 0; column = p.entering(outside) {
		row := p.leaving(column, basis)
		if row < 0 {
			break
		}
		p.pivot(row, column)
		basis[row], outside[column] = outside[column], basis[row]
	}
	x := make([]float64, n)
	for i, variable := range basis {
		if variable < n {
			x[variable] = p.limits[i]
		}
	}
	return x
}

// entering returns the column of the lowest variable that adds to the gain, or −1.
func (p *programme) entering(outside []int) int {
	best := -1
	for j, gain := range p.gain {
		if gain > pivotTolerance && (best < 0 || outside[j] < outside[best]) {
			best = j
		}
	}
	return best
}

// leaving returns the row that first stops a column, or −1. Of rows that tie, it
// takes that of the lowest variable.
func (p *programme) leaving(column int, basis []int) int {
	const tie = 1e-15
	best := -1
	least := math.Inf(1)
	for i, row := range p.rows {
		if row[column] <= pivotTolerance {
			continue
		}
		ratio := p.limits[i] / row[column]
		if ratio < least-tie || ratio <= least+tie && basis[i] < basis[best] {
			best = i
			least = min(least, ratio)
		}
	}
	return best
}

// pivot exchanges the variable of a row for that of a column.
func (p *programme) pivot(row, column int) {
	lead := p.rows[row]
	divisor := lead[column]
	lead[column] = 1
	for j := range lead {
		lead[j] /= divisor
	}
	p.limits[row] /= divisor
	eliminate := func(other []float64) float64 {
		multiple := other[column]
		if multiple == 0 {
			return 0
		}
		other[column] = 0
		for j := range other {
			other[j] -= float64(multiple * lead[j])
		}
		return multiple
	}
	for i, other := range p.rows {
		if i != row {
			multiple := eliminate(other)
			p.limits[i] = max(0, p.limits[i]-float64(multiple*p.limits[row]))
		}
	}
	eliminate(p.gain)
}
