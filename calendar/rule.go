package calendar

import (
	"fmt"
	"slices"
	"time"
)

// DayKind says which day of a month a [Rule] picks.
type DayKind string

// The days that a rule can pick.
const (
	LastBusinessDay  DayKind = "last-business-day"
	FirstBusinessDay DayKind = "first-business-day"
	ThirdFriday      DayKind = "third-friday" // or, if closed, the business day before
)

// ParseDayKind reads the day of a rule, as rulebooks write it.
func ParseDayKind(s string) (DayKind, error) {
	if kind := DayKind(s); kind.known() {
		return kind, nil
	}
	return "", fmt.Errorf("unknown day %q: use %s, %s or %s", s, LastBusinessDay, FirstBusinessDay, ThirdFriday)
}

func (k DayKind) known() bool {
	return k == LastBusinessDay || k == FirstBusinessDay || k == ThirdFriday
}

// Rule picks one business day in each of Months, or in every month if Months
// is empty.
type Rule struct {
	Day    DayKind      `json:"day"`
	Months []time.Month `json:"months,omitempty"`
}

// Validate reports an unknown day, and a month that does not exist or is
// listed twice.
func (r Rule) Validate() error {
	if _, err := ParseDayKind(string(r.Day)); err != nil {
		return err
	}
	for i, m := range r.Months {
		if !isMonth(m) {
			return fmt.Errorf("there is no month %d: use 1 to 12", m)
		}
		if slices.Contains(r.Months[:i], m) {
			return fmt.Errorf("month %d is listed twice", m)
		}
	}
	return nil
}

// InMonth returns the rule's day for a month, and false if it has none: the
// month is not one of the rule's, or has no first or last business day.
func (r Rule) InMonth(c *Calendar, year int, month time.Month) (Date, bool) {
	if len(r.Months) > 0 && !slices.Contains(r.Months, month) {
		return 0, false
	}
	var d Date
	switch r.Day {
	case LastBusinessDay:
		d = c.LastOfMonth(NewDate(year, month, 1))
	case FirstBusinessDay:
		d = c.FirstOfMonth(NewDate(year, month, 1))
	case ThirdFriday:
		d = c.OnOrBefore(NthWeekday(year, month, time.Friday, 3))
	}
	return d, !d.IsZero()
}

// Matches reports whether d is one of the rule's days.
func (r Rule) Matches(c *Calendar, d Date) bool {
	return c.IsBusinessDay(d) && r.picksDays() && r.Next(c, d-1) == d
}

// Next returns the rule's first day after the given one. A rule that can pick
// no day, such as the zero Rule, returns the zero Date.
func (r Rule) Next(c *Calendar, after Date) Date {
	return r.search(c, after, 1, func(d Date) bool { return d > after })
}

// Previous returns the rule's last day before the given one. A rule that can
// pick no day returns the zero Date.
func (r Rule) Previous(c *Calendar, before Date) Date {
	// Over a long closure, the third Friday of a later month can move back to an earlier day than the given one.
	return r.search(c, c.OnOrAfter(before), -1, func(d Date) bool { return d < before })
}

// Between returns the rule's days in a period, both ends included.
func (r Rule) Between(c *Calendar, from, to Date) []Date {
	var days []Date
	for d := r.Next(c, from-1); !d.IsZero() && d <= to; d = r.Next(c, d) {
		days = append(days, d)
	}
	return days
}

// search steps through the months from start's to the first day that is wanted.
// It ends because no month is closed outside the calendar's range.
func (r Rule) search(c *Calendar, start Date, step int, wanted func(Date) bool) Date {
	if !r.picksDays() {
		return 0
	}
	y, m, _ := start.YMD()
	for months := y*12 + int(m-time.January); ; months += step {
		year, month := floorDiv(months, 12)
		if d, ok := r.InMonth(c, year, time.January+time.Month(month)); ok && wanted(d) {
			return d
		}
	}
}

func (r Rule) picksDays() bool {
	return r.Day.known() && (len(r.Months) == 0 || slices.ContainsFunc(r.Months, isMonth))
}

func isMonth(m time.Month) bool { return time.January <= m && m <= time.December }
