package tables

import (
	"path/filepath"

	"example.com/indexflow/calendar"
)

// Origins tells where rows were read. It keeps their keys and none of their figures.
type Origins struct {
	files  []string
	frames map[Name]*Frame
}

// RowQuery asks for the first row of a date that has some values in text columns.
type RowQuery struct {
	Table Name
	Date  calendar.Date
	Key   map[string]string
}

// Place is a line of a file. It is zero for a row that does not exist.
type Place struct {
	File string
	Line int
}

// Origins returns where the set's rows were read, with the files under a folder
// named from there.
func (s *Set) Origins(folder string) *Origins {
	o := &Origins{frames: map[Name]*Frame{}}
	for _, f := range s.Files {
		name, err := filepath.Rel(folder, f.Name)
		if err != nil || name == "." || !filepath.IsLocal(name) {
			name = f.Name
		}
		o.files = append(o.files, filepath.ToSlash(name))
	}
	for name, f := range s.Frames {
		if f.Len() == 0 || !f.Table.Has("date") {
			continue
		}
		keys := NewFrame(f.Table)
		keys.rows = f.rows
		keys.origins = f.origins
		for col := range f.columns {
			if f.Table.Columns[col].Key {
				keys.columns[col] = f.columns[col]
			}
		}
		o.frames[name] = keys
	}
	return o
}

// Locate answers the queries in their order, with one pass over each table.
func (o *Origins) Locate(queries []RowQuery) []Place {
	places := make([]Place, len(queries))
	for name, f := range o.frames {
		open := map[calendar.Date][]int{}
		for i, q := range queries {
			if q.Table == name {
				open[q.Date] = append(open[q.Date], i)
			}
		}
		if len(open) == 0 {
			continue
		}
		for row, date := range f.columns[f.Table.Index("date")].dates {
			for _, i := range open[date] {
				if places[i] == (Place{}) && f.matches(row, queries[i].Key) {
					origin := f.Origin(row)
					places[i] = Place{o.files[origin.File], int(origin.Line)}
				}
			}
		}
	}
	return places
}

func (f *Frame) matches(row int, key map[string]string) bool {
	for col := range f.Table.Columns {
		column := &f.Table.Columns[col]
		if !column.Key {
			continue
		}
		if want, asked := key[column.Name]; asked && f.Text(col, row) != want {
			return false
		}
	}
	return true
}
