package calendar

import (
	"slices"
	"strings"
	"sync"
	"testing"
)

func TestHolidaysTable(t *testing.T) {
	d := MustParseDate
	set := NewSet([]Holiday{
		{Date: d("2024-07-03"), Calendar: "xnys"},
		{Date: d("2024-07-04"), Calendar: "xnys", Open: true},
		{Date: d("2024-07-05"), Calendar: "xnys"},
		{Date: d("2024-07-05"), Calendar: "xnys", Open: true},
		{Date: d("2024-07-06"), Calendar: "xnys", Open: true},
		{Date: d("2024-07-04"), Calendar: "weekdays"},
		{Date: d("2024-07-05"), Calendar: "desk"},
		{Date: d("1999-07-05"), Calendar: "desk"},
	})
	for _, tc := range []struct {
		set  *Set
		name Name
		want string
	}{
		{set, "xnys", "2024-07-04 2024-07-05 2024-07-06"},
		{set, "desk", "2024-07-03 2024-07-04"},
		{set, "xlon", "2024-07-03 2024-07-04 2024-07-05"},
		{NewSet(nil), "xnys", "2024-07-03 2024-07-05"}, // the built-in is untouched
	} {
		c := mustGet(t, tc.set, tc.name)
		got, err := c.Days(d("2024-07-03"), d("2024-07-07"))
		if err != nil || c.Name() != tc.name || !slices.Equal(got, dates(tc.want)) {
			t.Errorf("%s: %s has %v, %v; want %s", tc.name, c.Name(), got, err, tc.want)
		}
	}
	const known = "desk, global, weekdays, xasx, xetr, xlon, xnys, xnze, xtks, xtse"
	if _, err := set.Get("nyse"); err == nil || !strings.Contains(err.Error(), `"nyse": use one of `+known+", or") {
		t.Errorf("unknown name: %v", err)
	}
}

func TestConcurrentCallersShareOneCalendar(t *testing.T) {
	set := NewSet([]Holiday{{Date: Last, Calendar: "xtks", Open: true}})
	var got [8]*Calendar
	var wg sync.WaitGroup
	for i := range got {
		wg.Go(func() { got[i], _ = set.Get("xtks") })
	}
	wg.Wait()
	if distinct := slices.Compact(got[:]); len(distinct) != 1 || !distinct[0].IsBusinessDay(Last) {
		t.Errorf("got %d calendars, want one that is open on %s", len(distinct), Last)
	}
}
