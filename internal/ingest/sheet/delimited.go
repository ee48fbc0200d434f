package sheet

import (
	"fmt"
	"strings"

	"example.com/indexflow/internal/ingest/cell"
)

// Delimited reads CSV and its kin, with any line ending. Unlike encoding/csv it
// allows spaces around quotes and bare quotes within a cell, yet does not let an
// unclosed quote swallow the lines after it.
func Delimited(text string, delimiter byte) Sheet {
	return Sheet{
		Delimiter: delimiter, Epoch: cell.Epoch1900, Rows: scanRows(text, delimiter, 1),
		text: text, separator: delimiter,
	}
}

func scanRows(text string, delimiter byte, firstLine int) Rows {
	return func(yield func(Row, error) bool) {
		s := scanner{rest: text, delimiter: delimiter, line: firstLine}
		for _, stop := range []byte{'\r', '\n', delimiter} {
			s.stops[stop] = true
		}
		s.marks = s.stops
		s.marks['"'] = true
		var row Row
		for s.rest != "" {
			err := s.row(&row)
			if !yield(row, err) || err != nil {
				return
			}
		}
	}
}

// Typed reads the CSV that stands for a file whose columns have types, as
// Parquet's do. Like a workbook's, its cells cannot slip and its numbers are plain.
func Typed(csv []byte, numeric map[int]bool) (Sheet, error) {
	text, _, err := Decode(csv, UTF8)
	if err != nil {
		return Sheet{}, err
	}
	typed := Delimited(text, ',')
	typed.Delimiter = 0
	typed.Numeric = numeric
	return typed, nil
}

type scanner struct {
	rest      string
	delimiter byte
	line      int
	stops     [256]bool // These bytes end a cell.
	marks     [256]bool // These are the stops and the quote.
}

func (s *scanner) row(row *Row) error {
	row.Line = s.line
	row.Cells = row.Cells[:0]
	if s.plainRow(row) {
		return nil
	}
	for {
		text, isQuoted, err := s.quotedCell()
		if err != nil {
			return err
		}
		if !isQuoted {
			text = s.bareCell()
		}
		row.Cells = append(row.Cells, cell.Trim(text))
		switch {
		case s.rest == "":
			row.Unended = !isQuoted
			return nil
		case s.rest[0] == s.delimiter && len(row.Cells) == MaxColumns:
			const format = "this row has more than the limit of %d cells; split the file, or give " +
				"it a row for each value"
			return &LineError{row.Line, fmt.Sprintf(format, MaxColumns)}
		case s.rest[0] == s.delimiter:
			s.rest = s.rest[1:]
		default:
			s.rest = s.rest[breakLength(s.rest):]
			s.line++
			return nil
		}
	}
}

// plainRow reads a line that has a line break, and no quotes but a pair around a whole cell, as nearly all do.
func (s *scanner) plainRow(row *Row) bool {
	rest := s.rest
	cells := row.Cells
	marks := &s.marks
	for at := 0; len(cells) < MaxColumns; at++ {
		isQuoted := at < len(rest) && rest[at] == '"'
		if isQuoted {
			at++
		}
		start := at
		for at < len(rest) && !marks[rest[at]] {
			at++
		}
		text := rest[start:at]
		if isQuoted {
			if at == len(rest) || rest[at] != '"' {
				return false
			}
			at++
		}
		if at == len(rest) || !s.stops[rest[at]] {
			return false
		}
		if !cell.IsTrimmed(text) {
			text = cell.Trim(text)
		}
		cells = append(cells, text)
		if rest[at] != s.delimiter {
			row.Cells = cells
			s.rest = rest[at+breakLength(rest[at:]):]
			s.line++
			return true
		}
	}
	return false
}

func breakLength(s string) int {
	if strings.HasPrefix(s, "\r\n") {
		return 2
	}
	return 1
}

func (s *scanner) bareCell() string {
	end := 0
	for end < len(s.rest) && !s.stops[s.rest[end]] {
		end++
	}
	text := s.rest[:end]
	s.rest = s.rest[end:]
	return text
}

// quotedCell reads the next cell if all of it is in quotes.
func (s *scanner) quotedCell() (text string, ok bool, err error) {
	if s.rest == "" || s.rest[0] != '"' && s.rest[0] != ' ' {
		return "", false, nil
	}
	body, ok := strings.CutPrefix(strings.TrimLeft(s.rest, " "), `"`)
	if !ok {
		return "", false, nil
	}
	if end := closingQuote(body); end >= 0 {
		after := strings.TrimLeft(body[end+1:], " ")
		breaks := lineOf(body[:end]) - 1
		if after == "" || s.stops[after[0]] {
			s.rest = after
			s.line += breaks
			return strings.ReplaceAll(body[:end], `""`, `"`), true, nil
		}
		if breaks == 0 {
			return "", false, nil // The quotes are part of the text, as in "Big" Company.
		}
	}
	return "", false, &LineError{
		s.line, "a quote opens here and is not closed; close it, or get the file again if it was cut off",
	}
}

func closingQuote(s string) int {
	for i := 0; i < len(s); i++ {
		if s[i] == '"' {
			if i+1 == len(s) || s[i+1] != '"' {
				return i
			}
			i++
		}
	}
	return -1
}

// lineOf returns the number of the line that follows a text.
func lineOf(before string) int {
	line := 1 + strings.Count(before, "\n")
	if returns := strings.Count(before, "\r"); returns > 0 {
		line += returns - strings.Count(before, "\r\n")
	}
	return line
}
