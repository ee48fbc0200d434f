package ingest

import (
	"cmp"
	"slices"

	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// sighting is a cell that stands as an example.
type sighting struct {
	line int
	text string
}

// markEvidence is what the numbers of a column show of their decimal mark.
type markEvidence struct {
	points, commas int      // These count the numbers that show it for certain.
	doubtful       sighting // It is the first number like 1,234.
	doubtfulComma  bool
}

func (e *markEvidence) add(line int, text string) {
	mark, certain := cell.MarkOf(text)
	switch {
	case mark == 0:
	case certain:
		e.addCertain(mark)
	case e.doubtful.line == 0 || mark == cell.Comma && !e.doubtfulComma:
		e.doubtful = sighting{line, text}
		e.doubtfulComma = mark == cell.Comma
	}
}

func (e *markEvidence) addCertain(mark cell.Mark) {
	if mark == cell.Point {
		e.points++
	} else {
		e.commas++
	}
}

// join takes in the evidence of the rows that follow.
func (e *markEvidence) join(later markEvidence) {
	e.points += later.points
	e.commas += later.commas
	if e.doubtful.line == 0 || later.doubtfulComma && !e.doubtfulComma {
		e.doubtful = later.doubtful
		e.doubtfulComma = later.doubtfulComma
	}
}

// evidence is what some rows show of how dates and numbers are written.
type evidence struct {
	dataRows  int
	dates     []sighting // It has the first cell of each date that is not written as YYYY-MM-DD.
	seenDates map[string]bool
	marks     []markEvidence // There is one for each column.
}

func (r *rowReader) newEvidence() *evidence {
	return &evidence{seenDates: map[string]bool{}, marks: make([]markEvidence, len(r.marks))}
}

// gather adds what a row shows to the evidence.
func (r *rowReader) gather(e *evidence, row sheet.Row, is role) {
	if is != data || r.plan.header.sheet.Delimiter != 0 && width(row) > len(r.marks) {
		return
	}
	e.dataRows++
	for _, column := range r.dateColumns {
		text := row.Cell(column)
		isISO := len(text) == cell.ISOLength && text[4] == '-'
		if !isISO && !e.seenDates[text] {
			e.seenDates[text] = true
			e.dates = append(e.dates, sighting{row.Line, text})
		}
	}
	for _, column := range r.numberColumns {
		e.marks[column].add(row.Line, row.Cell(column))
	}
}

// survey settles the order of dates and each column's decimal mark, or reports
// that the file does not show them.
func (r *rowReader) survey() error {
	found := r.newEvidence()
	// Another reader keeps the dates of rows that are not data out of the check on time zones.
	scout := r.fork()
	err := scout.eachRow(r.plan.header.sheet.Rows, func(row sheet.Row, is role) { scout.gather(found, row, is) })
	r.settle([]*evidence{found})
	return err
}

// settle decides from the evidence of some runs of rows, which are in the file's order.
func (r *rowReader) settle(found []*evidence) {
	var dates []sighting
	if b := r.plan.bindings[0]; b.table.Index("date") >= 0 {
		dates = append(dates, sighting{r.plan.header.line, b.source("date").constant})
	}
	marks := make([]markEvidence, len(r.marks))
	for _, e := range found {
		r.rows += e.dataRows
		dates = append(dates, e.dates...)
		for column := range marks {
			marks[column].join(e.marks[column])
		}
	}
	var orders cell.Orders
	var unclear []sighting // These are the dates whose order matters.
	for _, s := range dates {
		if d, err := r.date(s.text); err == nil && !d.IsPlain() {
			orders.Add(d)
			unclear = append(unclear, s)
		}
	}
	r.settleOrder(orders.Likely(), unclear)
	r.checkZone()
	r.settleMarks(marks)
}

func (r *rowReader) settleOrder(likely []cell.Order, unclear []sighting) {
	stated := r.layout.DateOrder
	if len(likely) > 1 {
		stated = cmp.Or(stated, r.plan.dateOrder)
	}
	r.order = likely[0]
	r.orderKnown = stated != "" || len(unclear) > 0
	if stated != "" {
		r.order = cell.Order(slices.Index(cell.OrderNames, stated))
	} else if len(likely) > 1 {
		a := likely[0]
		b := likely[1]
		differs := slices.IndexFunc(unclear, func(s sighting) bool { return r.dates[s.text][a] != r.dates[s.text][b] })
		example := unclear[max(0, differs)]
		d := r.dates[example.text]
		r.fail(example.line, "date %s could be %s or %s, and no other row tells; give %s or %s",
			quoted(example.text), d[a], d[b], setting("date_order", cell.OrderNames[a]), cell.OrderNames[b])
	}
	if len(unclear) > 0 {
		r.plan.detail("dates read as %s", cell.OrderNames[r.order])
	}
}

func (r *rowReader) settleMarks(columns []markEvidence) {
	var file markEvidence
	for _, e := range columns {
		file.points += e.points
		file.commas += e.commas
	}
	if r.plan.header.sheet.Delimiter == 0 {
		file.points = 0 // A workbook stores its own numbers with points, whatever its author types.
	}
	for _, b := range r.plan.bindings {
		for i, f := range b.fields {
			column := b.sources[i].column
			if f.Kind != tables.Number || column < 0 {
				continue
			}
			e := columns[column]
			r.marks[column] = r.markOf(e, file, f.Unit)
			if r.plan.header.sheet.Numeric[column] {
				r.marks[column] = amidNumbers(e, r.marks[column])
			}
			if r.marks[column] == 0 {
				r.fail(e.doubtful.line,
					"%s %s could have a decimal mark or a thousands mark, and no other number tells; give %s or comma",
					f.Name, quoted(e.doubtful.text), setting("decimal", "point"))
				return
			}
		}
	}
	if slices.Contains(r.marks, cell.Comma) {
		r.plan.detail("decimal commas")
	}
}

// amidNumbers gives the mark of a workbook's column of real numbers, whose points
// are decimal. Text like 1,234 among them is read only if the same is true of it.
func amidNumbers(column markEvidence, found cell.Mark) cell.Mark {
	if column.doubtfulComma && found != cell.Point {
		return 0
	}
	return cell.Point
}

// markOf goes by the setting, the column, the other columns and the delimiter,
// in that order. It returns zero when none of them tells.
func (r *rowReader) markOf(column, file markEvidence, u unit) cell.Mark {
	delimiter := r.plan.header.sheet.Delimiter
	switch {
	case column.doubtful.line == 0 && column.commas == 0: // A setting has nothing to settle.
		return cell.Point
	case column.doubtful.line == 0 && column.points == 0:
		return cell.Comma
	case r.layout.Decimal == "point":
		return cell.Point
	case r.layout.Decimal == "comma", column.commas > column.points:
		return cell.Comma
	case column.points > 0, file.points > 0 && file.commas == 0:
		return cell.Point
	case file.commas > 0 && file.points == 0 && (delimiter != ',' || u == wholeCount):
		return cell.Comma
	case file.commas > 0 || delimiter == ';':
	case u == wholeCount && (column.doubtfulComma || delimiter == ','), u != wholeCount && !column.doubtfulComma:
		return cell.Point
	}
	return 0
}
