package ingest

import (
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
	sheet    sheet.Sheet
	line     int
	headings []heading   // up to the last that is not empty
	above    []sheet.Row // the rows before it
	below    []sheet.Row // some of the rows after it
	stacked  bool        // it was put together from three rows
}

type heading struct {
	text     string
	key      string // normalised, without its unit
	percent  bool   // as in "Weight (%)"
	currency string // as in "Close (USD)"
}

var (
	percentUnit = regexp.MustCompile(`(?i)%|[ _(\[](?:in )?(?:pct|percent)[)\]]?$`)
	bracketed   = regexp.MustCompile(`\s*[(\[](?:in )?([^()\[\]]*)[)\]]$`)
)

func newHeading(text string) heading {
	h, name := heading{text: text}, text
	if strings.ContainsAny(text, "%([_ ") {
		h.percent = percentUnit.MatchString(text)
		if h.percent {
			name = percentUnit.ReplaceAllString(text, "")
		}
		// Other units stay in the key: "Shares (000)" must not pass for shares.
		if m := bracketed.FindStringSubmatch(name); m != nil && isHarmlessUnit(m[1]) {
			name = strings.TrimSuffix(name, m[0])
			if code, ok := currencyCode(m[1]); ok {
				h.currency = code
			} else if normalise(m[1]) == "" {
				h.currency = m[1] // a symbol
			}
		}
	}
	h.key = normalise(name)
	return h
}

func isHarmlessUnit(unit string) bool {
	_, isCurrency := currencyCode(unit)
	return isCurrency || slices.Contains([]string{"", "local", "utc", "iso", "unadjusted", "yyyymmdd"}, normalise(unit))
}

// headersOf returns each of a sheet's first rows that could be a header.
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
			continue // plainly data
		}
		headers = append(headers, &header{
			sheet:    s,
			line:     row.Line,
			above:    rows[:i],
			below:    rows[i+1:],
			headings: headingsOf(row),
		})
	}
	if h := stackedHeader(s, rows); h != nil {
		return []*header{h}
	}
	return headers
}

// stackedHeader reads the three rows that yfinance writes above one security's
// prices: Price with the headings, Ticker with the id, and Date alone.
func stackedHeader(s sheet.Sheet, rows []sheet.Row) *header {
	if len(rows) < 3 || rows[0].Cell(0) != "Price" || rows[1].Cell(0) != "Ticker" || len(rows[2].Cells) != 1 ||
		rows[2].Cell(0) != "Date" {
		return nil
	}
	if tickers := slices.Compact(slices.Clone(rows[1].Cells[1:])); len(tickers) != 1 {
		return nil
	}
	h := &header{sheet: s, line: rows[2].Line, below: rows[3:], headings: headingsOf(rows[0]), stacked: true}
	h.headings[0] = newHeading(rows[2].Cell(0))
	return h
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
		if text := row.Cell(column); cell.IsNumber(text) {
			return true, others
		} else if !cell.IsMissing(text) {
			others = true
		}
	}
	return false, others
}
