package sheet

import "strings"

// Stretch is a run of a sheet's rows, which can be read at the same time as the others.
type Stretch struct {
	Rows  Rows
	Lines int
}

// Stretches divides delimited text into about count runs of whole lines. If a cut
// falls within a quoted cell, the stretch before it ends with an error.
func (s Sheet) Stretches(count int) []Stretch {
	var stretches []Stretch
	line := 1
	for rest := s.text; rest != ""; count-- {
		text := rest
		share := len(rest) / max(count, 1)
		if toLineEnd := strings.IndexByte(rest[share:], '\n'); toLineEnd >= 0 {
			text = rest[:share+toLineEnd+1]
		}
		lines := lineOf(text)
		stretches = append(stretches, Stretch{Rows: scanRows(text, s.separator, line), Lines: lines})
		line += lines - 1
		rest = rest[len(text):]
	}
	return stretches
}

// Size returns the length of delimited text, or zero for a workbook.
func (s Sheet) Size() int { return len(s.text) }

// EndsWithLineBreak reports whether the sheet is delimited text whose last line is complete.
func (s Sheet) EndsWithLineBreak() bool { return strings.HasSuffix(s.text, "\n") }
