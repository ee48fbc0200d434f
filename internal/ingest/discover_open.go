package ingest

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/ingest/unpack"
	"example.com/indexflow/internal/tables"
)

var (
	dataExtensions  = words(".csv .tsv .tab .psv .xlsx .xlsm .parquet .parq .pq .gz .gzip .zip")
	textExtensions  = []string{".txt", ".dat", ""}
	otherExtensions = words(`.xls .xlsb .ods .numbers .json .jsonl .xml .feather .arrow .orc .avro
		.bz2 .xz .zst .7z .rar .tar .tgz`)
)

// wanted reports whether a file holds data, and says so if it does not.
func (l *load) wanted(e entry) bool {
	ext := strings.ToLower(path.Ext(e.place))
	told := len(candidates(e, stemOf(e.place))) > 0
	readme := strings.HasPrefix(strings.ToLower(path.Base(e.place)), "readme")
	switch {
	case e.named, slices.Contains(dataExtensions, ext), told && !readme && slices.Contains(textExtensions, ext):
		return true
	case told && slices.Contains(otherExtensions, ext):
		l.newReport(e.name).fail(0, "%s files are not read; save it as CSV, xlsx or Parquet", ext)
	default:
		l.newReport(e.name).warn(0,
			"not read, as it is not CSV, TSV, xlsx, Parquet, gzip or zip; move it out of the folder if it is not data")
	}
	return false
}

// openAll makes an input of each table of rows in the entries. A budget is that
// of the archive they came from.
func (l *load) openAll(entries []entry, budget *unpack.Budget, depth int) {
	for _, e := range l.withSettings(entries) {
		if !l.wanted(e) {
			continue
		}
		own := budget
		if own == nil {
			own = unpack.NewBudget(e.size)
		}
		if err := l.open(e, own, depth); err != nil {
			l.newReport(e.name).failWith(err)
		}
	}
}

func (l *load) open(e entry, budget *unpack.Budget, depth int) error {
	if e.size > MaxFileSize {
		return errTooLarge
	}
	head, err := e.head(unpack.MagicLength)
	if err != nil {
		return err
	}
	// What is hashed must be what is read, so then the file is read only once.
	if l.options.Hash || unpack.FormatOf(head) != unpack.Plain {
		if err := e.load(); err != nil {
			return err
		}
	}
	file := tables.File{Name: e.name, Size: e.size}
	if l.options.Hash {
		sum := sha256.Sum256(e.data)
		file.SHA256 = hex.EncodeToString(sum[:])
	}
	for unpack.FormatOf(e.data) == unpack.Gzip && depth < unpack.MaxDepth {
		depth++
		e.data, err = budget.Gunzip(e.data)
		if err != nil {
			return err
		}
		e.size = int64(len(e.data))
	}
	switch unpack.FormatOf(e.data) {
	case unpack.Plain:
		l.addInput(e, file, stemOf(e.place), nil)
		return nil
	case unpack.Parquet:
		return l.openParquet(e, file, budget)
	case unpack.OldWorkbook:
		return errors.New(
			"it is an xls workbook, or one with a password; save it as xlsx without a password, or as CSV")
	case unpack.Gzip, unpack.Zip:
	}
	if depth >= unpack.MaxDepth {
		return fmt.Errorf("it is packed more than the limit of %d times over; unpack it yourself", unpack.MaxDepth)
	}
	return l.openZip(e, file, budget, depth)
}

func (l *load) openZip(e entry, file tables.File, budget *unpack.Budget, depth int) error {
	archive, err := budget.OpenZip(e.data)
	if err != nil {
		return err
	}
	if archive.IsWorkbook() {
		return l.openWorkbook(e, file)
	}
	members, err := archive.Members()
	if err != nil {
		return err
	}
	// An archive's name tells the table as a folder's does.
	if name, ok := leadingTable(stemOf(e.place)); ok {
		e.folders = append([]string{string(name)}, e.folders...)
	}
	var entries []entry
	for _, m := range members {
		if !slices.ContainsFunc(strings.Split(m.Name, "/"), isClutter) {
			inner := entryAt(e, m.Name, nil)
			inner.size = m.Size
			inner.member = &m
			entries = append(entries, inner)
		}
	}
	if len(entries) == 0 {
		return errors.New("the archive is empty; get the file again")
	}
	l.openAll(entries, budget, depth+1)
	return nil
}

// openWorkbook makes an input of each worksheet that is named for a table, when the
// workbook is not, and otherwise one input that will choose its worksheet.
func (l *load) openWorkbook(e entry, file tables.File) error {
	sheets, err := sheet.Workbook(e.data, e.layout.Sheet)
	if err != nil {
		return err
	}
	if len(sheets) == 0 {
		return errors.New("the workbook is empty; get the file again")
	}
	if wanted := e.layout.Sheet; wanted != "" {
		i := slices.IndexFunc(sheets, func(s sheet.Sheet) bool { return strings.EqualFold(s.Name, wanted) })
		if i < 0 {
			return fmt.Errorf("it has no worksheet %s with rows; give one of %s with %s",
				quoted(wanted), sheetNames(sheets), setting("sheet", "NAME"))
		}
		sheets = sheets[i : i+1]
	}
	stem := stemOf(e.place)
	isTable := func(s sheet.Sheet) bool {
		_, ok := leadingTable(s.Name)
		return ok
	}
	if len(candidates(e, stem)) > 0 || !slices.ContainsFunc(sheets, isTable) {
		l.addInput(e, file, stem, sheets)
		return nil
	}
	for i, s := range sheets {
		part := file
		part.Name += "[" + s.Name + "]"
		if isTable(s) {
			l.addInput(e, part, s.Name, sheets[i:i+1])
		} else {
			l.newReport(part.Name).warn(0,
				"not read, as the worksheet is not named for a table; rename it if it is data")
		}
	}
	return nil
}

func sheetNames(sheets []sheet.Sheet) string {
	var names []string
	for _, s := range sheets {
		names = append(names, s.Name)
	}
	return some(names)
}
