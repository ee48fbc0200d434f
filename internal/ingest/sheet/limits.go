package sheet

import (
	"archive/zip"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

// Limits on rows and workbooks.
const (
	MaxLine     = 4 << 20    // It limits the bytes in a line of text, or in a workbook's cell.
	MaxColumns  = 100_000    // It limits the cells in a row.
	MaxWorkbook = 512 << 20  // It limits the unpacked bytes.
	MaxCells    = 20_000_000 // It limits a workbook's cells, counting the empty ones before a row's last.
	maxStyles   = 32 << 20   // It limits the bytes of formats, which take forty times as much in memory.
)

var errTooManyCells = fmt.Errorf("it has more than the limit of %d million cells", MaxCells/1_000_000)

// LineGuard is a writer that refuses a line longer than MaxLine, so that text
// can be judged as it passes, before any of it is kept.
type LineGuard struct {
	length         int // It is the length of the line so far.
	feeds, returns int
}

// Write takes the next part of the text.
func (g *LineGuard) Write(text []byte) (int, error) {
	for part := range slices.Chunk(text, MaxLine) {
		first := bytes.IndexAny(part, "\r\n")
		if first < 0 {
			first = len(part)
		}
		g.length += first
		if g.length > MaxLine {
			const format = "this line is longer than the limit of %d MiB; " +
				"check that the file is a table with a row on each line"
			return 0, &LineError{1 + max(g.feeds, g.returns), fmt.Sprintf(format, MaxLine>>20)}
		}
		if first < len(part) {
			g.length = len(part) - 1 - bytes.LastIndexAny(part, "\r\n")
			g.feeds += bytes.Count(part, []byte{'\n'})
			g.returns += bytes.Count(part, []byte{'\r'})
		}
	}
	return len(text), nil
}

// checkWorkbook applies the limits to a workbook's XML as it is unpacked, since
// excelize holds all of it in memory before it yields a cell.
func checkWorkbook(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return err
	}
	var size uint64
	for _, part := range archive.File {
		size += min(part.UncompressedSize64, MaxWorkbook+1)
	}
	if size > MaxWorkbook {
		return fmt.Errorf("it unpacks to more than the limit of %d MiB", MaxWorkbook>>20)
	}
	counts := map[string]int{}
	for _, part := range archive.File {
		name := strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))
		switch {
		case path.Base(name) == "styles.xml" && part.UncompressedSize64 > maxStyles:
			return fmt.Errorf("its formats take more than the limit of %d MiB", maxStyles>>20)
		case path.Base(name) == "sharedstrings.xml":
			err = countElements(part, "si", counts)
		case path.Ext(name) == ".xml" && strings.Contains(name, "worksheets/"):
			err = countElements(part, "c", counts)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// countElements adds a part's cells or shared texts to their count, and refuses
// too many of them or one that is too long.
func countElements(part *zip.File, element string, counts map[string]int) error {
	content, err := part.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	tags := bufio.NewReaderSize(content, MaxLine)
	found := counts[element]
	for found <= MaxCells {
		tag, err := tags.ReadSlice('<')
		switch {
		case errors.Is(err, io.EOF):
			counts[element] = found
			return nil
		case errors.Is(err, bufio.ErrBufferFull):
			return fmt.Errorf("a cell is longer than the limit of %d MiB", MaxLine>>20)
		case err != nil:
			return err
		}
		if opens(tag, element) {
			found++
		}
	}
	return errTooManyCells
}

// opens reports whether the text after a < starts an element, in any namespace.
func opens(tag []byte, element string) bool {
	start := 0
	for i, b := range tag {
		switch {
		case b == ':':
			start = i + 1
		case b <= ' ' || b == '/' || b == '>':
			return string(tag[start:i]) == element
		}
	}
	return false
}
