package ingest

import (
	"slices"
	"strings"
	"time"

	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// rowReader reads the rows under a header twice: survey settles how dates and
// numbers are written, and convert makes the frames. See readInStretches for large files.
type rowReader struct {
	*input
	plan *plan

	dateColumns, numberColumns []int
	currencyColumn             int // It gives the currency of amounts, or is -1.
	needed                     int // Every row fills this many columns.
	leastCells                 int // A row must have this many cells.
	conditions                 []condition
	suspects                   []suspect
	zone                       *time.Location // It is nil unless a setting gives it.
	listsSecurities            bool
	namesCurrency              bool  // A column, a heading or the title may give the currency of amounts.
	warnedColumns              []int // Each has had the one warning that a column gets, in the order of those warnings.
	dates                      map[string]cell.Date
	lastDateText               string // It is the cell that was last read as a date, as most cells below it will be.
	inFooter                   bool   // A remark has come since the last row of data.
	lastDate                   cell.Date
	stamps                     []stamp
	payments                   map[paymentDay][]payment

	// The survey finds these.
	rows       int
	order      cell.Order
	orderKnown bool        // A setting or the dates themselves show the order.
	marks      []cell.Mark // There is one for each column.
}

func newRowReader(in *input, p *plan) (*rowReader, error) {
	zone, err := in.layout.zone()
	if err != nil {
		return nil, err
	}
	r := &rowReader{
		input: in, plan: p, zone: zone, conditions: in.conditionsFor(p),
		listsSecurities: p.bindings[0].table.Name == tables.Securities,
		currencyColumn:  p.header.find(currencyHeadings...),
		dates:           map[string]cell.Date{}, marks: make([]cell.Mark, len(p.header.headings)),
	}
	if !slices.Contains(moneyTables, p.table.Name) && !p.uses(r.currencyColumn) {
		r.currencyColumn = -1
	}
	if r.currencyColumn >= 0 && in.layout.ignores(p.header.headings[r.currencyColumn].text) {
		r.currencyColumn = -1
	}
	r.namesCurrency = r.currencyColumn >= 0 || p.currency != "" ||
		slices.ContainsFunc(p.header.headings, func(h heading) bool { return h.currency != "" })
	r.suspects = r.suspectsOf(p)
	for n, b := range p.bindings {
		for i, f := range b.fields {
			r.addColumn(f, b.sources[i].column, n == 0)
		}
	}
	if p.fullRows {
		r.leastCells = len(p.header.headings)
	}
	return r, nil
}

// addColumn notes what a column holds. The first binding decides which columns every row must fill.
func (r *rowReader) addColumn(f field, column int, ofFirstBinding bool) {
	if column < 0 {
		return
	}
	if f.Kind == tables.Date && !slices.Contains(r.dateColumns, column) {
		r.dateColumns = append(r.dateColumns, column)
	}
	if f.Kind == tables.Number {
		r.numberColumns = append(r.numberColumns, column)
	}
	if ofFirstBinding && f.Absence != tables.Allowed {
		r.needed++
		r.leastCells = max(r.leastCells, column+1)
	}
}

// date reads a cell as a date.
func (r *rowReader) date(text string) (cell.Date, error) {
	if text == r.lastDateText && text != "" {
		return r.lastDate, nil
	}
	d, err := r.lookUpDate(text)
	if err != nil {
		return d, err
	}
	r.lastDateText = text
	r.lastDate = d
	return d, nil
}

// lookUpDate remembers the forms that are slow to read.
func (r *rowReader) lookUpDate(text string) (cell.Date, error) {
	if len(text) == cell.ISOLength && text[4] == '-' {
		return cell.ParseDate(text, r.plan.header.sheet.Epoch)
	}
	if d, ok := r.dates[text]; ok {
		return d, nil
	}
	d, err := cell.ParseDate(text, r.plan.header.sheet.Epoch)
	if err != nil {
		return d, err
	}
	d = r.placeInZone(text, d)
	r.dates[text] = d
	return d, nil
}

// warnOfColumn warns, unless the column has had a warning.
func (r *rowReader) warnOfColumn(column, line int, format string, args ...any) {
	if !slices.Contains(r.warnedColumns, column) {
		r.warnedColumns = append(r.warnedColumns, column)
		r.warn(line, format, args...)
	}
}

// checkTitle reports a row of data above the header, as sorting a worksheet leaves.
func (r *rowReader) checkTitle() {
	for _, row := range r.plan.header.above {
		isTitle := strings.HasSuffix(row.Cells[0], ":") || asOf.MatchString(row.Cells[0])
		hasWords := slices.ContainsFunc(r.numberColumns, func(i int) bool {
			return !cell.IsMissing(row.Cell(i)) && !cell.IsNumber(row.Cell(i))
		})
		if r.isAnchored(row) && filled(row) >= max(r.needed, 2) && !isTitle && !hasWords {
			r.fail(row.Line, "this row of data is above the header, which is on line %d; move the header to the top",
				r.plan.header.line)
			return
		}
	}
}

// fitsHeader reports a row whose cells may not be under their headings. A
// workbook's cannot slip.
func (r *rowReader) fitsHeader(row sheet.Row) bool {
	h := r.plan.header
	switch {
	case h.sheet.Delimiter == 0:
	case width(row) > len(h.headings):
		r.fail(row.Line, "the row has %d cells and the header %d; put quotes around a value that holds %q, "+
			"such as a number; only if no value is split, give the extra column a heading",
			width(row), len(h.headings), h.sheet.Delimiter)
		return false
	case len(row.Cells) < r.leastCells && row.Unended:
		r.fail(row.Line, cutOff)
		return false
	case len(row.Cells) < r.leastCells && !r.plan.bindings[0].withdrawSource().isSet():
		r.fail(row.Line, "the row has %s and the header %d; complete it, or start it with \"# \" if it is a comment",
			count(len(row.Cells), "cell"), len(h.headings))
		return false
	}
	return true
}
