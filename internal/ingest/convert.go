package ingest

import (
	"math"
	"strconv"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// value is a field of a row. The member of the field's kind holds it.
type value struct {
	given    bool
	flag     bool
	date     calendar.Date
	number   float64
	text     string
	currency string // the sign beside a number
}

var noValue = value{number: math.NaN()}

// record is a row of a table on its way into a frame.
type record struct {
	*binding
	frame  *tables.Frame
	values []value
	// Most cells repeat the one above, so the last of each field is kept.
	lastText  []string
	lastValue []value
}

func (rec *record) get(column string) *value { return &rec.values[rec.table.Index(column)] }

// Text and Date make a record the [tables.Cells] of its row.
func (rec *record) Text(column string) string        { return rec.get(column).text }
func (rec *record) Date(column string) calendar.Date { return rec.get(column).date }

// tally counts the rows that gave nothing.
type tally struct{ valueless, others int }

func (r *rowReader) convert() (err error) {
	r.checkTitle()
	var records []*record
	for _, b := range r.plan.bindings {
		if r.frames[b.table.Name] == nil {
			r.frames[b.table.Name] = tables.NewFrame(b.table)
		}
		n := len(b.fields)
		records = append(records, &record{
			b, r.frames[b.table.Name], make([]value, n), make([]string, n), make([]value, n),
		})
	}
	if len(records) == 1 || r.plan.history {
		records[0].frame.Expect(r.rows)
	}
	var remarks []sighting
	var left tally
	end := newEnding(r)
	for row, role := range r.body(&err) {
		if role == remark {
			remarks = append(remarks, sighting{row.Line, strings.TrimSpace(strings.Join(row.Cells, " "))})
		}
		if role != data {
			continue
		}
		for _, s := range remarks {
			r.fail(s.line, "%s is not a row of %s, yet rows follow it; remove it, or start it with \"# \"",
				quoted(s.text), r.plan.table.Name)
		}
		remarks = nil
		if !r.fitsHeader(row) {
			continue
		}
		before := len(r.problems)
		for _, rec := range records {
			r.convertRow(rec, row, &left)
			if len(r.problems) > before && r.plan.fullRows && !r.isAnchored(row) {
				break // one bad date is one problem, however many columns share it
			}
		}
		if end.isCut(row) {
			r.fail(row.Line, cutOff)
		}
	}
	r.checkFrames()
	r.summarise(left, remarks)
	return err
}

func (r *rowReader) convertRow(rec *record, row sheet.Row, left *tally) {
	if rec.keep != nil && !rec.keep(row) {
		left.others++
		return
	}
	if rec.idle != nil && r.isIdle(rec, row) {
		return
	}
	last := len(rec.fields) - 1
	ok := r.readField(rec, last, row)
	withdrawn := rec.values[last].flag
	for i, f := range rec.fields[:last] {
		rec.values[i] = noValue
		if f.Key || !withdrawn {
			ok = r.readField(rec, i, row) && ok
		}
	}
	if !ok {
		return
	}
	for i := range last {
		if f := &rec.fields[i]; !rec.values[i].given && f.Absence != tables.Allowed && (f.Key || !withdrawn) {
			if f.Absence == tables.SkipsRow && rec.sources[i].isSet() {
				left.valueless++
			} else {
				r.fail(row.Line, "%s has no value; fill it in, or remove the row", f.Name)
			}
			return
		}
	}
	if err := r.checkRow(rec, row, withdrawn); err != nil {
		r.fail(row.Line, "%v", err)
		return
	}
	rec.append(tables.Origin{File: r.file, Line: int32(row.Line)}, withdrawn)
}

// isIdle reports whether the binding's one number says that nothing happened.
func (r *rowReader) isIdle(rec *record, row sheet.Row) bool {
	for i := range rec.fields {
		if s := &rec.sources[i]; rec.fields[i].Kind == tables.Number && s.column >= 0 {
			text := s.text(row)
			n, err := cell.ParseNumber(text, r.marks[s.column])
			return cell.IsMissing(text) || err == nil && (n.Value == 0 || n.Value == *rec.idle)
		}
	}
	return false
}

func (s *source) text(row sheet.Row) string {
	switch {
	case s.column < 0:
		return s.constant
	case s.part != nil:
		return s.part(row.Cell(s.column))
	}
	return row.Cell(s.column)
}

func (r *rowReader) readField(rec *record, i int, row sheet.Row) bool {
	f, s := &rec.fields[i], &rec.sources[i]
	text := s.text(row)
	switch {
	case text == "" && f.Default == "":
		rec.values[i] = noValue
		return true
	case text == rec.lastText[i] && rec.lastValue[i].given:
		rec.values[i] = rec.lastValue[i]
		return true
	}
	v, err := r.parse(f, s, text, row)
	if err != nil {
		r.fail(row.Line, "%s %s %v", f.Name, quoted(text), err)
		v = noValue
	}
	rec.values[i] = v
	rec.lastText[i] = text
	rec.lastValue[i] = v
	return err == nil
}

func (rec *record) append(o tables.Origin, withdrawn bool) {
	for i := range rec.table.Columns {
		switch v := &rec.values[i]; rec.table.Columns[i].Kind {
		case tables.Text:
			rec.frame.AppendText(i, v.text)
		case tables.Date:
			rec.frame.AppendDate(i, v.date)
		case tables.Number:
			rec.frame.AppendNumber(i, v.number)
		case tables.Bool:
			rec.frame.AppendBool(i, v.flag)
		}
	}
	rec.frame.EndRow(o, withdrawn)
}

func (r *rowReader) summarise(left tally, footer []sighting) {
	p := r.plan
	p.details = append(p.details, valuelessDetail(left.valueless)...)
	if left.others > 0 {
		p.detail("%s of cash or derivatives left out", count(left.others, "row"))
	}
	if len(footer) > 0 {
		p.detail("footer from line %d left out", footer[0].line)
	}
	r.notes = []Note{{File: r.name, Table: p.table.Name, Rows: r.frames[p.table.Name].Len(), Details: p.details}}
	if events := r.frames[tables.Actions]; p.table.Name != tables.Actions && events.Len() > 0 {
		r.notes = append(r.notes, Note{File: r.name, Table: tables.Actions, Rows: events.Len()})
	}
}

func valuelessDetail(rows int) []string {
	if rows == 0 {
		return nil
	}
	return []string{count(rows, "observation") + " with no value left out"}
}

func formatNumber(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
