package tables

import (
	"cmp"
	"slices"

	"example.com/indexflow/calendar"
)

// Window returns the rows of a windowed table that a read from one date through another gives,
// as [Storage] declares. The frame must have them all, and no withdrawal. It is not changed.
func (f *Frame) Window(from, through calendar.Date) *Frame {
	storage := f.Table.Storage
	date := f.Table.Index("date")
	isWindowed := func(int) bool { return true }
	if only := storage.WindowedOnly; only != nil {
		column := f.Table.Index(only.Column)
		isWindowed = func(row int) bool { return f.Text(column, row) == only.Value }
	}
	dropped := make([]bool, f.rows)
	var before []int
	for row := range f.rows {
		d := f.Date(date, row)
		if d >= from {
			dropped[row] = storage.Observed && d > through
		} else if isWindowed(row) {
			before = append(before, row)
		}
	}
	slices.SortFunc(before, func(a, b int) int { return cmp.Compare(f.Date(date, b), f.Date(date, a)) })
	later := map[rowKey]int{}
	for _, row := range before {
		series := f.series(row)
		dropped[row] = later[series] >= max(1, storage.RowsBefore)
		later[series]++
	}
	return f.without(dropped)
}

// Before returns the rows dated before a day. The frame is not changed.
func (f *Frame) Before(day calendar.Date) *Frame {
	date := f.Table.Index("date")
	dropped := make([]bool, f.rows)
	for row := range dropped {
		dropped[row] = f.Date(date, row) >= day
	}
	return f.without(dropped)
}

// without returns the rows that are not marked, in the frame itself if that is all of them.
func (f *Frame) without(marked []bool) *Frame {
	if !slices.Contains(marked, true) {
		return f
	}
	kept := *f
	kept.withdrawn = slices.Clone(f.withdrawn)
	kept.columns = slices.Clone(f.columns)
	for i := range kept.columns {
		c := &kept.columns[i]
		c.codes = slices.Clone(c.codes)
		c.dates = slices.Clone(c.dates)
		c.numbers = slices.Clone(c.numbers)
		c.bools = slices.Clone(c.bools)
	}
	kept.Drop(marked)
	return &kept
}
