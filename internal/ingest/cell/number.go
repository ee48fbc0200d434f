package cell

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// Mark is a decimal mark.
type Mark byte

// The decimal marks.
const (
	Point Mark = '.'
	Comma Mark = ','
)

// String names the mark as its setting does.
func (m Mark) String() string {
	if m == Comma {
		return "comma"
	}
	return "point"
}

// Other returns the mark that then separates thousands.
func (m Mark) Other() Mark { return Point + Comma - m }

// Number is a number with the signs that stood around it.
type Number struct {
	Value    float64
	Percent  bool
	Currency string // It is a symbol or three capitals, as written.
}

const currencySign = `[A-Z]{0,2}\p{Sc}|[A-Z]{3}|円|元|zł|[Kk]r\.?|Fr\.`

var (
	dressed = regexp.MustCompile(`^([-+]?) ?(` + currencySign + `)? ?([-+]?)` +
		`([.,]?\d(?:[\d.,' ]*\d)?[.,]?)([eE][-+]?\d{1,3})? ?(%|` + currencySign + `)?(-?)$`)
	typography = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'", "−", "-", "–", "-")
	// Groups are of three digits, or of two before the last as in India.
	grouped = regexp.MustCompile(`^[1-9]\d{0,2}(_\d{3})+$|^[1-9]\d?(_\d\d)+_\d{3}$`)

	errNumber = errors.New("is not a number; correct it, or empty the cell if it stands for no value")
)

// numeral is a number as written, in parts.
type numeral struct {
	negative         bool
	digits, exponent string // The digits keep their marks.
	Number
}

func splitNumeral(s string) (n numeral, ok bool) {
	if s != "" && isDigit(s[0]) && isDigit(s[len(s)-1]) && strings.Trim(s, "0123456789.,") == "" {
		return numeral{digits: s}, true
	}
	s = typography.Replace(width.Narrow.String(s))
	signs := ""
	if len(s) > 2 && s[0] == '(' && s[len(s)-1] == ')' {
		s = Trim(s[1 : len(s)-1])
		signs = "-"
	}
	m := dressed.FindStringSubmatch(s)
	if m == nil {
		return n, false
	}
	signs += m[1] + m[3] + m[7]
	n = numeral{negative: signs == "-", digits: m[4], exponent: m[5]}
	n.Percent = m[6] == "%"
	if !n.Percent {
		n.Currency = m[2] + m[6]
	}
	return n, len(signs) <= 1 && (m[2] == "" || m[6] == "")
}

// IsNumber reports whether s is a number under either decimal mark.
func IsNumber(s string) bool {
	_, point := ParseNumber(s, Point)
	_, comma := ParseNumber(s, Comma)
	return point == nil || comma == nil
}

// MarkOf returns the decimal mark that s shows, or zero if it shows none. For
// one like 1,234, whose mark may separate thousands, certain is false.
func MarkOf(s string) (mark Mark, certain bool) {
	at := 0
	for at < len(s) && isDigit(s[at]) {
		at++
	}
	if at == len(s) {
		return 0, false
	}
	if at > 0 && (s[at] == '.' || s[at] == ',') && allDigits(s[at+1:]) {
		return Mark(s[at]), !couldGroup(s, at)
	}
	n, ok := splitNumeral(s)
	last := strings.LastIndexAny(n.digits, ".,")
	if !ok || last < 0 {
		return 0, false
	}
	mark = Mark(n.digits[last])
	if strings.IndexByte(n.digits, byte(mark)) < last {
		return mark.Other(), true
	}
	return mark, n.exponent != "" || !couldGroup(n.digits, last)
}

// couldGroup reports whether a number's only mark stands where a thousands mark would.
func couldGroup(digits string, at int) bool {
	return at >= 1 && at <= 3 && digits[0] != '0' && len(digits)-at-1 == GroupLength
}

// GroupLength is how many digits follow a thousands mark.
const GroupLength = 3

// ParseNumber reads a trimmed cell. Its error completes a sentence about the cell.
func ParseNumber(s string, mark Mark) (Number, error) {
	if value, _, ok := Plain(s, mark); ok {
		return Number{Value: value}, nil
	}
	n, ok := splitNumeral(s)
	if !ok {
		if isSpreadsheetError(s) {
			return Number{}, errFormula
		}
		return Number{}, errNumber
	}
	whole, decimals, _ := strings.Cut(n.digits, string(rune(mark)))
	if i := strings.IndexAny(whole, ".,' "); i >= 0 &&
		grouped.MatchString(strings.ReplaceAll(whole, whole[i:i+1], "_")) {
		whole = strings.ReplaceAll(whole, whole[i:i+1], "")
	}
	if !allDigits(whole + decimals) {
		return Number{}, fmt.Errorf("is not a number with a decimal %s; write the whole column one way", mark)
	}
	value, err := strconv.ParseFloat(whole+"."+decimals+n.exponent, 64)
	if err != nil {
		return Number{}, errNumber
	}
	n.Value = value
	if n.negative && value != 0 {
		n.Value = -value
	}
	return n.Number, nil
}

var (
	abbreviated = regexp.MustCompile(`^(\d+)(?:[.,](\d\d?))? ?([KMB])$`)
	zerosOf     = map[string]int{"K": 3, "M": 6, "B": 9}
)

// Unabbreviated writes out a count such as 72.91M, and returns any other text as it
// is. That includes 1,234K, whose mark could separate thousands.
func Unabbreviated(s string) string {
	if s == "" || isDigit(s[len(s)-1]) {
		return s
	}
	m := abbreviated.FindStringSubmatch(s)
	if m == nil {
		return s
	}
	return m[1] + m[2] + strings.Repeat("0", zerosOf[m[3]]-len(m[2]))
}

// Shift moves the decimal point of a finite x to the right. Unlike a division
// by 100 it gives 0.0533, to the bit, for 5.33.
func Shift(x float64, places int) float64 {
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', -1, 64), "e")
	e, _ := strconv.Atoi(exponent)
	shifted, _ := strconv.ParseFloat(mantissa+"e"+strconv.Itoa(e+places), 64)
	return shifted
}
