package tables

import (
	"cmp"
	"slices"
)

// DistinctSeries returns one of some rows for each key less its date, in the order of those keys' bytes.
func (f *Frame) DistinctSeries(rows []int32) []int32 {
	for col, c := range slices.Backward(f.Table.Columns) {
		if c.Key && c.Kind == Text {
			rows = f.columns[col].sorted(rows)
		}
	}
	return slices.CompactFunc(rows, func(a, b int32) bool { return f.series(int(a)) == f.series(int(b)) })
}

// sorted orders rows by their words. It is a counting sort, which keeps the order of equal ones.
func (c *column) sorted(rows []int32) []int32 {
	codes := make([]int32, len(c.words.list)+1)
	for i := range codes {
		codes[i] = int32(i)
	}
	slices.SortFunc(codes, func(a, b int32) int { return cmp.Compare(c.words.Word(a), c.words.Word(b)) })
	counts := make([]int, len(codes))
	for _, row := range rows {
		counts[at(c.codes, int(row), 0)]++
	}
	next := make([]int, len(codes))
	start := 0
	for _, code := range codes {
		next[code] = start
		start += counts[code]
	}
	sorted := make([]int32, len(rows))
	for _, row := range rows {
		code := at(c.codes, int(row), 0)
		sorted[next[code]] = row
		next[code]++
	}
	return sorted
}

// series is a row's key without its date.
func (f *Frame) series(row int) (k rowKey) {
	n := 0
	for col := range f.Table.Columns {
		if f.Table.Columns[col].Key {
			k[n] = at(f.columns[col].codes, row, 0)
			n++
		}
	}
	return k
}
