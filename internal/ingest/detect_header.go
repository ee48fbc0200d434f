package ingest

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
)

// headerSearch is how many rows from the top may be the header.
const headerSearch = 200

// headerSearchCells ends the search sooner in a very wide file, to bound its memory.
const headerSearchCells = 1_000_000

// header is a row that may hold the headings.
type header struct {
	sheet     sheet.Sheet
	line      int
	lastLabel int         // It is the last line under the header that describes the columns, or zero.
	headings  []heading   // They end at the last that is not empty.
	above     []sheet.Row // These are all the rows before it.
	below     []sheet.Row // These are some of the rows after it.
	pandas    bool        // It was put together from the three rows that pandas writes.
	quantmod  bool        // Its headings were parted from the ids that quantmod puts before them.
}

type heading struct {
	text     string
	key      string // It is normalised, and without the unit.
	percent  bool   // It is set by "Weight (%)".
	currency string // It is USD in "Close (USD)".
	zeros    int    // It is 3 in "Shares (000)".
}

var (
	percentUnit = regexp.MustCompile(`(?i)%|[ _(\[](?:in )?(?:pct|percent)[)\]]?$`)
	bracketed   = regexp.MustCompile(`\s*[(\[](?:in )?([^()\[\]]*)[)\]]$`)
)

// scales gives the power of ten for the units of counts, and for vendors' fields that have one.
var scales = map[string]int{
	"000": 3, "000s": 3, "k": 3, "thousand": 3, "thousands": 3, "shrout": 3,
	"m": 6, "mm": 6, "mn": 6, "mil": 6, "mio": 6, "million": 6, "millions": 6, "eqyshout": 6,
	"bn": 9, "billion": 9, "billions": 9,
}

func newHeading(text string) heading {
	h := heading{text: text}
	name := text
	if strings.ContainsAny(text, "%([_ ") {
		h.percent = percentUnit.MatchString(text)
		name = percentUnit.ReplaceAllString(text, "")
		if m := bracketed.FindStringSubmatch(name); m != nil && h.takeUnit(m[1]) {
			name = strings.TrimSuffix(name, m[0])
		}
	}
	h.key = normalise(name)
	if h.key == "shrout" || h.key == "eqyshout" { // These are CRSP's and Bloomberg's shares outstanding.
		h.zeros = scales[h.key]
	}
	return h
}

// takeUnit records what stands in brackets, and reports whether it is understood.
// Any other unit stays in the key, so that "Close (adjusted)" does not pass for a close.
func (h *heading) takeUnit(unit string) bool {
	code, isCurrency := currencyCode(unit)
	key := normalise(unit)
	switch {
	case isCurrency:
		h.currency = code
	case key == "":
		h.currency = unit // It is a symbol.
	case key == "p", key == "pence":
		h.currency = "GBX"
	case scales[key] > 0:
		h.zeros = scales[key]
	default:
		return slices.Contains(words("local utc iso unadjusted yyyymmdd"), key)
	}
	return true
}

// headersOf returns each of the first rows that could be a header.
func headersOf(s sheet.Sheet) []*header {
	var rows []sheet.Row
	cells := 0
	for row, err := range s.Rows {
		if err != nil || len(rows) > headerSearch || cells > headerSearchCells {
			break
		}
		cells += width(row)
		if filled(row) > 0 {
			row.Cells = slices.Clone(row.Cells[:width(row)])
			rows = append(rows, row)
		}
	}
	var headers []*header
	for i, row := range rows[:min(len(rows), headerSearch)] {
		if i > 0 && cell.ISODate(row.Cells[0]) != 0 {
			continue // It is plainly data.
		}
		headers = append(headers, &header{
			sheet:    s,
			line:     row.Line,
			above:    rows[:i],
			below:    rows[i+1:],
			headings: headingsOf(row),
		})
	}
	if h := cmp.Or(pandasHeader(s, rows), quantmodHeader(s, rows)); h != nil {
		return []*header{h}
	}
	return headers
}

func headingsOf(row sheet.Row) []heading {
	headings := make([]heading, len(row.Cells))
	for i, text := range row.Cells {
		headings[i] = newHeading(text)
	}
	return headings
}

// width returns the number of cells up to the last that is not empty.
func width(row sheet.Row) int {
	n := len(row.Cells)
	for n > 0 && row.Cells[n-1] == "" {
		n--
	}
	return n
}

func filled(row sheet.Row) (n int) {
	for _, text := range row.Cells {
		if text != "" {
			n++
		}
	}
	return n
}

// find returns the position of the first of keys that is a heading, or -1.
func (h *header) find(keys ...string) int {
	for _, key := range keys {
		if i := slices.IndexFunc(h.headings, func(x heading) bool { return x.key == key }); i >= 0 {
			return i
		}
	}
	return -1
}

// finderWithin returns a find for some of the columns.
func (h *header) finderWithin(columns []int) finder {
	return func(keys ...string) int {
		for _, key := range keys {
			if i := slices.IndexFunc(columns, func(column int) bool { return h.headings[column].key == key }); i >= 0 {
				return columns[i]
			}
		}
		return -1
	}
}

// twinsOf returns all the columns that are headed like one, which may be -1 for none.
func (h *header) twinsOf(column int) (columns []int) {
	for i, x := range h.headings {
		if column >= 0 && x.key == h.headings[column].key {
			columns = append(columns, i)
		}
	}
	return columns
}

// findText returns the position of a heading that a user named, or -1.
func (h *header) findText(text string) int {
	if i := slices.IndexFunc(h.headings, func(x heading) bool { return x.text == text }); i >= 0 {
		return i
	}
	if key := newHeading(text).key; key != "" {
		return h.find(key)
	}
	return -1
}

func (h *header) has(keys ...string) bool { return h.find(keys...) >= 0 }

func (h *header) texts() (texts []string) {
	for _, x := range h.headings {
		texts = append(texts, x.text)
	}
	return texts
}

// isDateBelow reports whether the next row has a date in a column.
func (h *header) isDateBelow(column int) bool {
	if len(h.below) == 0 {
		return false
	}
	_, err := cell.ParseDate(h.below[0].Cell(column), h.sheet.Epoch)
	return err == nil
}

// kindsBelow reports whether the first rows have numbers in a column, and other values.
func (h *header) kindsBelow(column int) (numbers, others bool) {
	for _, row := range h.below {
		text := row.Cell(column)
		if cell.IsNumber(text) {
			return true, others
		}
		others = others || !cell.IsMissing(text)
	}
	return false, others
}
