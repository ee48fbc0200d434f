// Package portable has the exponentials and logarithms whose results are the same, to the bit, on every processor.
//
// Those of package math are not: amd64 and arm64 each have their own assembly for some, and the compiler fuses the
// multiplications and additions of the rest on arm64. Exp and Log give the bits that math gives on an amd64 with FMA
// instructions, because published levels rest on those.
//
// A conversion to float64 rounds a product, and so keeps it from being fused. math.FMA rounds once everywhere.
package portable

import "math"

// expSeries holds the Taylor coefficients of (eˣ − 1)/x, from that of x⁷ down.
var expSeries = [...]float64{1. / 40320, 1. / 5040, 1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2, 1}

// Exp returns eˣ. It follows Shibata (2010): with x = k·ln 2 + 16r, it sums the series for eʳ − 1, and doubles r four
// times.
func Exp(x float64) float64 {
	const (
		ln2High = 0.69314718055966295651160180568695068359375
		ln2Low  = 0.28235290563031577122588448175013436025525412068e-12
		highest = 709.782712893384
		lowest  = -746
	)
	switch {
	case math.IsNaN(x):
		return x
	case x > highest:
		return math.Inf(1)
	case x < lowest:
		return 0
	}
	k := math.RoundToEven(x * math.Log2E)
	r := math.FMA(-k, ln2Low, math.FMA(-k, ln2High, x)) / 16
	series := expSeries[0]
	for _, coefficient := range expSeries[1:] {
		series = math.FMA(series, r, coefficient)
	}
	excess := float64(r * series)
	for range 3 {
		excess = float64(excess * (excess + 2))
	}
	return math.Ldexp(math.FMA(excess, excess+2, 1), int(k))
}

// Log returns the natural logarithm of x. It follows FDLIBM: with x = 2ᵏ(1 + f) and s = f/(2 + f), ln(1 + f) is
// 2s plus a polynomial in s.
func Log(x float64) float64 {
	const (
		ln2High = 6.93147180369123816490e-01
		ln2Low  = 1.90821492927058770002e-10
		c1      = 6.666666666666735130e-01
		c2      = 3.999999999940941908e-01
		c3      = 2.857142874366239149e-01
		c4      = 2.222219843214978396e-01
		c5      = 1.818357216161805012e-01
		c6      = 1.531383769920937332e-01
		c7      = 1.479819860511658591e-01
	)
	switch {
	case x > 0 && x <= math.MaxFloat64:
	case x == 0:
		return math.Inf(-1)
	case x < 0:
		return math.NaN()
	default:
		return x
	}
	fraction, exponent := math.Frexp(x)
	if fraction <= math.Sqrt2/2 {
		fraction += fraction
		exponent--
	}
	f := fraction - 1
	k := float64(exponent)
	s := f / (2 + f)
	s2 := s * s
	s4 := s2 * s2
	odd := float64(s2 * (c1 + float64(s4*(c3+float64(s4*(c5+float64(s4*c7)))))))
	even := float64(s4 * (c2 + float64(s4*(c4+float64(s4*c6)))))
	halfSquare := float64(0.5 * f * f)
	tail := float64(s*(halfSquare+(odd+even))) + float64(k*ln2Low)
	return float64(k*ln2High) - ((halfSquare - tail) - f)
}

// Log10 returns the decimal logarithm of x.
func Log10(x float64) float64 { return float64(Log(x) * (1 / math.Ln10)) }

// Log1p returns ln(1 + x), accurately even for a small x. Kahan's factor x/(u − 1) undoes the rounding of u = 1 + x.
func Log1p(x float64) float64 {
	u := 1 + x
	if u == 1 || math.IsInf(u, 1) {
		return x
	}
	return float64(Log(u) * (x / (u - 1)))
}

// Expm1 returns eˣ − 1, accurately even for a small x. Kahan's factor x/ln u undoes the rounding of u = eˣ.
func Expm1(x float64) float64 {
	u := Exp(x)
	switch {
	case u == 1:
		return x
	case math.Abs(x) > 1:
		return u - 1
	}
	return float64((u - 1) * (x / Log(u)))
}
