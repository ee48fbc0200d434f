package income

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/indexflow/engine/internal/linear"
)

// raiseEigenvaluesWithGonum is raiseEigenvalues before rules.PortableRepair. When it raises any, its last bits depend
// on the processor.
func raiseEigenvaluesWithGonum(m linear.Matrix) (bool, error) {
	repaired := mat.NewSymDense(len(m), slices.Concat(m...))
	var eigen mat.EigenSym
	if !eigen.Factorize(repaired, true) {
		return false, errNoEigenvalues
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	raised := false
	for k, value := range eigen.Values(nil) {
		if value < leastEigenvalue {
			repaired.SymRankOne(repaired, leastEigenvalue-value, vectors.ColView(k))
			raised = true
		}
	}
	for i, row := range m {
		mat.Row(row, i, repaired)
	}
	return raised, nil
}
