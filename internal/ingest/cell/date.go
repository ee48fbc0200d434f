package cell

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/width"

	"example.com/indexflow/calendar"
)

// Order is an order of day, month and year.
type Order int

// The orders.
const (
	DayFirst Order = iota
	MonthFirst
	YearFirst
)

// OrderNames holds the name of each Order.
var OrderNames = []string{"dmy", "mdy", "ymd"}

// Date holds the day that a cell means under each Order, or zero where it means none.
type Date [3]calendar.Date

func plainly(d calendar.Date) Date { return Date{d, d, d} }

// IsPlain reports whether the order makes no difference.
func (d Date) IsPlain() bool { return d == plainly(d[0]) }

// Epoch is the day that a spreadsheet's serial 0 stands for.
type Epoch calendar.Date

// The epochs of spreadsheets. The usual one is right from March 1900.
var (
	Epoch1900 = Epoch(calendar.NewDate(1899, time.December, 30))
	Epoch1904 = Epoch(calendar.NewDate(1904, time.January, 1))
)

var (
	clock = regexp.MustCompile(`(?i)(?:(?:t|[ ,_]+(?:at )?)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?|t\d{4}(?:\d\d)?)` +
		` ?(?:[ap]\.?m\.?)? ?(?:[a-z]{1,5})? ?(?:[-+]\d\d?(?::?\d\d)?)?(?: [a-z]{2,5})?$`)
	serial     = regexp.MustCompile(`^(\d{5})(?:[.,]\d+)?$`)
	compact    = regexp.MustCompile(`^(\d{8})(?:\.0+| ?\d{6})?$`)
	ordinal    = regexp.MustCompile(`(\d)(?:st|nd|rd|th|er)\b`)
	dateToken  = regexp.MustCompile(`\d+|[\p{Latin}]+`)
	dateLetter = regexp.MustCompile(`^[\d\p{Latin} \x{a0},./'年月日-]+$`)

	errDate = errors.New("is not a date; write it as YYYY-MM-DD")
)

// ParseDate reads a trimmed cell. A time after the date is dropped, whatever
// its zone. The error completes a sentence about the cell.
func ParseDate(s string, epoch Epoch) (Date, error) {
	if d := ISODate(s); d != 0 && len(s) == ISOLength {
		return plainly(d), nil
	}
	const longest = 80
	var d Date
	if isTwoTwoFour(s) {
		d = numericDate(s[:2], s[3:5], s[6:])
	} else if len(s) <= longest {
		d = readDate(clock.ReplaceAllString(width.Narrow.String(s), ""), epoch)
	}
	if d == (Date{}) {
		return d, errDate
	}
	return d, nil
}

// isTwoTwoFour recognises the commonest forms after ISO's, as in 31.01.2024 or 01/31/2024. Decades of them
// would take the patterns of readDate a fifth of the time that the whole file takes.
func isTwoTwoFour(s string) bool {
	if len(s) != ISOLength || s[2] != s[5] || !strings.Contains("./-", s[2:3]) {
		return false
	}
	for _, at := range [...]int{0, 1, 3, 4, 6, 7, 8, 9} {
		if !isDigit(s[at]) {
			return false
		}
	}
	return true
}

func readDate(s string, epoch Epoch) Date {
	if m := serial.FindStringSubmatch(s); m != nil && m[1][0] != '0' {
		return plainly(calendar.Date(epoch).AddDays(number(m[1])))
	}
	if m := compact.FindStringSubmatch(s); m != nil {
		if d := numericDate(m[1][:4], m[1][4:6], m[1][6:]); d != (Date{}) {
			return d
		}
		return numericDate(m[1][:2], m[1][2:4], m[1][4:])
	}
	if !dateLetter.MatchString(s) {
		return Date{}
	}
	var numbers []string
	month := 0
	monthAt := 0
	for _, token := range dateToken.FindAllString(ordinal.ReplaceAllString(strings.ToLower(s), "$1"), -1) {
		named := monthNamed(token)
		switch {
		case isDigit(token[0]):
			numbers = append(numbers, token)
		case named != 0 && month == 0:
			month = named
			monthAt = len(numbers)
		case !isFiller(token):
			return Date{}
		}
	}
	switch {
	case month == 0 && len(numbers) == 3:
		return numericDate(numbers[0], numbers[1], numbers[2])
	case month == 0 || len(numbers) != 2 || monthAt == 2:
		return Date{}
	case len(numbers[0]) == 4:
		return plainly(civil(year(numbers[0]), month, small(numbers[1])))
	}
	return plainly(civil(year(numbers[1]), month, small(numbers[0])))
}

func numericDate(a, b, c string) Date {
	if len(a) == 4 {
		return plainly(civil(year(a), small(b), small(c)))
	}
	return Date{
		DayFirst:   civil(year(c), small(b), small(a)),
		MonthFirst: civil(year(c), small(a), small(b)),
		YearFirst:  civil(year(a), small(b), small(c)),
	}
}

// year reads two digits as 1969 to 2068, as POSIX does.
func year(s string) int {
	y := number(s)
	switch {
	case len(s) == 4:
		return y
	case len(s) != 2:
		return 0
	case y < 69:
		return 2000 + y
	default:
		return 1900 + y
	}
}

// small reads a day or a month.
func small(s string) int {
	if len(s) > 2 {
		return 0
	}
	return number(s)
}

func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// monthNames are English, German, French and Spanish.
var monthNames = [12][]string{
	{"january", "januar", "janvier", "enero"},
	{"february", "februar", "février", "febrero"},
	{"march", "märz", "mrz", "mars", "marzo"},
	{"april", "avril", "abril"},
	{"may", "mai", "mayo"},
	{"june", "juni", "juin", "junio"},
	{"july", "juli", "juillet", "julio"},
	{"august", "août", "agosto"},
	{"september", "septembre", "septiembre"},
	{"october", "oktober", "octobre", "octubre"},
	{"november", "novembre", "noviembre"},
	{"december", "dezember", "décembre", "diciembre"},
}

// monthNamed returns the one month whose name starts with a word, or 0.
func monthNamed(word string) int {
	month := 0
	for i, names := range monthNames {
		if len(word) >= 3 && slices.ContainsFunc(names, func(name string) bool {
			return strings.HasPrefix(name, word)
		}) {
			if month != 0 {
				return 0
			}
			month = i + 1
		}
	}
	return month
}

func isFiller(word string) bool {
	for day := range time.Weekday(7) {
		if len(word) >= 3 && strings.HasPrefix(strings.ToLower(day.String()), word) {
			return true
		}
	}
	return word == "of" || word == "de"
}
