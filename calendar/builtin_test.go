package calendar

import (
	"strings"
	"testing"
	"time"
)

func TestClosedWeekdaysOfWholeYears(t *testing.T) {
	for _, tc := range []struct {
		name Name
		year int
		want string
	}{
		{"weekdays", 2024, ""},
		{"global", 2023, ""}, // 1 January is a Sunday
		{"global", 2024, "01-01"},
		{"xnys", 1972, "02-21 03-31 05-29 07-04 09-04 11-07 11-23 12-25 12-28"},
		{"xnys", 1997, "01-01 02-17 03-28 05-26 07-04 09-01 11-27 12-25"},
		{"xlon", 1977, "01-03 04-08 04-11 06-06 06-07 08-29 12-26 12-27"},
		{"xasx", 1988, "01-01 01-25 01-26 04-01 04-04 04-25 06-13 12-26 12-27"},
		{"xtks", 1998,
			"01-01 01-02 01-15 02-11 04-29 05-04 05-05 07-20 09-15 09-23 11-03 11-23 12-23 12-31"},
		{"xnys", 2021, "01-01 01-18 02-15 04-02 05-31 07-05 09-06 11-25 12-24"},
		{"xnys", 2025, "01-01 01-09 01-20 02-17 04-18 05-26 06-19 07-04 09-01 11-27 12-25"},
		{"xnys", 2026, "01-01 01-19 02-16 04-03 05-25 06-19 07-03 09-07 11-26 12-25"},
		{"xnys", 2027, "01-01 01-18 02-15 03-26 05-31 06-18 07-05 09-06 11-25 12-24"},
		{"xtse", 2021, "01-01 02-15 04-02 05-24 07-01 08-02 09-06 10-11 12-27 12-28"},
		{"xtse", 2026, "01-01 02-16 04-03 05-18 07-01 08-03 09-07 10-12 12-25 12-28"},
		{"xlon", 2022, "01-03 04-15 04-18 05-02 06-02 06-03 08-29 09-19 12-26 12-27"},
		{"xlon", 2026, "01-01 04-03 04-06 05-04 05-25 08-31 12-25 12-28"},
		{"xetr", 2017, "04-14 04-17 05-01 06-05 10-03 10-31 12-25 12-26"},
		{"xetr", 2025, "01-01 04-18 04-21 05-01 12-24 12-25 12-26 12-31"},
		{"xasx", 2022, "01-03 01-26 04-15 04-18 04-25 06-13 09-22 12-26 12-27"},
		{"xasx", 2026, "01-01 01-26 04-03 04-06 06-08 12-25 12-28"},
		{"xnze", 2022, "01-03 01-04 02-07 04-15 04-18 04-25 06-06 06-24 09-26 10-24 12-26 12-27"},
		{"xnze", 2026, "01-01 01-02 02-06 04-03 04-06 04-27 06-01 07-10 10-26 12-25 12-28"},
		{"xtks", 2020,
			"01-01 01-02 01-03 01-13 02-11 02-24 03-20 04-29 05-04 05-05 05-06 07-23 07-24 08-10 09-21 09-22 10-01 " +
				"11-03 11-23 12-31"},
		{"xtks", 2027,
			"01-01 01-11 02-11 02-23 03-22 04-29 05-03 05-04 05-05 07-19 08-11 09-20 09-23 10-11 11-03 11-23 12-31"},
	} {
		c := mustGet(t, nil, tc.name)
		var closed []string
		for d := NewDate(tc.year, time.January, 1); d.Year() == tc.year; d++ {
			if c.IsBusinessDay(d) == d.isWeekend() {
				closed = append(closed, d.Time().Format("01-02"))
			}
		}
		if got := strings.Join(closed, " "); got != tc.want {
			t.Errorf("%s %d:\n got %s\nwant %s", tc.name, tc.year, got, tc.want)
		}
	}
}

func TestReasonsOfClosures(t *testing.T) {
	for _, tc := range []struct {
		name       Name
		date, want string
	}{
		{"xnys", "2012-10-30", "Hurricane Sandy"},
		{"xnys", "2025-01-09", "Day of mourning for Jimmy Carter"},
		{"xnys", "2027-12-25", "Weekend"},
		{"xnze", "2052-06-21", "Matariki"},
		{"xnze", "2010-04-26", ""}, // before ANZAC Day moved off weekends
		{"xtks", "2003-05-06", ""}, // before 4 May was a holiday in its own right
		{"xtks", "2032-09-21", "Citizens' holiday"},
		{"xtks", "2037-09-22", "Citizens' holiday"},
	} {
		if got, _ := mustGet(t, nil, tc.name).Closure(MustParseDate(tc.date)); got != tc.want {
			t.Errorf("%s %s: got %q, want %q", tc.name, tc.date, got, tc.want)
		}
	}
}

func TestTheFirstRevisionKnowsNoHolidayBefore2000(t *testing.T) {
	christmas, storm := MustParseDate("1999-12-24"), MustParseDate("1999-12-01")
	set := NewSet([]Holiday{{Date: storm, Calendar: "xnys"}})
	for revision, open := range map[Revision]bool{0: false, 1: true, 2: false} {
		c := mustGet(t, set.Under(1).Under(revision), "xnys")
		if c.IsBusinessDay(christmas) != open || c.IsBusinessDay(storm) != open {
			t.Errorf("revision %d should have the days open: %t", revision, open)
		}
		if c.IsBusinessDay(MustParseDate("2000-01-17")) {
			t.Errorf("revision %d lacks a holiday of 2000", revision)
		}
	}
}

func BenchmarkExpandTokyo(b *testing.B) {
	for b.Loop() {
		expand("xtks", tokyo)
	}
}
