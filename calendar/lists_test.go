package calendar

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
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
