package calendar

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"
)

var quarterEnds = []time.Month{12, 3, 6, 9}

func TestRuleDays(t *testing.T) {
	c := mustGet(t, nil, "xnys")
	for _, tc := range []struct {
		rule Rule
		want string
	}{
		{Rule{ThirdFriday, quarterEnds}, "2007-12-21 2008-03-20 2008-06-20"}, // Good Friday
		{Rule{ThirdFriday, quarterEnds}, "2026-03-20 2026-06-18 2026-09-18"}, // Juneteenth
		{Rule{LastBusinessDay, nil}, "2024-02-29 2024-03-28 2024-04-30"},
		{Rule{FirstBusinessDay, []time.Month{1}}, "2006-01-03 2007-01-03 2008-01-02"},
	} {
		want := dates(tc.want)
		if got := tc.rule.Between(c, want[0], want[2]); !slices.Equal(got, want) {
			t.Errorf("%v: got %v, want %v", tc.rule, got, want)
		}
	}
	if d, ok := (Rule{ThirdFriday, quarterEnds}).InMonth(c, 2024, time.May); ok {
		t.Errorf("a quarterly rule picked %s in May", d)
	}
}

// closedSummer is shut from 29 June to 2 August 2015, as Athens was.
func closedSummer(t *testing.T) *Calendar {
	t.Helper()
	var rows []Holiday
	for d := MustParseDate("2015-06-29"); d <= MustParseDate("2015-08-02"); d++ {
		rows = append(rows, Holiday{Date: d, Calendar: "shut"})
	}
	return mustGet(t, NewSet(rows), "shut")
}

func TestRuleInAClosedMonth(t *testing.T) {
	c := closedSummer(t)
	for kind, want := range map[DayKind]string{
		FirstBusinessDay: "2015-06-01 2015-08-03",
		LastBusinessDay:  "2015-06-26 2015-08-31",
		ThirdFriday:      "2015-06-19 2015-06-26 2015-08-21",
	} {
		got := Rule{Day: kind}.Between(c, MustParseDate("2015-06-01"), MustParseDate("2015-08-31"))
		if !slices.Equal(got, dates(want)) {
			t.Errorf("%s: got %v, want %s", kind, got, want)
		}
	}
}

func TestRuleVerbsAgree(t *testing.T) {
	for _, c := range []*Calendar{mustGet(t, nil, "xtks"), closedSummer(t)} {
		for _, kind := range []DayKind{FirstBusinessDay, LastBusinessDay, ThirdFriday} {
			for _, months := range [][]time.Month{nil, quarterEnds, {7}} {
				checkVerbsAgainstBetween(t, c, Rule{kind, months})
			}
		}
	}
}

func checkVerbsAgainstBetween(t *testing.T, c *Calendar, r Rule) {
	t.Helper()
	days := r.Between(c, NewDate(2012, 1, 1), NewDate(2018, 12, 31))
	for d := NewDate(2014, 1, 1); d.Year() < 2017; d++ {
		i, listed := slices.BinarySearch(days, d)
		next, _ := slices.BinarySearch(days, d+1)
		if r.Matches(c, d) != listed || r.Previous(c, d) != days[i-1] || r.Next(c, d) != days[next] {
			t.Fatalf("%s %v on %s: matches %t, previous %s, next %s; the days are %v",
				c.Name(), r, d, r.Matches(c, d), r.Previous(c, d), r.Next(c, d), days)
		}
	}
}

func TestInvalidRules(t *testing.T) {
	for want, r := range map[string]Rule{
		`unknown day "friday": use last-business-day`: {Day: "friday"},
		"no month 13":             {ThirdFriday, []time.Month{3, 13}},
		"month 3 is listed twice": {ThirdFriday, []time.Month{3, 6, 3}},
	} {
		if err := r.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", r, err, want)
		}
	}
	c, d := mustGet(t, nil, "weekdays"), MustParseDate("2024-06-21")
	for _, r := range []Rule{{}, {ThirdFriday, []time.Month{0}}} {
		if r.Matches(c, d) || !r.Next(c, d).IsZero() || !r.Previous(c, d).IsZero() || r.Between(c, First, Last) != nil {
			t.Errorf("%v picked a day", r)
		}
	}
}

func TestRuleFromJSON(t *testing.T) {
	var r Rule
	if err := json.Unmarshal([]byte(`{"day":"third-friday","months":[12,3,6,9]}`), &r); err != nil {
		t.Fatal(err)
	}
	if err := r.Validate(); err != nil || r.Day != ThirdFriday || !slices.Equal(r.Months, quarterEnds) {
		t.Errorf("got %v, %v", r, err)
	}
}
