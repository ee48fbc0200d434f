package calendar

import (
	"fmt"
	"slices"
)

// Earliest and Last bound the days that calendars cover.
const (
	Earliest Date = 719163 // 1970-01-01
	Last     Date = 752400 // 2060-12-31
)

// First is where the first revision of the calendars began. It is no longer a
// bound: use [Earliest].
const First Date = 730120 // 2000-01-01

const weekend = "Weekend"

// Name identifies a calendar, such as "xnys".
type Name string

// Calendar tells business days from closed days. It is immutable and safe for
// concurrent use.
//
// Methods that return no error treat days outside [Earliest] to [Last] as plain
// weekdays, so pass dates that come from a user through [Calendar.Check].
type Calendar struct {
	name    Name
	days    []uint8  // for each day from Earliest, an index into reasons
	reasons []string // reasons[0] is "", the mark of a business day
	// plainBefore is the day before which an earlier revision knew only weekends.
	plainBefore Date
}

// RangeError reports a date that calendars do not cover.
type RangeError struct {
	Calendar Name
	Date     Date
}

func (e *RangeError) Error() string {
	if e.Date.IsZero() {
		return fmt.Sprintf("calendar %s needs a date from %s to %s, and none was given", e.Calendar, Earliest, Last)
	}
	return fmt.Sprintf("%s is outside calendar %s, which covers %s to %s", e.Date, e.Calendar, Earliest, Last)
}

// Name returns the calendar's name.
func (c *Calendar) Name() Name { return c.name }

// Check returns a [*RangeError] if the calendar does not cover d.
func (c *Calendar) Check(d Date) error {
	if !covered(d) {
		return &RangeError{Calendar: c.name, Date: d}
	}
	return nil
}

// IsBusinessDay reports whether d is a business day.
func (c *Calendar) IsBusinessDay(d Date) bool {
	if !c.lists(d) {
		return !d.isWeekend()
	}
	return c.days[d-Earliest] == 0
}

// Closure reports whether d is closed, and why.
func (c *Calendar) Closure(d Date) (reason string, closed bool) {
	switch {
	case c.IsBusinessDay(d):
		return "", false
	case !c.lists(d):
		return weekend, true
	}
	return c.reasons[c.days[d-Earliest]], true
}

// Next returns the first business day after d.
func (c *Calendar) Next(d Date) Date { return c.OnOrAfter(d + 1) }

// Previous returns the last business day before d.
func (c *Calendar) Previous(d Date) Date { return c.OnOrBefore(d - 1) }

// OnOrAfter returns d if it is a business day, and otherwise the next one.
func (c *Calendar) OnOrAfter(d Date) Date {
	for !c.IsBusinessDay(d) {
		d++
	}
	return d
}

// OnOrBefore returns d if it is a business day, and otherwise the previous one.
func (c *Calendar) OnOrBefore(d Date) Date {
	for !c.IsBusinessDay(d) {
		d--
	}
	return d
}

// Shift returns the nth business day after d, or before it for a negative n.
// A shift of zero returns d, even if d is closed.
func (c *Calendar) Shift(d Date, n int) Date {
	for ; n > 0; n-- {
		d = c.Next(d)
	}
	for ; n < 0; n++ {
		d = c.Previous(d)
	}
	return d
}

// FirstOfMonth returns the first business day of d's month, or the zero Date
// if the whole month is closed.
func (c *Calendar) FirstOfMonth(d Date) Date {
	if first := c.OnOrAfter(d.MonthStart()); first <= d.MonthEnd() {
		return first
	}
	return 0
}

// LastOfMonth returns the last business day of d's month, or the zero Date if
// the whole month is closed.
func (c *Calendar) LastOfMonth(d Date) Date {
	if last := c.OnOrBefore(d.MonthEnd()); last >= d.MonthStart() {
		return last
	}
	return 0
}

// Days returns the business days from from to to, both included. There are
// none if to is before from.
func (c *Calendar) Days(from, to Date) ([]Date, error) {
	if err := c.Check(from); err != nil {
		return nil, err
	}
	if err := c.Check(to); err != nil {
		return nil, err
	}
	days := make([]Date, 0, c.Count(from-1, to))
	for d := c.OnOrAfter(from); d <= to; d = c.Next(d) {
		days = append(days, d)
	}
	return days, nil
}

// Count returns the number of business days after from, up to and including
// to. It is zero if to is not after from.
func (c *Calendar) Count(from, to Date) int {
	n := 0
	for d := to; d > from; d-- {
		if c.IsBusinessDay(d) {
			n++
		}
	}
	return n
}

func covered(d Date) bool { return Earliest <= d && d <= Last }

// lists reports whether the calendar knows the holidays on d, and not only the weekends.
func (c *Calendar) lists(d Date) bool { return covered(d) && d >= c.plainBefore }

// newWeekdays returns a calendar that closes on weekends only.
func newWeekdays(name Name) *Calendar {
	c := &Calendar{name: name, days: make([]uint8, Last-Earliest+1), reasons: []string{""}}
	for saturday := Earliest + 2; saturday <= Last; saturday += 7 { // Earliest is a Thursday
		c.mark(saturday, weekend)
		c.mark(saturday+1, weekend)
	}
	return c
}

// mark closes d for a reason, or opens it if the reason is empty. It is only
// for a calendar that is still being built. Reasons are the package's own, a
// few dozen at most, so their index fits a byte.
func (c *Calendar) mark(d Date, reason string) {
	if !covered(d) {
		return
	}
	i := slices.Index(c.reasons, reason)
	if i < 0 {
		i = len(c.reasons)
		c.reasons = append(c.reasons, reason)
	}
	c.days[d-Earliest] = uint8(i)
}
