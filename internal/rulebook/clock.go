package rulebook

import (
	"fmt"
	"time"

	"example.com/indexflow/calendar"
)

// Clock is a time of day on the wall.
type Clock struct{ Hour, Minute, Second int }

// String writes 18:30, or 18:30:05 if there are seconds.
func (c Clock) String() string {
	if c.Second == 0 {
		return fmt.Sprintf("%02d:%02d", c.Hour, c.Minute)
	}
	return fmt.Sprintf("%02d:%02d:%02d", c.Hour, c.Minute, c.Second)
}

// MarshalText writes what String returns.
func (c Clock) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText reads what String returns.
func (c *Clock) UnmarshalText(text []byte) error {
	for _, layout := range []string{"15:04", "15:04:05"} {
		if t, err := time.Parse(layout, string(text)); err == nil {
			*c = Clock{t.Hour(), t.Minute(), t.Second()}
			return nil
		}
	}
	return fmt.Errorf("%s is not a time of day; use the 24-hour clock, like 18:30 or 18:30:05", quote(string(text)))
}

func (c Clock) sinceMidnight() time.Duration {
	return time.Duration(c.Hour*3600+c.Minute*60+c.Second) * time.Second
}

// on returns when the clocks of a zone show c on a day. A time that comes twice
// is the first; one that is skipped comes as much later as the clocks jumped.
// time.Date promises neither.
func (c Clock) on(d calendar.Date, zone *time.Location) time.Time {
	wall := d.Time().Add(c.sinceMidnight())
	withOffsetAt := func(t time.Time) (instant time.Time, valid bool) {
		_, offset := t.In(zone).Zone()
		instant = wall.Add(-time.Duration(offset) * time.Second).In(zone)
		_, actual := instant.Zone()
		return instant, actual == offset
	}
	before, validBefore := withOffsetAt(wall.AddDate(0, 0, -1))
	if after, validAfter := withOffsetAt(wall.AddDate(0, 0, 1)); validAfter && !validBefore {
		return after
	}
	return before
}
