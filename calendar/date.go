package calendar

import (
	"fmt"
	"time"
)

// Date is a day of the Gregorian calendar, with no time and no zone. It counts
// days so that 0001-01-01 is 1, which lets dates be compared with < and ==.
// The zero value means "no date".
type Date int32

const (
	secondsPerDay      = 24 * 60 * 60
	unixEpoch     Date = 719163 // 1970-01-01

	// The conversions count in eras of 400 years, and start each year on
	// 1 March so that the leap day comes last.
	daysPerEra = 146097
	eraStart   = -305 // 0000-03-01
)

// NewDate returns the given day. Like [time.Date] it normalises a month or day
// out of range: 32 October is 1 November.
func NewDate(y int, m time.Month, d int) Date {
	years, month := floorDiv(int(m)-int(time.March), 12)
	era, year := floorDiv(y+years, 400)
	return Date(eraStart + era*daysPerEra + daysBeforeYear(year) + daysBeforeMonth(month) + d - 1)
}

// DateOf returns the civil date of t in t's location.
func DateOf(t time.Time) Date { return NewDate(t.Date()) }

// NthWeekday returns the nth given weekday of a month, counting from 1. A
// negative n counts from the month's end, so -1 is the last. An n of zero
// gives the zero Date.
func NthWeekday(y int, m time.Month, wd time.Weekday, n int) Date {
	switch {
	case n == 0:
		return 0
	case n < 0:
		m += 1
		n = n + 1 // the last is one before the next month's first
	}
	start := NewDate(y, m, 1)
	return start.AddDays(int(wd-start.Weekday()+7)%7 + 7*(n-1))
}

// ParseDate reads a date written YYYY-MM-DD, and nothing else.
func ParseDate(s string) (Date, error) {
	if len(s) != len(time.DateOnly) || s[4] != '-' || s[7] != '-' {
		return 0, formatError(s)
	}
	y := digits(s[:4])
	m := time.Month(digits(s[5:7]))
	d := digits(s[8:])
	switch {
	case y < 0 || m < 0 || d < 0:
		return 0, formatError(s)
	case y == 0:
		return 0, fmt.Errorf("%q is not a date: there is no year 0", s)
	case m < time.January || m > time.December:
		return 0, fmt.Errorf("%q is not a date: the month must be 01 to 12", s)
	case d < 1 || d > daysIn(y, m):
		return 0, fmt.Errorf("%q is not a date: %s %d has days 01 to %d", s, m, y, daysIn(y, m))
	}
	return NewDate(y, m, d), nil
}

// MustParseDate is [ParseDate] for literals; it panics on an error.
func MustParseDate(s string) Date {
	d, err := ParseDate(s)
	if err != nil {
		panic(err)
	}
	return d
}

// IsZero reports whether d is "no date".
func (d Date) IsZero() bool { return d == 0 }

// YMD returns the year, month and day of d.
func (d Date) YMD() (int, time.Month, int) {
	era, day := floorDiv(int(d)-eraStart, daysPerEra)
	year := (day - day/1460 + day/36524 - day/(daysPerEra-1)) / 365
	day -= daysBeforeYear(year)
	month := (5*day + 2) / 153
	day -= daysBeforeMonth(month)
	return era*400 + year + (month+2)/12, time.Month((month+2)%12 + 1), day + 1
}

// Year returns the year of d.
func (d Date) Year() int {
	y, _, _ := d.YMD()
	return y
}

// Month returns the month of d.
func (d Date) Month() time.Month {
	_, m, _ := d.YMD()
	return m
}

// Day returns the day of the month of d.
func (d Date) Day() int {
	_, _, day := d.YMD()
	return day
}

// Weekday returns the day of the week of d.
func (d Date) Weekday() time.Weekday {
	_, wd := floorDiv(int(d), 7) // day 1 was a Monday
	return time.Weekday(wd)
}

// Time returns the start of d in UTC.
func (d Date) Time() time.Time {
	return time.Unix(int64(d.Sub(unixEpoch))*secondsPerDay, 0).UTC()
}

// AddDays returns the date n calendar days after d.
func (d Date) AddDays(n int) Date { return Date(int(d) + n) }

// Sub returns the number of calendar days from earlier to d.
func (d Date) Sub(earlier Date) int { return int(d) - int(earlier) }

// AddMonths returns the same day n months later, or that month's last day if
// it is shorter.
func (d Date) AddMonths(n int) Date {
	y, m, day := d.YMD()
	m += time.Month(n)
	return min(NewDate(y, m, day), NewDate(y, m+1, 0))
}

// MonthStart returns the first calendar day of d's month.
func (d Date) MonthStart() Date { return d.AddDays(1 - d.Day()) }

// MonthEnd returns the last calendar day of d's month.
func (d Date) MonthEnd() Date {
	y, m, _ := d.YMD()
	return NewDate(y, m+1, 0)
}

// String returns d as YYYY-MM-DD, or "" for the zero Date.
func (d Date) String() string {
	var buf [len(time.DateOnly)]byte
	return string(d.AppendTo(buf[:0]))
}

// AppendTo appends what String returns to b.
//
// It is plumbing for writers of large files.
func (d Date) AppendTo(b []byte) []byte {
	if d.IsZero() {
		return b
	}
	y, m, day := d.YMD()
	if y < 0 || y > 9999 {
		return d.Time().AppendFormat(b, time.DateOnly)
	}
	return append(b,
		digit(y/1000), digit(y/100), digit(y/10), digit(y), '-',
		digit(int(m)/10), digit(int(m)), '-',
		digit(day/10), digit(day))
}

// MarshalText writes what String returns.
func (d Date) MarshalText() ([]byte, error) {
	return d.AppendTo(make([]byte, 0, len(time.DateOnly))), nil
}

// UnmarshalText reads YYYY-MM-DD; empty text is the zero Date.
func (d *Date) UnmarshalText(text []byte) error {
	if len(text) == 0 {
		*d = 0
		return nil
	}
	parsed, err := ParseDate(string(text))
	if err != nil {
		return err
	}
	*d = parsed
	return nil
}

func (d Date) isWeekend() bool {
	wd := d.Weekday()
	return wd == time.Saturday || wd == time.Sunday
}

// daysBeforeYear counts the days of an era before its given year, 0 to 399.
func daysBeforeYear(year int) int { return year*365 + year/4 - year/100 }

// daysBeforeMonth counts the days from 1 March to a month, March being 0.
// Month lengths repeat every five months, which have 153 days.
func daysBeforeMonth(month int) int { return (153*month + 2) / 5 }

func daysIn(y int, m time.Month) int { return NewDate(y, m+1, 1).Sub(NewDate(y, m, 1)) }

// floorDiv divides by a positive b so that the remainder is never negative.
func floorDiv(a, b int) (quotient, remainder int) {
	if a%b < 0 {
		return a/b - 1, a%b + b
	}
	return a / b, a % b
}

func digit(n int) byte { return "0123456789"[n%10] }

// digits returns the number that s spells, or -1 if it has any other character.
func digits(s string) int {
	n := 0
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return -1
		}
		n = n*10 + int(s[i]-'0')
	}
	return n
}

func formatError(s string) error {
	return fmt.Errorf("%q is not a date: write it as YYYY-MM-DD", s)
}
