// Package columnar reads Parquet files. It writes their rows out as text, so
// that every rule of the reader applies to them just as it does to CSV.
package columnar

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/parquet-go/parquet-go"

	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/ingest/unpack"
)

// File is the content of a Parquet file.
type File struct {
	// Text is CSV whose first line has the names of the columns.
	Text []byte
	// Numeric marks the columns that hold numbers, whose points are decimal.
	Numeric map[int]bool
	// Nested names the columns of lists, maps and records, which are left out.
	Nested []string
}

// Constant is a column that has one text in every row.
type Constant struct{ Name, Text string }

// Read unpacks a Parquet file within a budget. Given the names of its columns,
// more returns those to be added after them.
func Read(data []byte, budget *unpack.Budget, more func(names []string) []Constant) (file *File, err error) {
	defer func() {
		if r := recover(); r != nil { // The library trusts parts of a file's description of itself.
			file = nil
			err = unpack.Damaged(fmt.Errorf("%v", r))
		}
	}()
	source, err := open(data)
	if err != nil {
		return nil, err
	}
	columns, nested := columnsOf(source)
	if len(columns) == 0 {
		return nil, errors.New("it has no column of plain values; export it without lists, maps or records")
	}
	if len(columns) > sheet.MaxColumns {
		return nil, fmt.Errorf("it has more than the limit of %d columns; split it", sheet.MaxColumns)
	}
	if err := checkPages(data, source, columns, *budget); err != nil {
		return nil, err
	}
	constants := more(namesOf(columns))
	text, err := budget.Collect(func(w io.Writer) error { return writeRows(w, source, columns, constants) })
	if err != nil {
		return nil, err
	}
	file = &File{Text: text, Numeric: map[int]bool{}, Nested: nested}
	for i, c := range columns {
		file.Numeric[i] = c.numeric
	}
	return file, nil
}

func open(data []byte) (*parquet.File, error) {
	const (
		trailer   = 8 // The length of the footer, and then the format's mark.
		maxFooter = 64 << 20
	)
	if bytes.HasSuffix(data, []byte("PARE")) {
		return nil, errors.New("it is encrypted; export it without encryption")
	}
	if len(data) < trailer || !bytes.HasSuffix(data, []byte("PAR1")) {
		return nil, unpack.Damaged(io.ErrUnexpectedEOF)
	}
	if binary.LittleEndian.Uint32(data[len(data)-trailer:]) > maxFooter {
		return nil, fmt.Errorf("its footer is larger than the limit of %d MiB; split it", maxFooter>>20)
	}
	options := []parquet.FileOption{parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true)}
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)), options...)
	if err != nil {
		return nil, unpack.Damaged(err)
	}
	return file, nil
}

func namesOf(columns []column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.name
	}
	return names
}

func writeRows(w io.Writer, file *parquet.File, columns []column, constants []Constant) error {
	names := namesOf(columns)
	cells := make([]string, len(columns))
	for _, c := range constants {
		names = append(names, c.Name)
		cells = append(cells, c.Text)
	}
	text := csv.NewWriter(w)
	if err := text.WriteAll(headerRows(names)); err != nil {
		return err
	}
	for _, group := range file.RowGroups() {
		if err := writeGroup(text, group, columns, cells); err != nil {
			return err
		}
	}
	text.Flush()
	return text.Error()
}

// twoLevels matches the name that pandas gives a column of two levels, such as ('Close', 'AAPL').
var twoLevels = regexp.MustCompile(`^\('([^']*)', '([^']*)'\)$`)

// headerRows returns the names in one row. Columns of two levels after an index
// get the three rows that pandas writes in CSV.
func headerRows(names []string) [][]string {
	upper := []string{""}
	lower := []string{""}
	for _, name := range names[1:] {
		m := twoLevels.FindStringSubmatch(name)
		if m == nil {
			return [][]string{names}
		}
		upper = append(upper, m[1])
		lower = append(lower, m[2])
	}
	if len(names) == 1 {
		return [][]string{names}
	}
	return [][]string{upper, lower, {cmp.Or(names[0], "Date")}}
}

// writeGroup writes each row through cells, which has the constants after a place for each column.
func writeGroup(text *csv.Writer, group parquet.RowGroup, columns []column, cells []string) error {
	cursors := make([]cursor, len(columns))
	for i, c := range columns {
		cursors[i].pages = group.ColumnChunks()[c.index].Pages()
		defer cursors[i].close()
	}
	for range group.NumRows() {
		for i, c := range columns {
			value, err := cursors[i].next()
			if err != nil {
				return unpack.Damaged(fmt.Errorf("column %q: %w", c.name, err))
			}
			cells[i] = c.text(value)
		}
		if err := text.Write(cells); err != nil {
			return err
		}
	}
	return nil
}

// cursor steps through the values of one column of a row group.
type cursor struct {
	pages  parquet.Pages
	page   parquet.Page
	values parquet.ValueReader
	buffer [32]parquet.Value
	unread []parquet.Value
}

// next returns a value that stays valid until the next call.
func (c *cursor) next() (parquet.Value, error) {
	for len(c.unread) == 0 {
		if err := c.fill(); err != nil {
			return parquet.Value{}, err
		}
	}
	value := c.unread[0]
	c.unread = c.unread[1:]
	return value, nil
}

func (c *cursor) fill() error {
	if c.values == nil {
		page, err := c.pages.ReadPage()
		if err != nil {
			return err
		}
		parquet.Release(c.page)
		c.page = page
		c.values = page.Values()
	}
	n, err := c.values.ReadValues(c.buffer[:])
	c.unread = c.buffer[:n]
	switch {
	case errors.Is(err, io.EOF):
		c.values = nil
		return nil
	case err == nil && n == 0:
		return io.ErrNoProgress
	}
	return err
}

func (c *cursor) close() {
	parquet.Release(c.page)
	_ = c.pages.Close() // The pages are in memory.
}
