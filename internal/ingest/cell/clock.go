package cell

import (
	"regexp"
	"strings"
	"time"

	"example.com/indexflow/calendar"
)

// Clock is the time of day that follows a date, to the minute.
type Clock struct {
	Time   time.Duration // It is measured from midnight.
	Offset time.Duration // It is how far the clock is ahead of UTC.
	Zoned  bool          // The cell gives its offset, or names UTC.
}

var clockParts = regexp.MustCompile(`^\D*(\d{1,2}):?(\d\d)(?::?\d\d(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)? ?` +
	`(?:(z|utc|gmt)|[a-z]{1,5})? ?(?:([-+])(\d\d?):?(\d\d)?)?`)

// ParseClock reads the time after a date, and reports whether there is one.
func ParseClock(s string) (Clock, bool) {
	m := clockParts.FindStringSubmatch(strings.ToLower(clock.FindString(s)))
	if m == nil {
		return Clock{}, false
	}
	c := Clock{Time: hoursAndMinutes(m[1], m[2]), Offset: hoursAndMinutes(m[6], m[7]), Zoned: m[4] != "" || m[5] != ""}
	const noon = 12 * time.Hour
	switch m[3] {
	case "a":
		c.Time %= noon
	case "p":
		c.Time = c.Time%noon + noon
	}
	if m[5] == "-" {
		c.Offset = -c.Offset
	}
	return c, true
}

func hoursAndMinutes(hours, minutes string) time.Duration {
	return time.Duration(number(hours))*time.Hour + time.Duration(number(minutes))*time.Minute
}

// In returns the day that it is in a zone when the clock shows its time on this date.
func (d Date) In(zone *time.Location, c Clock) Date {
	for order, day := range d {
		if day == 0 {
			continue
		}
		midnight := time.Date(day.Year(), day.Month(), day.Day(), 0, 0, 0, 0, time.UTC)
		d[order] = calendar.NewDate(midnight.Add(c.Time - c.Offset).In(zone).Date())
	}
	return d
}
