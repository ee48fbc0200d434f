package ingest

import (
	"slices"

	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// routine is a short cut for the rows that show nothing new, which in a large file are
// nearly all. Each cell of such a row is a bare number or name, or a text that its
// column has had in a row that was accepted. Every other row takes the long way.
type routine struct {
	reader  *stretchReader
	record  *record
	columns []routineColumn // There are none if a rule of the file concerns several cells at once.
	width   int
	// frameRows is the length of the frame after the last row that the routine took or learnt from.
	frameRows     int
	ready         bool // The last row of data was accepted.
	watchesEnding bool
	// In a file that names currencies, currencyCells has for each id the cell that was found to fit it.
	id            *value
	currencyCells map[string]string
}

// routineColumn reads one field of the record from one column of the file.
type routineColumn struct {
	column    int
	field     *field
	value     *value
	isName    bool
	mark      cell.Mark // It is set for a number.
	evidence  *markEvidence
	isCertain bool // The last number showed that the mark is a decimal one.
	accepted  map[string]value
	text      string // It is the cell that the value came from, unless that is a number or a name.
}

func newRoutine(s *stretchReader) *routine {
	rec := s.converted.records[0]
	u := &routine{
		reader: s, record: rec, width: len(s.marks), watchesEnding: !s.plan.header.sheet.EndsWithLineBreak(),
	}
	hasRowRules := rec.check != nil || rec.units != nil || rec.idle != nil || rec.table.Reading.Check != nil ||
		rec.withdrawSource().isSet()
	if hasRowRules || len(s.converted.records) > 1 || len(s.conditions) > 0 || len(s.dateColumns) == 0 ||
		s.plan.fullRows {
		return u
	}
	if s.namesCurrency && rec.hasID {
		u.id = rec.get("id")
		u.currencyCells = map[string]string{}
	}
	for _, i := range rec.supplied {
		from := rec.sources[i]
		if from.derive != nil || from.percent || from.shift != 0 {
			u.columns = nil
			return u
		}
		if from.column < 0 {
			continue // Its value is the same in every row.
		}
		c := routineColumn{column: from.column, field: &rec.fields[i], value: &rec.values[i]}
		c.isName = c.field.Kind == tables.Text && c.field.spell == nil
		c.accepted = map[string]value{}
		if c.field.Kind == tables.Number {
			c.mark = s.marks[from.column]
			c.evidence = &s.found.marks[from.column]
		}
		u.columns = append(u.columns, c)
	}
	return u
}

// learn is given each row that took the long way, afterwards.
func (u *routine) learn(row sheet.Row) {
	wasAccepted := u.record.frame.Len() > u.frameRows
	u.frameRows = u.record.frame.Len()
	u.ready = wasAccepted && len(u.columns) > 0 && u.reader.isAnchored(row)
	if !u.ready {
		return
	}
	for i := range u.columns {
		c := &u.columns[i]
		c.text = row.Cell(c.column)
		if c.mark == 0 || !c.value.given {
			c.accepted[c.text] = *c.value
		}
	}
	if u.id != nil && u.hasBareAmounts() {
		u.currencyCells[u.id.text] = row.Cell(u.reader.currencyColumn)
	}
}

// hasBareAmounts reports whether each amount was given, and with no sign of its own. Only
// then has the row shown that the currency which the file names is the security's.
func (u *routine) hasBareAmounts() bool {
	return !slices.ContainsFunc(u.columns, func(c routineColumn) bool {
		return c.field.Unit == money && (!c.value.given || c.value.currency != "")
	})
}

// hasKnownCurrency reports whether the row names the currency that has fitted its id before, if the file names any.
func (u *routine) hasKnownCurrency(row *sheet.Row) bool {
	if u.id == nil {
		return true
	}
	fitted, known := u.currencyCells[u.id.text]
	return known && fitted == row.Cell(u.reader.currencyColumn)
}

// take converts a row and gathers its evidence, or reports that it is no routine one.
func (u *routine) take(row *sheet.Row) bool {
	if !u.ready || len(row.Cells) != u.width {
		return false
	}
	for i := range u.columns {
		c := &u.columns[i]
		if !c.read(row.Cells[c.column]) {
			return false
		}
	}
	if !u.hasKnownCurrency(row) {
		return false
	}
	for i := range u.columns {
		if c := &u.columns[i]; c.isCertain {
			c.evidence.addCertain(c.mark)
		} else if c.mark != 0 {
			c.evidence.add(row.Line, row.Cells[c.column])
		}
	}
	u.reader.found.dataRows++
	if len(u.reader.suspects) > 0 {
		u.reader.checkUnread(*row)
	}
	if u.watchesEnding {
		u.reader.converted.ending.add(*row)
	}
	if u.record.adjustedClose >= 0 {
		u.reader.keepAdjustedClose(u.record, *row)
	}
	u.record.append(tables.Origin{File: u.reader.file, Line: int32(row.Line)}, false)
	u.frameRows++
	return true
}

// read sets the value, and reports whether the cell is a routine one.
func (c *routineColumn) read(text string) bool {
	switch {
	case c.mark != 0:
		number, decimals, isPlain := cell.Plain(text, c.mark)
		c.isCertain = isPlain && decimals != 0 && decimals != cell.GroupLength
		if isPlain {
			c.value.number = number
			return c.field.checkBounds(number) == nil
		}
	case c.isName:
		if cell.IsPlainName(text) {
			c.value.text = text
			return true
		}
	case text == c.text:
		return true
	}
	known, ok := c.accepted[text]
	if ok {
		*c.value = known
		c.text = text
	}
	return ok
}
