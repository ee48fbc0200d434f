package allocation_test

import (
	"testing"

	"example.com/indexflow/engine/allocation"
)

func TestThresholdsBeforeOrAfterTheUnlistedClassesAreSpread(t *testing.T) {
	// Without the gold, property is 0.6% in the first year and cash 1.6% in the second.
	w := newWorld()
	w.method.Rounding = 0
	w.twoYears(
		lines{"home": 0.3952, "property": 0.0048, "bonds": 0.4, "gold": 0.2},
		lines{"home": 0.4, "bonds": 0.3872, "cash": 0.0128, "gold": 0.2})
	holds(t, w.review(t, base), weights{"HOME": 0.494, "REIT": 0.006, "BOND": 0.5})
	holds(t, w.review(t, nextYear), weights{"HOME": 0.5, "BOND": 0.484, "CASH": 0.016})

	w.method.ThresholdOn = allocation.Surveyed
	first := w.review(t, base)
	holds(t, first, weights{"HOME": 0.5, "BOND": 0.5})
	says(t, first, "REIT", "out enter", "0.48%")
	holds(t, w.review(t, nextYear), weights{"HOME": 0.5 / 0.984, "BOND": 0.484 / 0.984})
}
