package tables

import (
	"example.com/indexflow/calendar"
)

// SplitAt returns the rows dated before a day, and all the others. Both sets have every file.
func (s *Set) SplitAt(date calendar.Date) (earlier, rest *Set) {
	earlier = &Set{Files: s.Files, Frames: map[Name]*Frame{}}
	rest = &Set{Files: s.Files, Frames: map[Name]*Frame{}}
	for name, frame := range s.Frames {
		earlier.Frames[name] = NewFrame(frame.Table)
		rest.Frames[name] = NewFrame(frame.Table)
		dateColumn := frame.Table.Index("date")
		for row := range frame.Len() {
			target := rest
			if dateColumn >= 0 && !frame.Date(dateColumn, row).IsZero() && frame.Date(dateColumn, row) < date {
				target = earlier
			}
			target.Frames[name].appendRow(frame, row)
		}
	}
	return earlier, rest
}

// appendRow copies a row from another frame of the same table.
func (f *Frame) appendRow(from *Frame, row int) {
	for c, column := range f.Table.Columns {
		switch column.Kind {
		case Text:
			f.AppendText(c, from.Text(c, row))
		case Date:
			f.AppendDate(c, from.Date(c, row))
		case Number:
			f.AppendNumber(c, from.Number(c, row))
		case Bool:
			f.AppendBool(c, from.Bool(c, row))
		}
	}
	f.EndRow(from.Origin(row), from.Withdrawn(row))
}
