// Package phrase formats counts and lists for messages.
package phrase

import (
	"fmt"
	"strings"
)

// Plural formats a count with its noun, as in "3 indexes".
func Plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

// FirstLines joins the first few lines and counts the rest, so that an alert or
// a payload stays small.
func FirstLines(lines []string) string {
	const maxLines, maxWidth = 10, 600
	var shown []string
	for _, line := range lines[:min(len(lines), maxLines)] {
		if len(line) > maxWidth {
			line = strings.ToValidUTF8(line[:maxWidth], "") + "..."
		}
		shown = append(shown, line)
	}
	if len(lines) > maxLines {
		shown = append(shown, fmt.Sprintf("and %d more", len(lines)-maxLines))
	}
	return strings.Join(shown, "\n")
}

// FirstItems joins up to limit items with commas and counts the rest, as in "A, B and 3 more".
func FirstItems[T ~string](items []T, limit int) string {
	var shown []string
	for _, item := range items[:min(len(items), limit)] {
		shown = append(shown, string(item))
	}
	text := strings.Join(shown, ", ")
	if len(items) > limit {
		text += fmt.Sprintf(" and %d more", len(items)-limit)
	}
	return text
}
