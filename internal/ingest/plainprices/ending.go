package plainprices

import (
	"bytes"
	"io"

	"example.com/indexflow/internal/ingest/cell"
)

// endsWhole reports whether the last line lacks its line break, and yet shows no
// sign of having been cut off. A close must have decimals, and a close or a volume
// no fewer than on some line just before. The general reader judges the rest.
func endsWhole(r io.ReaderAt, size int64, order []column) bool {
	tail := make([]byte, min(size, 4096))
	n, _ := r.ReadAt(tail, size-int64(len(tail)))
	lines := bytes.Split(tail[:n], []byte{'\n'})
	last := lines[len(lines)-1]
	kind := order[len(order)-1]
	if len(last) == 0 || len(lines) < 3 {
		return false
	}
	if kind == dateColumn || kind == idColumn {
		return true // A part of a date does not parse, and a part of an id is an unknown one.
	}
	own := lastDecimals(last)
	if own < 0 || own == 0 && kind == closeColumn {
		return false
	}
	for _, line := range lines[1 : len(lines)-1] {
		if other := lastDecimals(line); other >= 0 && other <= own {
			return true
		}
	}
	return false
}

// lastDecimals counts the decimals of a line's last cell, or is -1 if that is no number.
func lastDecimals(line []byte) int {
	text := bytes.TrimSuffix(line[bytes.LastIndexByte(line, ',')+1:], []byte{'\r'})
	if _, n := cell.Decimal(text); n == 0 || n < len(text) {
		return -1
	}
	_, decimals, _ := bytes.Cut(text, []byte{'.'})
	return len(decimals)
}

// ended is content followed by the line feed that it lacks.
type ended struct {
	content io.ReaderAt
	size    int64
}

func (e ended) ReadAt(p []byte, offset int64) (int, error) {
	n, err := e.content.ReadAt(p, offset)
	if n < len(p) && offset+int64(n) == e.size {
		p[n] = '\n'
		n++
		if n == len(p) {
			err = nil
		}
	}
	return n, err
}
