package spelling_test

import (
	"testing"

	"example.com/indexflow/internal/spelling"
)

func TestIsCurrency(t *testing.T) {
	for code, want := range map[string]bool{
		"USD": true,
		"DEM": true,
		"CNH": true,
		"ZWG": true,
		"usd": false,
		"XXX": false,
		"GBX": false,
		"":    false,
	} {
		if spelling.IsCurrency(code) != want {
			t.Errorf("IsCurrency(%q) is not %t", code, want)
		}
	}
}

func TestDistance(t *testing.T) {
	for word, want := range map[string]int{"close": 0, "clsoe": 1, "clos": 1, "cloose": 1, "chosen": 2, "": 5} {
		if got := spelling.Distance(word, "close"); got != want {
			t.Errorf("%q is %d from close, want %d", word, got, want)
		}
	}
}
