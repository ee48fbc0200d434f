package tables

import "example.com/indexflow/calendar"

// File is a file that rows were read from.
type File struct {
	Name   string
	SHA256 string // in hex; empty unless the reader was asked for it
	Size   int64
}

// Set is rows of any of the tables. A table with no rows may have no frame.
type Set struct {
	Files  []File
	Frames map[Name]*Frame
}

// LastDate returns the latest date of a table's rows in force, or zero.
func (s *Set) LastDate(name Name) calendar.Date {
	f := s.Frames[name]
	if f == nil || f.Table.Index("date") < 0 {
		return 0
	}
	var last calendar.Date
	void := f.void()
	for row, d := range f.columns[f.Table.Index("date")].dates {
		if d > last && !at(void, row, false) {
			last = d
		}
	}
	return last
}
