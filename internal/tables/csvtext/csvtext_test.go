package csvtext

import (
	"strings"
	"testing"
)

func TestSafeText(t *testing.T) {
	for text, want := range map[string]string{
		"":         "",
		"AAPL":     "AAPL",
		"A-B":      "A-B",
		"'t Hooft": "'t Hooft",
		"=1+1":     "'=1+1",
		"+1":       "'+1",
		"-A1":      "'-A1",
		"@SUM(A1)": "'@SUM(A1)",
		"\t=1":     "'\t=1",
		" =1":      "' =1",
		"'=1":      "''=1",
	} {
		if got := SafeText(text); got != want {
			t.Errorf("SafeText(%q) = %q, want %q", text, got, want)
		}
	}
}

func FuzzRoundTrip(f *testing.F) {
	f.Add("''=1")
	f.Add("'a")
	f.Fuzz(func(t *testing.T, text string) {
		safe := SafeText(text)
		if PlainText(safe) != text || strings.IndexAny(strings.TrimLeft(safe, " "), "=+-@\t\r") == 0 {
			t.Fatalf("%q is written %q and read %q", text, safe, PlainText(safe))
		}
	})
}
