// Package plainprices is the fast path for the one table that runs to millions
// of rows. It reads a prices file that is exactly as documented, on every core
// and without holding the file in memory. It reports no problems: on anything
// unusual it declines, and the general reader takes the file.
package plainprices

import (
	"bytes"
	"io"
	"runtime"
	"slices"
	"strings"
	"sync"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/tables"
)

const (
	blockSize  = 256 << 10 // A block stays in the processor's cache.
	maxWorkers = 8
)

type column byte

const (
	dateColumn column = iota
	idColumn
	closeColumn
	volumeColumn
)

var columnNames = []string{"date", "id", "close", "volume"}

// Read returns the rows of a plain file and the number left out for having no
// close, or false. Their origin is that file.
func Read(r io.ReaderAt, size int64, file int32) (f *tables.Frame, valueless int, ok bool) {
	return read(r, size, file, int(min(size/blockSize+1, maxWorkers, int64(runtime.GOMAXPROCS(0)))))
}

func read(r io.ReaderAt, size int64, file int32, workers int) (f *tables.Frame, valueless int, ok bool) {
	header := lineAt(r, 0)
	order, ok := columnOrder(string(header))
	if !ok {
		return nil, 0, false
	}
	if endsWhole(r, size, order) {
		r = ended{r, size}
		size += 1
	}
	parts := split(r, int64(len(header)), endOfRows(r, size), workers)
	if !inParallel(parts, (*part).countRows) {
		return nil, 0, false
	}
	rows := 0
	for _, p := range parts {
		p.first = rows
		rows += p.rows
	}
	all := tables.PriceColumns{
		Dates:  make([]calendar.Date, rows),
		IDs:    make([]int32, rows),
		Closes: make([]float64, rows),
	}
	if slices.Contains(order, volumeColumn) {
		all.Volumes = make([]float64, rows)
	}
	if rows == 0 || !inParallel(parts, func(p *part) bool { return p.parse(order, &all) }) {
		return nil, 0, false
	}
	for _, p := range parts {
		valueless += p.valueless
		codes := all.Words.Merge(&p.ids.words)
		ids := all.IDs[p.first : p.first+p.rows]
		if !isIdentity(codes) {
			for i, code := range ids {
				ids[i] = codes[code]
			}
		}
	}
	f = all.Frame(tables.Origin{File: file, Line: 2})
	if valueless > 0 {
		marked := make([]bool, rows)
		for row, price := range all.Closes {
			marked[row] = price == 0
		}
		f.Drop(marked)
	}
	return f, valueless, valueless < rows
}

func isIdentity(codes []int32) bool {
	for i, code := range codes {
		if int(code) != i {
			return false
		}
	}
	return true
}

func columnOrder(header string) ([]column, bool) {
	var order []column
	for name := range strings.SplitSeq(strings.TrimRight(strings.TrimPrefix(header, "\ufeff"), "\r\n"), ",") {
		i := slices.Index(columnNames, strings.ToLower(name))
		if i < 0 || slices.Contains(order, column(i)) {
			return nil, false
		}
		order = append(order, column(i))
	}
	return order, len(order) == 4 || len(order) == 3 && !slices.Contains(order, volumeColumn)
}

// lineAt returns the bytes from an offset through the next line feed, or none
// if that is far off.
func lineAt(r io.ReaderAt, offset int64) []byte {
	buffer := make([]byte, 512)
	n, _ := r.ReadAt(buffer, offset)
	return buffer[:bytes.IndexByte(buffer[:n], '\n')+1]
}

// endOfRows returns the size without any blank lines at the end.
func endOfRows(r io.ReaderAt, size int64) int64 {
	tail := make([]byte, min(size, 64))
	start := size - int64(len(tail))
	n, _ := r.ReadAt(tail, start)
	last := len(bytes.TrimRight(tail[:n], "\r\n"))
	if rest := bytes.IndexByte(tail[last:n], '\n'); rest >= 0 {
		return start + int64(last+rest+1)
	}
	return size
}

// split divides a span into parts of whole lines.
func split(r io.ReaderAt, start, end int64, count int) []*part {
	var parts []*part
	for ; start < end; count-- {
		cut := start + (end-start)/int64(count)
		if line := lineAt(r, cut); len(line) > 0 {
			cut = min(cut+int64(len(line)), end)
		} else {
			cut = end
		}
		parts = append(parts, &part{r: r, start: start, end: cut, buffer: make([]byte, min(blockSize, cut-start))})
		start = cut
	}
	return parts
}

func inParallel(parts []*part, work func(*part) bool) bool {
	ok := make([]bool, len(parts))
	var wg sync.WaitGroup
	for i, p := range parts {
		wg.Go(func() { ok[i] = work(p) })
	}
	wg.Wait()
	return !slices.Contains(ok, false)
}
