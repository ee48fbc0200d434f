package income

import (
	"errors"
	"math"

	"example.com/indexflow/engine/internal/linear"
	"example.com/indexflow/engine/rules"
)

const (
	monthsInYear = 12
	// leastVariance keeps the matrix invertible when a fund's price never moves.
	leastVariance = 1e-12
	// leastEigenvalue is the smallest that the correlation matrix may have.
	leastEigenvalue = 1e-6
)

var errNoEigenvalues = errors.New("the funds' covariance matrix has no eigenvalues; check their prices")

// covariance returns the annual sample covariance of monthly returns, with its
// off-diagonal terms times keep. The histories end in the same month and have at
// least two returns; each pair uses the months that both have. That can leave
// the matrix indefinite, and it is then repaired.
func covariance(
	returns [][]float64, keep float64, revision rules.Revision,
) (v linear.Matrix, repaired bool, err error) {
	n := len(returns)
	volatility := make([]float64, n)
	correlation := linear.NewMatrix(n, n)
	for i, a := range returns {
		volatility[i] = math.Sqrt(max(monthsInYear*linear.Variance(a), leastVariance))
		correlation.SetBoth(i, i, 1)
		for j, b := range returns[:i] {
			c := monthsInYear * linear.Covariance(a, b)
			correlation.SetBoth(i, j, keep*c/(volatility[i]*volatility[j]))
		}
	}
	if revision.Has(rules.PortableRepair) {
		repaired, err = raiseEigenvalues(correlation)
	} else {
		repaired, err = raiseEigenvaluesWithGonum(correlation)
	}
	if err != nil {
		return nil, false, err
	}
	v = linear.NewMatrix(n, n)
	for i := range n {
		for j := range i + 1 {
			// Dividing by the diagonal gives each fund its own variance back after a repair.
			v.SetBoth(i, j,
				volatility[i]*volatility[j]*correlation.At(i, j)/math.Sqrt(correlation.At(i, i)*correlation.At(j, j)))
		}
	}
	return v, repaired, nil
}

// raiseEigenvalues lifts those below leastEigenvalue to it, and reports whether there were any.
func raiseEigenvalues(m linear.Matrix) (bool, error) {
	if linear.EigenvaluesExceed(m, leastEigenvalue) {
		return false, nil
	}
	values, vectors, ok := linear.Eigen(m)
	if !ok {
		return false, errNoEigenvalues
	}
	for k, vector := range vectors {
		lift := max(0, leastEigenvalue-values[k])
		for i := range m {
			for j := range i + 1 {
				m.SetBoth(i, j, m[i][j]+float64(lift*vector[i]*vector[j]))
			}
		}
	}
	return true, nil
}
