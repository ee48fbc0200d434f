package linear

import (
	"math"
	"slices"
)

// Symmetric is a symmetric matrix.
type Symmetric interface {
	SymmetricDim() int
	At(i, j int) float64
}

// Matrix holds a slice for each row.
type Matrix [][]float64

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, columns int) Matrix {
	return slices.Collect(slices.Chunk(make([]float64, rows*columns), max(columns, 1)))
}

// SymmetricDim returns the number of rows.
func (m Matrix) SymmetricDim() int { return len(m) }

// At returns the element in row i and column j.
func (m Matrix) At(i, j int) float64 { return m[i][j] }

// SetBoth sets an element and its mirror image.
func (m Matrix) SetBoth(i, j int, value float64) {
	m[i][j] = value
	m[j][i] = value
}

// Times returns the product ax.
func Times(a Symmetric, x []float64) []float64 {
	product := make([]float64, len(x))
	for i := range x {
		fromDiagonal := float64(x[i] * a.At(i, i))
		for j := i + 1; j < len(x); j++ {
			element := a.At(i, j)
			fromDiagonal += float64(x[j] * element)
			product[j] += float64(x[i] * element)
		}
		product[i] += fromDiagonal
	}
	return product
}

// EigenvaluesExceed reports whether all of them are above least, which is when a − least·I has a Cholesky factor.
func EigenvaluesExceed(a Symmetric, least float64) bool {
	factor := NewMatrix(a.SymmetricDim(), a.SymmetricDim())
	for i, row := range factor {
		for j := range i {
			row[j] = (a.At(i, j) - Dot(row[:j], factor[j][:j])) / factor[j][j]
		}
		square := a.At(i, i) - least - Dot(row[:i], row[:i])
		if !(square > 0) {
			return false
		}
		row[i] = math.Sqrt(square)
	}
	return true
}

// Solve replaces b by the x for which ax = b, and reports false if a is singular. It is Gaussian elimination with
// partial pivoting, and overwrites a.
func Solve(a, b Matrix) bool {
	for j := range a {
		pivot := j
		for i := j + 1; i < len(a); i++ {
			if math.Abs(a[i][j]) > math.Abs(a[pivot][j]) {
				pivot = i
			}
		}
		if a[pivot][j] == 0 {
			return false
		}
		a[j], a[pivot] = a[pivot], a[j]
		b[j], b[pivot] = b[pivot], b[j]
		inverse := 1 / a[j][j]
		for i := j + 1; i < len(a); i++ {
			multiple := a[i][j] * inverse
			subtract(a[i][j+1:], multiple, a[j][j+1:])
			subtract(b[i], multiple, b[j])
		}
	}
	for i, row := range slices.Backward(b) {
		for j := i + 1; j < len(a); j++ {
			subtract(row, a[i][j], b[j])
		}
		inverse := 1 / a[i][i]
		for column := range row {
			row[column] *= inverse
		}
	}
	return true
}

// subtract takes a multiple of x from y.
func subtract(y []float64, multiple float64, x []float64) {
	if multiple == 0 {
		return
	}
	for i := range y {
		y[i] -= float64(multiple * x[i])
	}
}
