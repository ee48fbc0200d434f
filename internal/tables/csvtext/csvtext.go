// Package csvtext keeps text in a CSV file from running as a spreadsheet
// formula, in a way that can be undone.
package csvtext

import "strings"

// SafeText puts an apostrophe before text that a spreadsheet would evaluate.
// It is for text, not for numbers, and the result still needs CSV quoting.
func SafeText(s string) string {
	if needsGuard(s) {
		return "'" + s
	}
	return s
}

// PlainText undoes SafeText.
func PlainText(s string) string {
	if rest, ok := strings.CutPrefix(s, "'"); ok && needsGuard(rest) {
		return rest
	}
	return s
}

// needsGuard looks past apostrophes, so that text which already seems guarded
// survives the round trip, and past spaces, which some spreadsheets drop.
func needsGuard(s string) bool {
	for _, r := range s {
		if r != '\'' && r != ' ' {
			return strings.ContainsRune("=+-@\t\r\n＝＋－＠", r)
		}
	}
	return false
}
