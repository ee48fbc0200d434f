package linear

import "math"

const (
	// maxSweeps is far more than Jacobi's method needs, since it converges quadratically.
	maxSweeps = 60
	// negligible is the share of the largest element below which another counts as zero.
	negligible = 1e-17
)

// Eigen returns the eigenvalues of a, in no order, and a unit eigenvector for each as the rows of a matrix. It uses
// cyclic Jacobi rotations, and reports false if they do not converge.
func Eigen(a Symmetric) (values []float64, vectors Matrix, ok bool) {
	n := a.SymmetricDim()
	m := NewMatrix(n, n)
	vectors = NewMatrix(n, n)
	largest := 0.0
	for i, row := range m {
		vectors[i][i] = 1
		for j := range row {
			row[j] = a.At(i, j)
			largest = max(largest, math.Abs(row[j]))
		}
	}
	if math.IsNaN(largest) || math.IsInf(largest, 0) {
		return nil, nil, false
	}
	for range maxSweeps {
		if sweep(m, vectors, negligible*largest) {
			continue
		}
		for i, row := range m {
			values = append(values, row[i])
		}
		return values, vectors, true
	}
	return nil, nil, false
}

// sweep rotates away each element off the diagonal that is above the tolerance, and reports whether there was any.
func sweep(m, vectors Matrix, tolerance float64) bool {
	rotated := false
	for p := range m {
		for q := p + 1; q < len(m); q++ {
			if math.Abs(m[p][q]) > tolerance {
				annihilate(m, vectors, p, q)
				rotated = true
			}
		}
	}
	return rotated
}

// annihilate turns axes p and q through the smaller angle that makes their shared element zero.
func annihilate(m, vectors Matrix, p, q int) {
	theta := (m[q][q] - m[p][p]) / (2 * m[p][q])
	tangent := math.Copysign(1, theta) / (math.Abs(theta) + math.Sqrt(float64(theta*theta)+1))
	cosine := 1 / math.Sqrt(float64(tangent*tangent)+1)
	sine := tangent * cosine
	shift := float64(tangent * m[p][q])
	first := m[p][p] - shift
	second := m[q][q] + shift
	rotate(m[p], m[q], cosine, sine)
	rotate(vectors[p], vectors[q], cosine, sine)
	for i, row := range m {
		row[p] = m[p][i]
		row[q] = m[q][i]
	}
	m[p][p] = first
	m[q][q] = second
	m.SetBoth(p, q, 0)
}

func rotate(x, y []float64, cosine, sine float64) {
	for i, before := range x {
		x[i] = float64(cosine*before) - float64(sine*y[i])
		y[i] = float64(sine*before) + float64(cosine*y[i])
	}
}
