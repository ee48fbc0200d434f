package ingest

import (
	"cmp"
	"math"
	"slices"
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
	currency string // It is the sign beside a number.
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
	// supplied lists the fields that a column, a constant or a default can give, apart from withdrawField.
	supplied        []int
	isAction, hasID bool
	// closeColumn is the file's column of closes, if the record has an adjusted close too. Otherwise it is -1.
	closeColumn int
}

func newRecord(b *binding, frame *tables.Frame) *record {
	n := len(b.fields)
	rec := &record{
		binding: b, frame: frame, values: slices.Repeat([]value{noValue}, n),
		lastText: make([]string, n), lastValue: make([]value, n),
		isAction: b.table.Name == tables.Actions, hasID: b.table.Has("id"), closeColumn: -1,
	}
	if b.adjustedClose >= 0 {
		rec.closeColumn = b.source("close").column
	}
	for i, f := range b.fields[:n-1] {
		// The rules of actions fill some fields from others, so all of them are read afresh for each row.
		hasSource := b.sources[i].isSet() || b.sources[i].derive != nil
		if rec.isAction || hasSource || f.Default != "" || f.Absence != tables.Allowed {
			rec.supplied = append(rec.supplied, i)
		}
	}
	return rec
}

func (rec *record) get(column string) *value { return &rec.values[rec.table.Index(column)] }

// Text and Date make a record the [tables.Cells] of its row.
func (rec *record) Text(column string) string        { return rec.get(column).text }
func (rec *record) Date(column string) calendar.Date { return rec.get(column).date }

// tally counts the rows that gave nothing.
type tally struct{ valueless, notInvested, filtered int }

// conversion is what converting some rows has found, apart from the frames.
type conversion struct {
	records []*record
	left    tally
	footer  []sighting // These are the remarks since the last row of data.
	ending  *ending
}

func (r *rowReader) newConversion(expectedRows int) *conversion {
	return &conversion{records: r.newRecords(expectedRows), ending: newEnding(r)}
}

// convert makes the frames from the rows under the header.
func (r *rowReader) convert() error {
	r.checkTitle()
	c := r.newConversion(r.rows)
	err := r.eachRow(r.plan.header.sheet.Rows, func(row sheet.Row, is role) { r.take(c, row, is) })
	r.finish(c)
	return err
}

// take does with a row what its role asks for.
func (r *rowReader) take(c *conversion, row sheet.Row, is role) {
	switch is {
	case filler:
	case remark:
		c.footer = append(c.footer, sighting{row.Line, strings.TrimSpace(strings.Join(row.Cells, " "))})
	case filtered:
		c.left.filtered++
	case data:
		r.refuseRemarks(c.footer)
		c.footer = nil
		if r.fitsHeader(row) {
			r.convertRow(c.records, row, &c.left)
			c.ending.add(row)
		}
	}
}

// finish judges the file as a whole, once all its rows are in their frames.
func (r *rowReader) finish(c *conversion) {
	c.ending.check()
	r.checkFrames()
	r.checkRates()
	r.summarise(c.left, c.footer)
}

func (r *rowReader) newRecords(expectedRows int) (records []*record) {
	for _, b := range r.plan.bindings {
		if r.frames[b.table.Name] == nil {
			r.frames[b.table.Name] = tables.NewFrame(b.table)
		}
		records = append(records, newRecord(b, r.frames[b.table.Name]))
	}
	if records[0].idle == nil {
		records[0].frame.Expect(expectedRows)
	}
	return records
}

// refuseRemarks reports the remarks that turn out not to be a footer.
func (r *rowReader) refuseRemarks(remarks []sighting) {
	for _, s := range remarks {
		r.fail(s.line, "%s is not a row of %s, yet rows follow it; if it changes nothing about them, "+
			"remove it, or start it with \"# \"", quoted(s.text), r.plan.table.Name)
	}
}

// convertRow gives each binding the row.
func (r *rowReader) convertRow(records []*record, row sheet.Row, left *tally) {
	r.checkUnread(row)
	before := len(r.problems)
	for _, rec := range records {
		switch {
		case rec.keep != nil && !rec.keep(row):
			if rec.table.Name == tables.Members {
				left.notInvested++
			}
		case rec.idle != nil && r.isIdle(rec, row):
		default:
			r.convertRecord(rec, row, left)
		}
		if len(r.problems) > before && r.plan.fullRows && !r.isAnchored(row) {
			return // One bad date is one problem, however many columns share it.
		}
	}
}

