package calendar

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestVerbsAroundEaster2024(t *testing.T) {
	c, d := mustGet(t, nil, "xlon"), MustParseDate // closed from 29 March to 1 April
	for i, tc := range []struct {
		got  Date
		want string
	}{
		{c.Next(d("2024-03-28")), "2024-04-02"},
		{c.Previous(d("2024-04-02")), "2024-03-28"},
		{c.OnOrAfter(d("2024-03-28")), "2024-03-28"},
		{c.OnOrAfter(d("2024-03-29")), "2024-04-02"},
		{c.OnOrBefore(d("2024-04-02")), "2024-04-02"},
		{c.OnOrBefore(d("2024-04-01")), "2024-03-28"},
		{c.Shift(d("2024-03-27"), 3), "2024-04-03"},
		{c.Shift(d("2024-03-30"), -2), "2024-03-27"},
		{c.Shift(d("2024-03-30"), 0), "2024-03-30"},
		{c.FirstOfMonth(d("2024-04-30")), "2024-04-02"},
		{c.LastOfMonth(d("2024-03-01")), "2024-03-28"},
	} {
		if tc.got.String() != tc.want {
			t.Errorf("case %d: got %s, want %s", i, tc.got, tc.want)
		}
	}
	days, err := c.Days(d("2024-03-28"), d("2024-04-03"))
	if err != nil || !slices.Equal(days, dates("2024-03-28 2024-04-02 2024-04-03")) {
		t.Errorf("Days = %v, %v", days, err)
	}
	if days, err := c.Days(d("2024-04-03"), d("2024-03-28")); err != nil || len(days) != 0 {
		t.Errorf("Days backwards = %v, %v", days, err)
	}
	for date, want := range map[string]string{
		"2024-03-28": "", "2024-03-29": "Good Friday", "2024-03-30": "Weekend", "1999-12-25": "Weekend",
	} {
		if reason, closed := c.Closure(d(date)); reason != want || closed != (want != "") {
			t.Errorf("Closure(%s) = %q, %t; want %q", date, reason, closed, want)
		}
	}
}

func TestShiftAndCountAreInverse(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, name := range BuiltinNames() {
		c := mustGet(t, nil, name)
		for range 500 {
			from, n := c.OnOrAfter(Earliest.AddDays(rng.IntN(Last.Sub(Earliest)+800)-400)), rng.IntN(300)
			to := c.Shift(from, n)
			if c.Count(from, to) != n || c.Shift(to, -n) != from || c.Count(to, from) != 0 {
				t.Fatalf("%s: Shift(%s, %d) = %s, but Count is %d", name, from, n, to, c.Count(from, to))
			}
		}
	}
}

func TestOutsideTheRange(t *testing.T) {
	c := mustGet(t, nil, "xnys")
	if _, err := c.Days(Earliest, Last); err != nil {
		t.Errorf("the whole range: %v", err)
	}
	for d, want := range map[Date]string{
		Earliest - 1: "1969-12-31 is outside calendar xnys, which covers 1970-01-01 to 2060-12-31",
		Last + 1:     "2061-01-01 is outside calendar xnys, which covers 1970-01-01 to 2060-12-31",
		0:            "calendar xnys needs a date from 1970-01-01 to 2060-12-31, and none was given",
	} {
		_, asFrom := c.Days(d, Last)
		_, asTo := c.Days(Earliest, d)
		for _, err := range []error{c.Check(d), asFrom, asTo} {
			if outside, ok := errors.AsType[*RangeError](err); !ok || outside.Date != d || err.Error() != want {
				t.Errorf("got %v, want %s", err, want)
			}
		}
	}
	if before, after := c.Previous(Earliest), c.Next(Last); before.String() != "1969-12-31" ||
		after.String() != "2061-01-03" {
		t.Errorf("the weekdays around the range are %s and %s", before, after)
	}
}
