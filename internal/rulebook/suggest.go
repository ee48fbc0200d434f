package rulebook

import (
	"strings"

	"example.com/indexflow/internal/spelling"
)

// suggest names the likely meaning of an unknown word, or else all the choices.
func suggest(word string, choices []string) string {
	if match := closest(word, choices); match != "" {
		return "did you mean " + match + "?"
	}
	return "use one of " + strings.Join(choices, ", ")
}

// keyRemedy also knows that, inside braces, 1,000 is the value 1 and a key 000.
func keyRemedy(e entry, keys []string) string {
	if e.value.shape == blank && decimal.MatchString(e.key) {
		return "a comma ends a value, so write numbers with a decimal point and no thousands mark"
	}
	return suggest(e.key, keys)
}

// closest returns the choice that a word is a misspelling of, or "".
func closest(word string, choices []string) string {
	plain := strings.NewReplacer("_", "", "-", "", " ", "")
	word = plain.Replace(strings.ToLower(word))
	best, least := "", min(len(word)/4+1, 3)+1
	for _, choice := range choices {
		other := plain.Replace(strings.ToLower(choice))
		if len(word) > 2*len(other) {
			continue
		}
		if d := spelling.Distance(word, other); d < least && 2*d < max(len(word), len(other)) {
			best = choice
			least = d
		}
	}
	return best
}
