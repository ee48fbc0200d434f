// Package cell reads the text of one cell as a number, a date, a flag or a
// name. Where a cell has two readings it reports both, for the caller to settle
// from the whole column.
package cell

import (
	"errors"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"

	"example.com/indexflow/internal/tables/csvtext"
)

// Trim removes spaces and invisible marks from both ends.
func Trim(s string) string {
	if IsTrimmed(s) {
		return s
	}
	return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

// IsTrimmed reports whether it is plain at a glance that [Trim] would remove nothing.
func IsTrimmed(s string) bool {
	return s == "" || isPrintableASCII(s[0]) && isPrintableASCII(s[len(s)-1])
}

func isPrintableASCII(b byte) bool { return b > ' ' && b < 0x7f }

// IsBlank reports whether a trimmed cell of text says that there is no value.
// NA does not: it is a stock and a country.
func IsBlank(s string) bool {
	if len(s) > len("#N/A N/A") || s != "" && s[0] < unicode.MaxASCII && !strings.Contains(`.-#(\<nN`, s[:1]) {
		return false
	}
	switch strings.ToLower(s) {
	case "", ".", "-", "--", "–", "—", "n/a", "#n/a", "#n/a n/a", "n.a.", "null", "(null)", `\n`, "<na>":
		return true
	}
	return s == "nan" || s == "NaN"
}

// IsMissing is IsBlank for a cell that cannot hold a name.
func IsMissing(s string) bool {
	if s != "" && isDigit(s[0]) {
		return false
	}
	switch strings.ToLower(s) {
	case "na", "nd", "nan", "nat", "none", "nil", "..", "...", "*****", "#n/a field not applicable", "#n/a history":
		return true
	}
	return IsBlank(s)
}

// Text returns the text that a trimmed cell stands for, without the guards that
// keep a spreadsheet from changing it: ="007" and a leading apostrophe. Text
// that looks the same comes out the same, whatever its accents or width.
func Text(s string) (string, error) {
	const longest = 1000
	if inner, ok := strings.CutPrefix(s, `="`); ok && len(inner) > 1 && strings.IndexByte(inner, '"') == len(inner)-1 {
		s = inner[:len(inner)-1]
	}
	if len(s) > 1 && s[0] == '\'' && allDigits(s[1:]) {
		s = s[1:]
	}
	s = csvtext.PlainText(s)
	if strings.ContainsFunc(s, func(r rune) bool { return r > unicode.MaxASCII }) {
		s = norm.NFC.String(width.Fold.String(strings.ReplaceAll(s, "\u00a0", " ")))
	}
	switch {
	case len(s) > longest:
		return "", errors.New("is longer than 1,000 bytes; look for a quote that is not closed")
	case isSpreadsheetError(s):
		return "", errFormula
	case strings.ContainsFunc(s, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }):
		return "", errors.New("holds a control character; remove it")
	}
	return s, nil
}

// Uncalculated stands for a formula that a workbook holds no result for.
const Uncalculated = "#UNCALCULATED!"

var errFormula = errors.New("is a formula with no result; fix it or calculate it in a spreadsheet, and save again")

func isSpreadsheetError(s string) bool {
	switch s {
	case "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", Uncalculated:
		return true
	}
	return false
}

// Bool reads a flag.
func Bool(s string) (bool, error) {
	switch strings.ToLower(s) {
	case "true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero", "ja", "oui":
		return true, nil
	case "false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso", "nein", "non":
		return false, nil
	}
	return false, errors.New("is neither true nor false; write true, false, yes, no, 1 or 0")
}

// IsPlainName reports whether a trimmed cell is a capital or a digit and then printable
// ASCII, and no word for a missing value. [Text] returns such a cell as it is.
func IsPlainName(s string) bool {
	const longest = 100
	if s == "" || len(s) > longest || !isDigit(s[0]) && (s[0] < 'A' || s[0] > 'Z') {
		return false
	}
	for i := 1; i < len(s); i++ {
		if s[i] < ' ' || s[i] > '~' {
			return false
		}
	}
	return s[0] != 'N' || s != "NA" && !IsBlank(s)
}

func isDigit(b byte) bool { return b-'0' <= 9 }

func allDigits(s string) bool {
	for i := range len(s) {
		if !isDigit(s[i]) {
			return false
		}
	}
	return s != ""
}
