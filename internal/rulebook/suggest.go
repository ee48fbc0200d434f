package rulebook

import "strings"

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
		if d := editDistance(word, other); d < least && 2*d < max(len(word), len(other)) {
			best, least = choice, d
		}
	}
	return best
}

// editDistance counts insertions, deletions, substitutions and swaps of neighbours.
func editDistance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
			if a[i-1] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-1][j-1])
			}
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}
