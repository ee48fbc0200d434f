package portable

import (
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"golang.org/x/sys/cpu"
)

func TestExpAndLogGiveTheBitsOfAMD64(t *testing.T) {
	if runtime.GOARCH != "amd64" || !cpu.X86.HasFMA {
		t.Skip("package math gives other bits on this processor")
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 1_000_000 {
		x := (2*rng.Float64() - 1) * []float64{1e-9, 0.05, 3, 700}[i%4]
		y := math.Exp(x)
		if Exp(x) != y || Log(y) != math.Log(y) || Log10(y) != math.Log10(y) {
			t.Fatalf("Exp(%v) = %v, want %v; its Log is %v, want %v", x, Exp(x), y, Log(y), math.Log(y))
		}
	}
}

func TestEveryFunctionIsAccurate(t *testing.T) {
	inputs := []float64{0, 1, -1, -2, 1e-300, math.Sqrt2 / 2, 800, -800, math.Inf(1), math.Inf(-1), math.NaN()}
	rng := rand.New(rand.NewPCG(3, 4))
	for i := range 10_000 {
		inputs = append(inputs, (2*rng.Float64()-1)*[]float64{1e-15, 1e-6, 1, 50}[i%4])
	}
	for name, pair := range map[string][2]func(float64) float64{
		"Exp": {Exp, math.Exp}, "Log": {Log, math.Log}, "Log10": {Log10, math.Log10},
		"Log1p": {Log1p, math.Log1p}, "Expm1": {Expm1, math.Expm1},
	} {
		for _, x := range inputs {
			got := pair[0](x)
			want := pair[1](x)
			same := got == want || math.IsNaN(got) && math.IsNaN(want)
			if !same && !(math.Abs(got/want-1) < 1e-15) {
				t.Errorf("%s(%v) = %v, want %v", name, x, got, want)
			}
		}
	}
}
