package calendar

import (
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

// Four centuries hold every pattern of leap years; the two ends hold the limits.
func TestDateAgreesWithPackageTime(t *testing.T) {
	for _, years := range [][2]int{{1, 5}, {1800, 2200}, {9995, 9999}} {
		start := time.Date(years[0], 1, 1, 0, 0, 0, 0, time.UTC)
		d := DateOf(start)
		for want := start; want.Year() <= years[1]; want, d = want.Add(24*time.Hour), d+1 {
			text := want.Format(time.DateOnly)
			parsed, err := ParseDate(text)
			if err != nil || parsed != d || DateOf(want) != d || d.String() != text || !d.Time().Equal(want) ||
				d.Year() != want.Year() || d.Month() != want.Month() || d.Day() != want.Day() ||
				d.Weekday() != want.Weekday() {
				t.Fatalf("%s: day %d is %s, a %s; parsed as %d, %v", text, d, d, d.Weekday(), parsed, err)
			}
		}
	}
}

func TestNewDateNormalisesLikePackageTime(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		y, m, day := rng.IntN(12000)-1000, time.Month(rng.IntN(80)-40), rng.IntN(2000)-1000
		want, got := time.Date(y, m, day, 0, 0, 0, 0, time.UTC), NewDate(y, m, day)
		if !got.Time().Equal(want) || got.Year() != want.Year() || got.Weekday() != want.Weekday() ||
			got.String() != want.Format(time.DateOnly) {
			t.Fatalf("NewDate(%d, %d, %d) = %s, want %s", y, m, day, got, want)
		}
	}
}

func TestDateArithmetic(t *testing.T) {
	d := MustParseDate
	lateInNewYork := time.Date(2024, 12, 31, 23, 0, 0, 0, time.FixedZone("EST", -5*3600))
	for i, tc := range []struct {
		got  Date
		want string
	}{
		{0, ""},
		{1, "0001-01-01"},
		{Earliest, "1970-01-01"},
		{First, "2000-01-01"},
		{Last, "2060-12-31"},
		{DateOf(lateInNewYork), "2024-12-31"},
		{DateOf(lateInNewYork.UTC()), "2025-01-01"},
		{d("2024-03-01").AddDays(-1), "2024-02-29"},
		{d("2024-01-31").AddMonths(1), "2024-02-29"},
		{d("2024-02-29").AddMonths(12), "2025-02-28"},
		{d("2024-02-29").AddMonths(1), "2024-03-29"},
		{d("2024-03-31").AddMonths(-4), "2023-11-30"},
		{d("2100-02-10").MonthStart(), "2100-02-01"},
		{d("2100-02-10").MonthEnd(), "2100-02-28"},
		{d("2023-12-31").MonthEnd(), "2023-12-31"},
		{NthWeekday(2024, time.March, time.Friday, 1), "2024-03-01"},
		{NthWeekday(2024, time.June, time.Friday, 3), "2024-06-21"},
		{NthWeekday(2024, time.December, time.Tuesday, -1), "2024-12-31"},
		{NthWeekday(2024, time.June, time.Monday, -1), "2024-06-24"},
		{NthWeekday(2024, time.May, time.Monday, -2), "2024-05-20"},
		{NthWeekday(2024, time.May, time.Monday, 0), ""},
	} {
		if tc.got.String() != tc.want {
			t.Errorf("case %d: got %q, want %q", i, tc.got, tc.want)
		}
	}
	if got := d("2024-01-01").Sub(d("2025-01-01")); got != -366 {
		t.Errorf("Sub = %d, want -366", got)
	}
}

func TestParseDateSaysWhatIsWrong(t *testing.T) {
	for text, want := range map[string]string{
		"":                     "YYYY-MM-DD",
		"2024-1-02":            "YYYY-MM-DD",
		"01/02/2024":           "YYYY-MM-DD",
		"2024-01-02 ":          "YYYY-MM-DD",
		"2024-01-02T00:00:00Z": "YYYY-MM-DD",
		"+024-01-02":           "YYYY-MM-DD",
		"2024-0a-02":           "YYYY-MM-DD",
		"2024-01--2":           "YYYY-MM-DD",
		"0000-12-31":           "no year 0",
		"2024-13-01":           "01 to 12",
		"2024-00-01":           "01 to 12",
		"2023-02-29":           "February 2023 has days 01 to 28",
		"2024-04-00":           "April 2024 has days 01 to 30",
	} {
		if d, err := ParseDate(text); err == nil || !d.IsZero() || !strings.Contains(err.Error(), want) {
			t.Errorf("ParseDate(%q) = %q, %v; want an error with %q", text, d, err, want)
		}
	}
}

func TestDateInJSON(t *testing.T) {
	const text = `["2024-02-29",""]`
	want := [2]Date{NewDate(2024, time.February, 29), 0}
	if got, err := json.Marshal(want); err != nil || string(got) != text {
		t.Errorf("Marshal = %s, %v", got, err)
	}
	got := [2]Date{First, Last}
	if err := json.Unmarshal([]byte(text), &got); err != nil || got != want {
		t.Errorf("Unmarshal = %v, %v", got, err)
	}
	if err := json.Unmarshal([]byte(`["2023-02-29"]`), &got); err == nil {
		t.Error("Unmarshal accepted 2023-02-29")
	}
}

func BenchmarkParseDate(b *testing.B) {
	for b.Loop() {
		MustParseDate("2024-02-29")
	}
}

func BenchmarkAppendTo(b *testing.B) {
	buf := make([]byte, 0, 16)
	for b.Loop() {
		Last.AppendTo(buf)
	}
}
