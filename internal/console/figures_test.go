package console

import (
	"maps"
	"math"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/publish"
)

func TestPerformanceIgnoresARebase(t *testing.T) {
	level := func(day string, level, linked, change float64) publish.Level {
		return publish.Level{Date: date(day), Level: engine.Level{Level: level, Linked: linked, Return: change}}
	}
	got := map[string]performance{}
	for _, p := range performances([]publish.Level{
		level("2020-03-02", 100, 100, 0), level("2023-12-29", 110, 110, 0.1), level("2024-02-29", 1000, 99,
			-0.1), level("2024-03-02", 1100, 108.9, 0.1),
	}) {
		got[p.Period] = p
	}
	if p := got["Month to date"]; !near(p.Return, 0.1) || p.Volatility != nil || p.Annualised != nil {
		t.Errorf("%+v", p)
	}
	// The returns −0.1 and 0.1 have a sample variance of 0.02.
	if p := got["Year to date"]; !near(p.Return, -0.01) || !near(*p.Volatility, math.Sqrt(0.02*252)) {
		t.Errorf("%+v", p)
	}
	// 1,461 days are four years.
	if p := got["Since base date"]; !near(p.Return, 0.089) || !near(*p.Annualised, math.Sqrt(math.Sqrt(1.089))-1) {
		t.Errorf("%+v", p)
	}
	if _, ok := got["5 years"]; ok {
		t.Error("four years of history have a five-year return")
	}

	dead := performances([]publish.Level{
		level("2024-01-02", 100, 100, 0), level("2024-01-31", 0, 0, -1), level("2024-02-01", 0, 0, 0),
	})
	if len(dead) != 1 || dead[0].Return != -1 {
		t.Errorf("an index at zero has %+v", dead)
	}
}

func TestNumbersAsText(t *testing.T) {
	for want, got := range map[string]string{
		"1,000.00":          levelText(999.995),
		"0.00":              levelText(0),
		"-123,456.5":        number(-123456.5),
		"0.3":               number(0.1 + 0.2),
		"4,351,189,776,105": number(4351189776105.4),
		"−1.25":             signed(-1.25),
		"+0.01":             signed(0.009),
		"0.00%":             signed(-0.001) + "%",
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestWeightsAsPastedFromASheet(t *testing.T) {
	var w weights
	if err := w.UnmarshalForm("AAA\t0.5\r\n\r\nBRK B, 0.25\nC=0.25"); err != nil ||
		!maps.Equal(w, weights{"AAA": 0.5, "BRK B": 0.25, "C": 0.25}) {
		t.Errorf("%v, %v", w, err)
	}
	for _, bad := range []string{"AAA", "0.5", "AAA 50%", "AAA 0.5\nAAA 0.5"} {
		if w.UnmarshalForm(bad) == nil {
			t.Errorf("%q is taken", bad)
		}
	}
}
