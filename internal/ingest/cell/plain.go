package cell

import (
	"strconv"
	"strings"
	"time"

	"example.com/indexflow/calendar"
)

const exactDigits = 15 // A float64 holds any whole number this long exactly.

var powersOfTen = [exactDigits + 1]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
}

// Decimal reads the digits, with at most one point between them, that s starts
// with. It returns their length, or 0 if there are none. The value equals
// strconv.ParseFloat's to the bit: a quotient of two exact floats is correctly
// rounded, and longer numbers go to strconv.
func Decimal[S string | []byte](s S) (value float64, length int) {
	value, length, _ = decimal(s, Point)
	return value, length
}

// Plain reads a cell that is only digits, with at most one decimal mark between them.
// It also returns how many digits follow the mark.
func Plain(s string, mark Mark) (value float64, decimals int, ok bool) {
	value, length, decimals := decimal(s, mark)
	return value, decimals, length == len(s) && length > 0
}

func decimal[S string | []byte](s S, mark Mark) (value float64, length, decimals int) {
	var mantissa uint64
	n := 0
	for ; n < len(s) && isDigit(s[n]); n++ {
		mantissa = mantissa*10 + uint64(s[n]-'0')
	}
	whole := n
	if n > 0 && n+1 < len(s) && s[n] == byte(mark) && isDigit(s[n+1]) {
		for n++; n < len(s) && isDigit(s[n]); n++ {
			mantissa = mantissa*10 + uint64(s[n]-'0')
		}
		decimals = n - whole - 1
	}
	if whole+decimals <= exactDigits {
		return float64(int64(mantissa)) / powersOfTen[decimals], n, decimals
	}
	value, err := strconv.ParseFloat(strings.Replace(string(s[:n]), ",", ".", 1), 64)
	if err != nil {
		return 0, 0, 0
	}
	return value, n, decimals
}

// ISOLength is the length of YYYY-MM-DD.
const ISOLength = len(time.DateOnly)

// ISODate reads the YYYY-MM-DD that s starts with, or returns zero.
func ISODate[S string | []byte](s S) calendar.Date {
	if len(s) < ISOLength || s[4] != '-' || s[7] != '-' {
		return 0
	}
	n := 0
	for _, i := range [...]int{0, 1, 2, 3, 5, 6, 8, 9} {
		if !isDigit(s[i]) {
			return 0
		}
		n = n*10 + int(s[i]-'0')
	}
	return civil(n/10000, n/100%100, n%100)
}

// A date outside these years is a slip of the keyboard or a vendor's filler.
const firstYear, lastYear = 1800, 2199

// civil returns the day, or zero if there is no such day.
func civil(y, m, d int) calendar.Date {
	if y < firstYear || y > lastYear || m < 1 || m > 12 || d < 1 {
		return 0
	}
	date := calendar.NewDate(y, time.Month(m), d)
	if d > 28 && date >= calendar.NewDate(y, time.Month(m+1), 1) {
		return 0
	}
	return date
}