func (r *rowReader) convertRecord(rec *record, row sheet.Row, left *tally) {
	if rec.check != nil {
		if err := rec.check(row); err != nil {
			r.fail(row.Line, "%v", err)
			return
		}
	}
	last := len(rec.fields) - 1
	ok := !rec.withdrawSource().isSet() || r.readField(rec, last, row)
	withdrawn := rec.values[last].flag
	for _, i := range rec.supplied {
		if withdrawn && !rec.fields[i].Key {
			rec.values[i] = noValue
			continue
		}
		ok = r.readField(rec, i, row) && ok
	}
	if !ok {
		return
	}
	for _, i := range rec.supplied {
		f := &rec.fields[i]
		switch {
		case rec.values[i].given, f.Absence == tables.Allowed, withdrawn && !f.Key:
			continue
		case f.Absence == tables.SkipsRow && rec.sources[i].isSet():
			left.valueless++
		default:
			r.fail(row.Line, "%s has no value; fill it in, or if the row is not data, remove it", f.Name)
		}
		return
	}
	if rec.units != nil && !withdrawn && !r.divideByUnits(rec, row) {
		return
	}
	if err := r.checkRow(rec, row, withdrawn); err != nil {
		r.fail(row.Line, "%v", err)
		return
	}
	r.keepAdjustedClose(rec, row)
	rec.append(tables.Origin{File: r.file, Line: int32(row.Line)}, withdrawn)
}

// divideByUnits turns an exchange rate for many units into that for one.
func (r *rowReader) divideByUnits(rec *record, row sheet.Row) bool {
	text := rec.units(row)
	if text == "1" {
		return true
	}
	// A count is whole, so a mark before three digits separates thousands.
	mark, certain := cell.MarkOf(text)
	if mark != 0 && !certain {
		mark = mark.Other()
	}
	units, err := cell.ParseNumber(text, cmp.Or(mark, cell.Point))
	if err != nil || units.Value < 1 {
		r.fail(row.Line, "the count of units %s is not 1 or more; give the units of the base that the rate is for",
			quoted(text))
		return false
	}
	if rate := rec.get("rate"); units.Value != 1 {
		rate.number = tidy(rate.number / units.Value)
	}
	return true
}

// keepAdjustedClose keeps the vendor's adjusted close of the row being built, as evidence on splits.
func (r *rowReader) keepAdjustedClose(rec *record, row sheet.Row) {
	if rec.adjustedClose < 0 {
		return
	}
	if r.adjustedCloses == nil {
		r.adjustedCloses = make([]float64, 0, rec.frame.Expected())
	}
	for len(r.adjustedCloses) < rec.frame.Len() {
		r.adjustedCloses = append(r.adjustedCloses, math.NaN())
	}
	r.adjustedCloses = append(r.adjustedCloses, r.readAdjustedClose(rec, row.Cell(rec.adjustedClose)))
}

// readAdjustedClose takes a doubtful decimal mark to be that of the closes. It gives NaN for what is no number.
func (r *rowReader) readAdjustedClose(rec *record, text string) float64 {
	markOfCloses := cell.Point
	if rec.closeColumn >= 0 {
		markOfCloses = cmp.Or(r.marks[rec.closeColumn], cell.Point)
	}
	if number, _, isPlain := cell.Plain(text, markOfCloses); isPlain {
		return number
	}
	mark, certain := cell.MarkOf(text)
	if !certain && rec.closeColumn >= 0 {
		mark = markOfCloses
	}
	n, err := cell.ParseNumber(text, cmp.Or(mark, cell.Point))
	if err != nil {
		return math.NaN()
	}
	return n.Value
}

// isIdle reports whether the binding's one number says that nothing happened.
func (r *rowReader) isIdle(rec *record, row sheet.Row) bool {
	for i := range rec.fields {
		s := &rec.sources[i]
		if rec.fields[i].Kind != tables.Number || s.column < 0 {
			continue
		}
		text := s.text(row)
		if cell.IsMissing(text) {
			return true
		}
		if n, err := cell.ParseNumber(text, r.marks[s.column]); err == nil {
			return n.Value == 0 || n.Value == *rec.idle
		}
		terms, isTerms := cell.ParseTerms(text, r.marks[s.column], r.plan.header.sheet.Epoch)
		return isTerms && rec.isRatio(i) && terms.Form != cell.Garbled && terms.First == terms.Second
	}
	return false
}

func (rec *record) isRatio(i int) bool {
	return rec.isAction && rec.fields[i].Name == "ratio"
}

// readField sets a value of the record, and reports whether its text could be read.
func (r *rowReader) readField(rec *record, i int, row sheet.Row) bool {
	f := &rec.fields[i]
	s := &rec.sources[i]
	if f.Identifies {
		code, ok := r.readIdentifier(f, s, row)
		rec.values[i] = value{given: code != "", text: code}
		return ok
	}
	v := &rec.values[i]
	text := s.text(row)
	var err error
	switch {
	case text == "" && f.Default == "":
		*v = noValue
		return true
	case rec.isRatio(i):
		*v, err = r.readRatio(rec, i, text, row)
	case r.readPlainly(v, f, s, text):
		return true
	case text == rec.lastText[i] && rec.lastValue[i].given:
		*v = rec.lastValue[i]
		return true
	default:
		*v, err = r.parse(f, s, text, row)
	}
	if err != nil {
		r.fail(row.Line, "%s %s %v", f.Name, quoted(text), err)
		*v = noValue
	}
	rec.lastText[i] = text
	rec.lastValue[i] = *v
	return err == nil
}

func (rec *record) append(o tables.Origin, withdrawn bool) {
	for _, i := range rec.supplied {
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
	r.reportFiltered(left.filtered)
	if left.notInvested > 0 {
		p.detail("%s of cash or derivatives left out", count(left.notInvested, "row"))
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
