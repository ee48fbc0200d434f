package cell

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/width"

	"example.com/indexflow/calendar"
)

// Terms are the two numbers of a ratio such as 3:2.
type Terms struct {
	First, Second float64
	Form          RatioForm
}

// RatioForm says how the terms of a ratio were written.
type RatioForm int

// The forms of a ratio.
const (
	// Worded is 3-for-2, which leaves no doubt that the new shares come first.
	Worded RatioForm = iota
	// Signed is 3:2 or 3/2, or the time 03:02:00 that a spreadsheet makes of the former.
	Signed
	// DayFraction is that time saved as a number, 0.126388889.
	DayFraction
	// DayAndMonth is the date that a spreadsheet makes of 3/2. The day is first, whichever was typed first.
	DayAndMonth
	// Garbled is a date or a time from which the terms cannot be had.
	Garbled
)

const ratioTerm = `(\d+(?:[.,]\d+)*)`

var (
	wordedRatio = regexp.MustCompile(`^` + ratioTerm +
		`(?: new(?: shares?)?)?[ -]*(?:for(?: every| each)?|per|für|pour)` +
		`[ -]*` + ratioTerm + `(?: (?:old|held|existing)(?: shares?)?)?$`)
	signedRatio = regexp.MustCompile(`^` + ratioTerm + ` ?[:/] ?` + ratioTerm + `$`)
	timeRatio   = regexp.MustCompile(`^(?:(?:1899-12-3[01]|` +
		`1900-01-00)[ t])?(\d+):(\d\d)(?::00(?:\.0+)?)? ?(?:([ap])m)?$`)
	dayMonth  = regexp.MustCompile(`^(\d\d?)\.?[ -]?(\p{Latin}{3,})\.?$`)
	monthDay  = regexp.MustCompile(`^(\d\d?)月(\d\d?)日$`)
	monthYear = regexp.MustCompile(`^(\p{Latin}{3,})\.?[ -]?\d+$`)
)

// ParseTerms reads a ratio that is not a plain number, and reports whether the cell is one.
func ParseTerms(s string, mark Mark, epoch Epoch) (Terms, bool) {
	s = strings.ToLower(typography.Replace(width.Fold.String(strings.Trim(s, `'="`))))
	if m := wordedRatio.FindStringSubmatch(s); m != nil {
		return termsOf(m[1], m[2], mark, Worded)
	}
	if m := signedRatio.FindStringSubmatch(s); m != nil {
		return termsOf(m[1], m[2], mark, Signed)
	}
	if m := timeRatio.FindStringSubmatch(s); m != nil {
		hours := number(m[1])
		switch m[3] {
		case "a":
			hours %= 12
		case "p":
			hours = hours%12 + 12
		}
		return Terms{float64(hours), float64(number(m[2])), Signed}, true
	}
	if n, err := ParseNumber(s, mark); err == nil {
		return termsInNumber(n, epoch)
	}
	return termsInDate(s, epoch)
}

func termsOf(first, second string, mark Mark, form RatioForm) (Terms, bool) {
	read := func(s string) (float64, bool) {
		own, certain := MarkOf(s)
		if !certain {
			own = mark
		}
		n, err := ParseNumber(s, own)
		return n.Value, err == nil
	}
	a, firstOK := read(first)
	b, secondOK := read(second)
	return Terms{a, b, form}, firstOK && secondOK
}

// termsInNumber recognises the numbers that spreadsheets store for times and dates.
func termsInNumber(n Number, epoch Epoch) (Terms, bool) {
	const (
		minutesPerDay = 24 * 60
		firstSerial   = 10959 // It is 1930, the earliest year that two digits are taken for.
		lastSerial    = 73050 // It is the end of 2099.
	)
	x := n.Value
	if n.Percent {
		return Terms{}, false
	}
	if x >= firstSerial && x <= lastSerial && isNearlyWhole(x, 0) && !isNearlyWhole(x/500, 0) {
		return termsOfDay(calendar.Date(epoch).AddDays(int(x))), true
	}
	// A real ratio has few decimals, or is a simple fraction, or is one for many.
	isOrdinary := isNearlyWhole(x*1e4, 1e-7) || isNearlyWhole(1/x, 1e-4) ||
		slices.ContainsFunc([]float64{3, 6, 9, 12, 15, 16}, func(k float64) bool { return isNearlyWhole(x*k, 1e-4) })
	minutes := int(math.Round(x * minutesPerDay))
	if isOrdinary || minutes < 60 || x > 5 || !isNearlyWhole(x*minutesPerDay, 1e-3) {
		return Terms{}, false
	}
	terms := Terms{float64(minutes / 60), float64(minutes % 60), DayFraction}
	// Above a whole day, a fraction is more likely a vendor's factor, unless it is of the form 25:1.
	return terms, x < 1 || terms.Second == 1
}

func isNearlyWhole(x, tolerance float64) bool { return math.Abs(float64(x)-math.Round(x)) <= tolerance }

func termsInDate(s string, epoch Epoch) (Terms, bool) {
	if m := dayMonth.FindStringSubmatch(s); m != nil && monthNamed(m[2]) != 0 {
		return Terms{float64(number(m[1])), float64(monthNamed(m[2])), DayAndMonth}, true
	}
	if m := monthDay.FindStringSubmatch(s); m != nil {
		return Terms{float64(number(m[2])), float64(number(m[1])), DayAndMonth}, true
	}
	if m := monthYear.FindStringSubmatch(s); m != nil && monthNamed(m[1]) != 0 {
		return Terms{Form: Garbled}, true
	}
	d, err := ParseDate(s, epoch)
	if err != nil {
		return Terms{}, false
	}
	if !d.IsPlain() {
		return Terms{Form: Garbled}, true
	}
	return termsOfDay(d[0]), true
}

// termsOfDay gives up on the last century, since 1/50 becomes January 1950.
func termsOfDay(d calendar.Date) Terms {
	if d.Year() < 2000 {
		return Terms{Form: Garbled}
	}
	return Terms{float64(d.Day()), float64(d.Month()), DayAndMonth}
}
