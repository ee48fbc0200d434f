package ingest

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// parse reads a field's text. Its error completes a sentence about the text.
func (r *rowReader) parse(f *field, s *source, text string, row sheet.Row) (v value, err error) {
	percent := s.percent
	if isAbsent(f, text) {
		text = f.Default
		percent = false
		if text == "" {
			return noValue, nil
		}
	}
	v.given = true
	switch f.Kind {
	case tables.Text:
		v.text, err = parseText(f, text)
	case tables.Date:
		v.date, err = r.parseDate(text)
	case tables.Number:
		mark := r.markFor(s, text, row)
		if f.Name == "volume" && s.shift == 0 {
			text = cell.Unabbreviated(text)
		}
		v.number, v.currency, err = parseNumber(f, text, mark, percent)
		if s.shift != 0 {
			v.number = cell.Shift(v.number, s.shift)
		}
	case tables.Bool:
		v.flag, err = cell.Bool(text)
	}
	return v, err
}

// readPlainly is a short cut through parse for a bare number or name, as most cells are. It reports
// whether it took the cell.
func (r *rowReader) readPlainly(v *value, f *field, s *source, text string) bool {
	if f.Kind == tables.Text && f.spell == nil && cell.IsPlainName(text) {
		*v = value{given: true, text: text}
		return true
	}
	if f.Kind != tables.Number || s.column < 0 || s.derive != nil || s.percent || s.shift != 0 {
		return false
	}
	number, _, ok := cell.Plain(text, r.marks[s.column])
	if !ok || f.checkBounds(number) != nil {
		return false
	}
	*v = value{given: true, number: number}
	return true
}

// markFor returns the column's decimal mark for a cell of the file, and a point for any other text.
func (r *rowReader) markFor(s *source, text string, row sheet.Row) cell.Mark {
	if s.column >= 0 && text == row.Cell(s.column) {
		return r.marks[s.column]
	}
	return cell.Point
}

// isAbsent takes NA for a name in the columns that could have one so called, and
// "none" for a value where it is one.
func isAbsent(f *field, text string) bool {
	if f.Kind != tables.Text {
		return cell.IsMissing(text)
	}
	return cell.IsBlank(text) || text == "NA" && !slices.Contains(mayBeNamedNA, f.Name)
}

var mayBeNamedNA = words("id target country universe fund ticker exchange")

func parseText(f *field, text string) (string, error) {
	text, err := cell.Text(text)
	if err != nil {
		return "", err
	}
	if strings.ContainsAny(text, "\r\n") {
		if f.Key {
			return "", errors.New("has a line break; remove it, or look for a stray quote")
		}
		text = strings.Join(strings.Fields(text), " ")
	}
	if f.spell != nil {
		return f.spell(text)
	}
	return text, nil
}

func (r *rowReader) parseDate(text string) (calendar.Date, error) {
	d, err := r.date(text)
	switch {
	case err != nil:
		return 0, err
	case d[r.order] != 0:
		return d[r.order], nil
	case r.layout.DateOrder != "":
		return 0, fmt.Errorf("is not a date in the order %s; correct it, or %s",
			r.layout.DateOrder, setting("date_order", "ORDER"))
	}
	return 0, fmt.Errorf("is not a date in the order %s, which other rows have; write all dates one way",
		cell.OrderNames[r.order])
}

func parseNumber(f *field, text string, mark cell.Mark, inPercent bool) (float64, string, error) {
	n, err := cell.ParseNumber(text, mark)
	if err != nil {
		return 0, "", err
	}
	inPercent = inPercent || n.Percent
	switch {
	case inPercent && f.Unit == fraction:
		n.Value = cell.Shift(n.Value, -2)
	case inPercent && f.Unit != percentage:
		return 0, "", errors.New("is a percentage, which this column cannot be; work out the value that it stands for")
	}
	if n.Currency != "" && f.Unit != money && (f.Name != "aum" || !signFits(n.Currency, "USD")) {
		return 0, "", errors.New("has a currency that this column cannot have; give a count or a rate, and aum in USD")
	}
	err = f.checkBounds(n.Value)
	if outside, ok := errors.AsType[rangeError](err); ok {
		remedy := "correct it"
		if !inPercent && math.Abs(n.Value) > outside.high {
			remedy = "if the column is in percent, give " + setting("percent", f.Name) +
				", or write % after every value"
		}
		err = fmt.Errorf("%w; %s", err, remedy)
	}
	return n.Value, n.Currency, err
}
