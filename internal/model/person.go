package model

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// SamePerson reports whether two names differ only in case, spaces, invisible
// characters, or the way in which their letters are encoded.
func SamePerson(a, b string) bool { return strings.EqualFold(visibleLetters(a), visibleLetters(b)) }

func visibleLetters(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.In(r, unicode.Cc, unicode.Cf) {
			return -1
		}
		return r
	}, norm.NFKC.String(name))
}
