package plainprices

import (
	"bytes"
	"io"
	"math"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/tables"
)

// part is the lines that one worker reads.
type part struct {
	r           io.ReaderAt
	start, end  int64
	buffer      []byte
	first, rows int
	valueless   int // It counts the rows with no close, which is left at zero.
	ids         idCoder
}

// eachBlock passes the part in blocks that end with a line feed. It fails on a
// last line without one, which may have been cut off; see endsWhole.
func (p *part) eachBlock(visit func([]byte) bool) bool {
	for at := p.start; at < p.end; {
		n, _ := p.r.ReadAt(p.buffer[:min(int64(len(p.buffer)), p.end-at)], at)
		block := p.buffer[:bytes.LastIndexByte(p.buffer[:n], '\n')+1]
		if len(block) == 0 || !visit(block) {
			return false
		}
		at += int64(len(block))
	}
	return true
}

func (p *part) countRows() bool {
	const shortestRow = len("2024-01-02,A,\n")
	return p.eachBlock(func(block []byte) bool {
		p.rows += bytes.Count(block, []byte{'\n'})
		return true
	}) && int64(p.rows*shortestRow) <= p.end-p.start
}

// parse fills the part's rows of the columns.
func (p *part) parse(order []column, all *tables.PriceColumns) bool {
	row := p.first
	end := p.first + p.rows
	var dateText [cell.ISOLength]byte
	var date calendar.Date
	return p.eachBlock(func(rest []byte) bool {
		for ; len(rest) > 0; row++ {
			if row == end {
				return false // The file changed after it was counted.
			}
			for i, col := range order {
				n := 0
				switch col {
				case dateColumn:
					n = cell.ISOLength
					if len(rest) <= n {
						return false
					}
					if text := [cell.ISOLength]byte(rest); text != dateText {
						dateText = text
						date = cell.ISODate(rest)
					}
					all.Dates[row] = date
					if date == 0 {
						return false
					}
				case idColumn:
					all.IDs[row], n = p.ids.read(rest)
					if n == 0 {
						return false
					}
				case closeColumn:
					all.Closes[row], n = cell.Decimal(rest)
					if all.Closes[row] == 0 {
						n = blankCell(rest)
						if n < 0 {
							return false
						}
						p.valueless++
					}
				case volumeColumn:
					all.Volumes[row], n = cell.Decimal(rest)
					if n == 0 {
						n = blankCell(rest)
						if n < 0 {
							return false
						}
						all.Volumes[row] = math.NaN()
					}
				}
				want := byte(',')
				if i == len(order)-1 {
					want = '\n'
					if rest[n] == '\r' {
						n++
					}
				}
				if rest[n] != want {
					return false
				}
				rest = rest[n+1:]
			}
		}
		return true
	}) && row == end
}

// idCoder gives ids their codes. Whether a file runs by date or by id, an id
// is nearly always followed by the one that followed it last time, so that one
// is tried before the map.
type idCoder struct {
	words    tables.Words
	previous int32
	next     []int32 // It is indexed by code.
}

// read returns the code and length of the id that a line starts with. The
// length is 0 if the general reader might make something else of it.
func (c *idCoder) read(line []byte) (code int32, length int) {
	if c.next == nil {
		c.next = []int32{0}
	}
	code = c.next[c.previous]
	guess := c.words.Word(code)
	if n := len(guess); n > 0 && n < len(line) && endsCell(line[n]) && string(line[:n]) == guess {
		c.previous = code
		return code, n
	}
	for !endsCell(line[length]) {
		length++
	}
	if length == 0 {
		return 0, 0
	}
	code = c.words.CodeOfBytes(line[:length])
	if int(code) == len(c.next) {
		if !isPlainID(c.words.Word(code)) {
			return 0, 0
		}
		c.next = append(c.next, 0)
	}
	c.next[c.previous] = code
	c.previous = code
	return code, length
}

// blankCell returns the length of the cell that a line starts with if it stands
// for no value, and otherwise -1.
func blankCell(line []byte) int {
	n := 0
	for !endsCell(line[n]) {
		n++
	}
	if n > 0 && !cell.IsBlank(string(line[:n])) {
		return -1
	}
	return n
}

func endsCell(b byte) bool { return b == ',' || b == '\n' || b == '\r' }

func isPlainID(id string) bool {
	text, err := cell.Text(cell.Trim(id))
	return err == nil && text == id && !cell.IsBlank(id) &&
		!strings.ContainsFunc(id, func(r rune) bool { return r < ' ' || r > '~' || r == '"' })
}
