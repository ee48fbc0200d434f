package ingest

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/spelling"
	"example.com/indexflow/internal/tables"
)

// normalise keeps the letters and digits of a heading, in lower case.
func normalise(s string) string {
	return strings.Map(func(r rune) rune {
		if isAlphanumeric(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, s)
}

func isAlphanumeric(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

// resembles reports whether a normalised word could be a slip for another.
func resembles(word, meant string) bool {
	return len(word) >= 3 && len(word) <= len(meant)+2 && word[0] == meant[0] &&
		spelling.Distance(word, meant) <= min(2, (len(meant)+1)/3)
}

func slugged(s string) (string, error) {
	return strings.Join(strings.FieldsFunc(strings.ToLower(s), func(r rune) bool {
		return r == ' ' || r == '_'
	}), "-"), nil
}

func oneOf[S ~string](choices ...S) func(string) (string, error) {
	return func(s string) (string, error) {
		var names []string
		for _, choice := range choices {
			if normalise(s) == normalise(string(choice)) {
				return string(choice), nil
			}
			names = append(names, string(choice))
		}
		return "", fmt.Errorf("is not known; use one of %s", strings.Join(names, ", "))
	}
}

// currencyCode returns the one spelling of a currency, past or present. Case
// matters only in the codes of minor units, such as GBp, which is pence.
func currencyCode(s string) (string, bool) {
	code := strings.ToUpper(s)
	for _, written := range []string{s, code} {
		if unit, isMinor := market.Currency(written).Minor(); isMinor {
			return string(unit.Code), true
		}
	}
	// Vendors mark other minor units as they do pence, and these would be read a hundred times too high.
	if len(s) == len("GBp") && len(code) == len(s) && s[:2] == code[:2] && s != code {
		return "", false
	}
	return code, spelling.IsCurrency(code)
}

func spellCurrency(s string) (string, error) {
	if code, ok := currencyCode(s); ok {
		return code, nil
	}
	return "", errors.New("is not a known currency; use an ISO 4217 code such as USD for whole units, " +
		"and for a minor unit its own code, such as GBX")
}

func spellMajorCurrency(s string) (string, error) {
	code, err := spellCurrency(s)
	if major, units := market.Currency(code).Major(); units != 1 {
		return "", fmt.Errorf("is a minor unit of %s; convert the rate to one for %[1]s", major)
	}
	return code, err
}

func spellCountry(s string) (string, error) {
	if len(s) <= len("USA") {
		return strings.ToUpper(s), nil
	}
	return s, nil
}

func spellCalendar(s string) (string, error) {
	if lower := strings.ToLower(s); isBuiltinCalendar(lower) {
		return lower, nil
	}
	return s, nil
}

func spellNewCalendar(s string) (string, error) {
	if builtin, _ := spellCalendar(s); builtin != s {
		return "", fmt.Errorf("differs from the built-in calendar %s only by case; "+
			"write %[1]s, or give a new calendar another name", builtin)
	}
	return s, nil
}

func isBuiltinCalendar(name string) bool {
	return slices.Contains(calendar.BuiltinNames(), calendar.Name(name))
}

func spellTenor(s string) (string, error) {
	switch normalise(s) {
	case "spot", "sp":
		return string(market.Spot), nil
	case "1m", "1mo", "1month", "onemonth":
		return string(market.OneMonth), nil
	}
	return "", errors.New("is neither spot nor 1M, the only tenors in use; leave other tenors out, as with " +
		setting("where", "COLUMN=VALUE"))
}

func spellFundType(s string) (string, error) {
	if slices.Contains(words("openend openended openendfund openendedfund"), normalise(s)) {
		return tables.OpenEnd, nil
	}
	return slugged(s)
}

// spellFactor gives the currency weights of an outside index one spelling.
func spellFactor(s string) (string, error) {
	prefix, rest, found := strings.Cut(s, ":")
	if !found || normalise(prefix) != "currency" {
		return s, nil
	}
	code, err := spellMajorCurrency(strings.TrimSpace(rest))
	return "currency:" + code, err
}
