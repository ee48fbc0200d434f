package tables

import (
	"math"
	"slices"
	"sync"

	"example.com/indexflow/calendar"
)

// PriceColumns are whole columns of the prices table, all of one length.
type PriceColumns struct {
	Dates   []calendar.Date
	IDs     []int32 // codes in Words
	Words   Words
	Closes  []float64
	Volumes []float64 // nil when there are none
}

// Frame wraps the columns, without a copy, as rows on consecutive lines.
func (p PriceColumns) Frame(first Origin) *Frame {
	return &Frame{
		Table:   prices,
		rows:    len(p.Dates),
		columns: []column{{dates: p.Dates}, {codes: p.IDs, words: p.Words}, {numbers: p.Closes}, {numbers: p.Volumes}},
		origins: origins{{first: first, step: 1}},
	}
}

// Concat joins one or more frames of a table. It may return the only one.
func Concat(parts []*Frame) *Frame {
	if len(parts) == 1 {
		return parts[0]
	}
	f, total := NewFrame(parts[0].Table), 0
	for _, part := range parts {
		total += part.rows
	}
	var wg sync.WaitGroup
	for i := range f.columns {
		wg.Go(func() { f.columns[i] = concatColumn(parts, i, total) })
	}
	wg.Wait()
	for _, part := range parts {
		f.withdrawn = extend(f.withdrawn, f.rows, total, part.withdrawn, false)
		for _, run := range part.origins {
			run.row += int32(f.rows)
			f.origins = append(f.origins, run)
		}
		f.rows += part.rows
	}
	return f
}

// concatColumn joins one column of frames that have total rows between them.
func concatColumn(parts []*Frame, i, total int) (to column) {
	first := 0
	for _, part := range parts {
		from := &part.columns[i]
		to.dates = extend(to.dates, first, total, from.dates, 0)
		to.numbers = extend(to.numbers, first, total, from.numbers, math.NaN())
		to.bools = extend(to.bools, first, total, from.bools, false)
		to.codes = extend(to.codes, first, total, from.codes, 0)
		recoded := to.words.Merge(&from.words)
		for row, code := range from.codes {
			to.codes[first+row] = recoded[code]
		}
		first += part.rows
	}
	return to
}

// extend puts more at a row of values, which will hold up to total in the end.
func extend[T any](values []T, row, total int, more []T, none T) []T {
	if len(more) == 0 {
		return values
	}
	return append(pad(slices.Grow(values, total-len(values)), row, none), more...)
}

// Drop removes the rows marked true.
func (f *Frame) Drop(marked []bool) {
	for i := range f.columns {
		c := &f.columns[i]
		c.codes = without(c.codes, marked)
		c.dates = without(c.dates, marked)
		c.numbers = without(c.numbers, marked)
		c.bools = without(c.bools, marked)
	}
	f.withdrawn = without(f.withdrawn, marked)
	var kept origins
	rows := 0
	for row := range f.rows {
		if !marked[row] {
			kept.add(rows, f.origins.of(row))
			rows++
		}
	}
	f.origins = kept
	f.rows = rows
}

func without[T any](values []T, marked []bool) []T {
	kept := values[:0]
	for row, value := range values {
		if !marked[row] {
			kept = append(kept, value)
		}
	}
	return kept
}
