package calendar

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestExchangesEqualTheirListsOfTradingDays(t *testing.T) {
	for _, name := range []Name{"xasx", "xetr", "xlon", "xnys", "xnze", "xtks", "xtse"} {
		t.Run(string(name), func(t *testing.T) {
			path := filepath.Join("..", "..", "shared", "data", "calendars", string(name)+".txt")
			text, err := os.ReadFile(path)
			if errors.Is(err, fs.ErrNotExist) {
				t.Skipf("the reference list %s is absent", path)
			}
			if err != nil {
				t.Fatal(err)
			}
			listed := map[Date]bool{}
			var last Date
			for _, last = range dates(string(text)) {
				listed[last] = true
			}
			if len(listed) < 4000 {
				t.Fatalf("%s lists only %d days", path, len(listed))
			}
			c := mustGet(t, nil, name)
			for d := First; d <= last; d++ {
				if reason, closed := c.Closure(d); closed == listed[d] {
					t.Errorf("%s: closed is %t %q, against the list", d, closed, reason)
				}
			}
		})
	}
}

func TestNewYorkEqualsTheDaysOfTheDowBefore2000(t *testing.T) {
	path := filepath.Join("..", "..", "shared", "data", "indexes", "DJA-orig.csv")
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		t.Skipf("the average's history %s is absent", path)
	}
	if err != nil {
		t.Fatal(err)
	}
	struck := map[Date]bool{}
	for line := range strings.Lines(string(text)) {
		field, _, _ := strings.Cut(line, ",")
		if day, err := time.Parse(`"1/2/2006"`, field); err == nil {
			struck[DateOf(day)] = true
		}
	}
	c := mustGet(t, nil, "xnys")
	for d := Earliest; d < First; d++ {
		if reason, closed := c.Closure(d); closed == struck[d] {
			t.Errorf("%s: closed is %t %q, against the average", d, closed, reason)
		}
	}
}

// dates reads dates separated by white space.
func dates(text string) []Date {
	var days []Date
	for field := range strings.FieldsSeq(text) {
		days = append(days, MustParseDate(field))
	}
	return days
}

func mustGet(tb testing.TB, s *Set, name Name) *Calendar {
	tb.Helper()
	c, err := s.Get(name)
	if err != nil {
		tb.Fatal(err)
	}
	return c
}
