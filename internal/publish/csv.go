// Package publish renders the files that subscribers receive, and writes them
// to a bucket. The same content always gives the same bytes.
package publish

import (
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/tables/csvtext"
)

// byteSet finds any of a few ASCII characters, faster than strings.ContainsAny
// does in short text.
type byteSet [256]bool

func newByteSet(chars string) *byteSet {
	var set byteSet
	for _, c := range []byte(chars) {
		set[c] = true
	}
	return &set
}

func (set *byteSet) in(s string) bool {
	for i := range len(s) {
		if set[s[i]] {
			return true
		}
	}
	return false
}

var csvSpecial = newByteSet(",\"\r\n")

// CSV builds a file a field at a time, without allocating for each.
type CSV struct {
	file File
	// disk is nil for a file that stays in memory. Otherwise spool has what comes before the file's Body.
	disk  *scratch
	spool *Spool
	// spare is the buffer that last went to disk. It is free again once writing has returned.
	spare   []byte
	writing func() error
	// omitted makes a file of constituents stay empty.
	omitted bool
}

// NewCSV starts a file with its header.
func NewCSV(name, header string) *CSV {
	return &CSV{file: File{Name: name, Body: []byte(header + "\n"), isTable: true}}
}

// Text adds users' text, which no spreadsheet will take for a formula.
func (c *CSV) Text(s string) *CSV { return c.field(appendText(c.file.Body, s)) }

func appendText(to []byte, s string) []byte {
	s = csvtext.SafeText(s)
	if csvSpecial.in(s) {
		s = `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return append(to, s...)
}

// Date adds an ISO date.
func (c *CSV) Date(d calendar.Date) *CSV { return c.field(d.AppendTo(c.file.Body)) }

// Number adds the shortest decimal that reads back to the same bits.
func (c *CSV) Number(v float64) *CSV { return c.field(appendNumber(c.file.Body, v)) }

// Optional adds a number, or an empty field for zero.
func (c *CSV) Optional(v float64) *CSV {
	if v == 0 {
		return c.field(c.file.Body)
	}
	return c.Number(v)
}

// Bool adds true or false.
func (c *CSV) Bool(v bool) *CSV { return c.field(strconv.AppendBool(c.file.Body, v)) }

func (c *CSV) field(body []byte) *CSV {
	c.file.Body = append(body, ',')
	return c
}

// End closes the row.
func (c *CSV) End() {
	c.file.Body[len(c.file.Body)-1] = '\n'
	c.file.Rows++
	if c.disk != nil && len(c.file.Body) >= inMemory {
		c.moveToDisk()
	}
	c.file.Body = withRoom(c.file.Body)
}

// moveToDisk has the rows so far hashed and written on another core, which takes as long as rendering them.
func (c *CSV) moveToDisk() {
	c.awaitDisk()
	if c.spool == nil {
		c.spool = c.disk.newSpool()
	}
	full := c.file.Body
	c.file.Body = c.spare[:0]
	c.spare = full
	if c.disk.err != nil {
		return
	}
	spool := c.spool
	var group errgroup.Group
	group.Go(func() error {
		_, err := spool.Write(full)
		return err
	})
	c.writing = group.Wait
}

func (c *CSV) awaitDisk() {
	if c.writing != nil {
		c.disk.noteWrite(c.writing())
	}
}

// withRoom doubles a buffer that is nearly full. Left to append, a large one
// grows by quarters, and is copied five times as much.
func withRoom(body []byte) []byte {
	const row = 512
	if cap(body)-len(body) >= row {
		return body
	}
	return slices.Grow(body, len(body)+row)
}

// Clear empties the file, header and all, and keeps its buffer.
func (c *CSV) Clear() {
	c.file.Body = c.file.Body[:0]
	c.file.Rows = 0
}

// File returns what has been built.
func (c *CSV) File() File {
	if c.spool == nil {
		return c.file
	}
	c.moveToDisk()
	c.awaitDisk()
	return File{Name: c.file.Name, Rows: c.file.Rows, isTable: true, spooled: c.spool.whole()}
}

// Rounded gives a level as published: two decimals, with a half rounded up. It
// rounds the shortest decimal form, so that it agrees with a reader who rounds
// the full-precision column.
func Rounded(level float64) string {
	whole, fraction, _ := strings.Cut(strconv.FormatFloat(level, 'f', -1, 64), ".")
	fraction += "000"
	digits := []byte("0" + whole + fraction[:2])
	if fraction[2] >= '5' {
		i := len(digits) - 1
		for ; digits[i] == '9'; i-- {
			digits[i] = '0'
		}
		digits[i]++
	}
	n := len(digits) - 2
	return strings.TrimPrefix(string(digits[:n]), "0") + "." + string(digits[n:])
}
