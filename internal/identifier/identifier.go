// Package identifier knows the form and the check digit of the codes that name a security.
package identifier

import (
	"regexp"
	"strings"
)

// Scheme is one kind of code, which ends in a check digit.
type Scheme struct {
	// Name is what people call it, such as ISIN.
	Name string
	// Form says in words what a code looks like.
	Form   string
	Length int

	pattern *regexp.Regexp
	sum     func(body string) int
}

// The schemes.
var (
	ISIN = &Scheme{
		Name: "ISIN", Form: "two letters, nine letters or digits, and a digit", Length: 12,
		pattern: regexp.MustCompile(`^[A-Z]{2}[0-9A-Z]{9}[0-9]$`), sum: luhnSum,
	}
	SEDOL = &Scheme{
		Name: "SEDOL", Form: "six digits or consonants, and a digit", Length: 7,
		pattern: regexp.MustCompile(`^[0-9B-DF-HJ-NP-TV-Z]{6}[0-9]$`), sum: weightedSum,
	}
	CUSIP = &Scheme{
		Name: "CUSIP", Form: "eight letters or digits, and a digit", Length: 9,
		pattern: regexp.MustCompile(`^[0-9A-Z*@#]{8}[0-9]$`), sum: doubledSum,
	}
	FIGI = &Scheme{
		Name: "FIGI", Form: "two consonants, G, eight digits or consonants, and a digit", Length: 12,
		pattern: regexp.MustCompile(`^[B-DF-HJ-NP-TV-Z]{2}G[0-9B-DF-HJ-NP-TV-Z]{8}[0-9]$`), sum: doubledSum,
	}
)

// Fits reports whether a code has the scheme's form, whatever its check digit.
func (s *Scheme) Fits(code string) bool { return s.pattern.MatchString(code) }

// Valid reports whether a code has the scheme's form and the right check digit.
func (s *Scheme) Valid(code string) bool {
	return s.Fits(code) && s.Complete(code[:s.Length-1]) == code
}

// Complete returns a code with its check digit added.
func (s *Scheme) Complete(body string) string {
	return body + string(rune('0'+(10-s.sum(body)%10)%10))
}

// valueOf gives each character of any scheme its number.
func valueOf(c byte) int { return strings.IndexByte("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ*@#", c) }

func digitSum(n int) int { return n/10 + n%10 }

// luhnSum writes letters as two digits each, and doubles every other digit from the right.
func luhnSum(body string) int {
	var digits []int
	for i := range len(body) {
		value := valueOf(body[i])
		if value >= 10 {
			digits = append(digits, value/10)
		}
		digits = append(digits, value%10)
	}
	sum := 0
	for i, digit := range digits {
		sum += digitSum(digit * (1 + (len(digits)-i)%2))
	}
	return sum
}

// doubledSum doubles the value of every second character, and adds up all the digits.
func doubledSum(body string) int {
	sum := 0
	for i := range len(body) {
		sum += digitSum(valueOf(body[i]) * (1 + i%2))
	}
	return sum
}

func weightedSum(body string) int {
	sum := 0
	for i, weight := range [...]int{1, 3, 1, 7, 3, 9} {
		sum += weight * valueOf(body[i])
	}
	return sum
}
