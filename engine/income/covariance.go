package income

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

const (
	monthsInYear = 12
	// leastVariance keeps the matrix invertible when a fund's price never moves.
	leastVariance = 1e-12
	// leastEigenvalue is the smallest that the correlation matrix may have.
	leastEigenvalue = 1e-6
)

// covariance returns the annual sample covariance of monthly returns, with its
// off-diagonal terms times keep. The histories end in the same month and have at
// least two returns; each pair uses the months that both have. That can leave
// the matrix indefinite, and it is then repaired.
func covariance(returns [][]float64, keep float64) (v *mat.SymDense, repaired bool, err error) {
	n := len(returns)
	volatility := make([]float64, n)
	correlation := mat.NewSymDense(n, nil)
	for i, a := range returns {
		volatility[i] = math.Sqrt(max(monthsInYear*stat.Variance(a, nil), leastVariance))
		correlation.SetSym(i, i, 1)
		for j, b := range returns[:i] {
			common := min(len(a), len(b))
			c := monthsInYear * stat.Covariance(a[len(a)-common:], b[len(b)-common:], nil)
			correlation.SetSym(i, j, keep*c/(volatility[i]*volatility[j]))
		}
	}
	repaired, err = raiseEigenvalues(correlation)
	if err != nil {
		return nil, false, err
	}
	v = mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			// Dividing by the diagonal gives each fund its own variance back after a repair.
			v.SetSym(i, j,
				volatility[i]*volatility[j]*correlation.At(i, j)/math.Sqrt(correlation.At(i, i)*correlation.At(j, j)))
		}
	}
	return v, repaired, nil
}

// raiseEigenvalues lifts those below leastEigenvalue to it, and reports whether there were any.
func raiseEigenvalues(m *mat.SymDense) (bool, error) {
	var eigen mat.EigenSym
	if !eigen.Factorize(m, true) {
		return false, errors.New("the funds' covariance matrix has no eigenvalues; check their prices")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	raised := false
	for k, value := range eigen.Values(nil) {
		if value < leastEigenvalue {
			m.SymRankOne(m, leastEigenvalue-value, vectors.ColView(k))
			raised = true
		}
	}
	return raised, nil
}
