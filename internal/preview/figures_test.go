package preview

import (
	"math"
	"testing"
)

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > 1e-12 {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

func TestFiguresByHand(t *testing.T) {
	// The last day is also rebased, which is no return.
	swings := []Point{{1, 100, 0}, {2, 110, 0.1}, {3, 1000, -0.1}}
	flat := []Point{{1, 100, 0}, {2, 100, 0}, {3, 100, 0}}
	figures := figuresOf(swings, 0)
	near(t, "the return", figures.Return, -0.01)
	near(t, "the volatility", figures.Volatility, math.Sqrt(252*0.02))
	difference, trackingError := tracking(swings, flat)
	near(t, "the tracking difference", difference, 0.01)
	near(t, "the tracking error", trackingError, math.Sqrt(252*0.02))
	near(t, "the volatility of one day", figuresOf(flat[:1], 0).Volatility, 0)
	if firstDifference(flat, swings) != 2 || firstDifference(flat[:2], flat) != 3 || firstDifference(flat, flat) != 0 {
		t.Error("the first difference is on another day")
	}
}
