package ingest

import (
	"bytes"
	"io"
	"os"
	"slices"

	"example.com/indexflow/internal/ingest/plainprices"
	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// input is a file of text, a workbook, or one worksheet of a workbook.
type input struct {
	*report
	entry      entry
	layout     *Layout
	file       int32
	stem       string
	candidates []*tables.Table
	workbook   []sheet.Sheet
	typed      map[int]bool // For Parquet, which columns hold numbers. It is nil for any other file.
	securities *securityList
	// dropsBadCodes is Options.DropBadCodes.
	dropsBadCodes bool
	stretching    stretching

	// Reading it gives these.
	table       tables.Name
	frames      map[tables.Name]*tables.Frame
	notes       []Note
	mappings    map[mapping]bool // It tells whether the file has the heading.
	filteredBy  []string         // These are the headings of the setting where that the file has.
	unread      []string         // These are the headings of the columns that were not read.
	basis       basis
	listsSplits bool
	// adjustedCloses has the vendor's adjusted close for each row of prices, if the file gives one.
	adjustedCloses []float64
}

// mapping is an entry of Layout.Columns.
type mapping struct{ column, heading string }

func (l *load) addInput(e entry, file tables.File, stem string, workbook []sheet.Sheet) *input {
	in := &input{
		report: l.newReport(file.Name), entry: e, layout: &e.layout, file: int32(len(l.set.Files)), stem: stem,
		candidates: candidates(e, stem), workbook: workbook, securities: &l.securities,
		frames: map[tables.Name]*tables.Frame{}, dropsBadCodes: l.options.DropBadCodes,
		stretching: l.options.stretching,
	}
	l.inputs = append(l.inputs, in)
	l.set.Files = append(l.set.Files, file)
	return in
}

func (in *input) mayBe(name tables.Name) bool {
	return slices.ContainsFunc(in.candidates, func(t *tables.Table) bool { return t.Name == name })
}

// read detects how the input is laid out, and converts its rows.
func (in *input) read() error {
	defer func() {
		in.entry.data = nil
		in.workbook = nil
	}()
	if in.readPlainPrices() {
		return nil
	}
	p, err := in.detect()
	if err != nil {
		return err
	}
	readTitle(p)
	in.mappings = p.mappings
	in.table = p.table.Name
	in.basis = p.basis
	in.listsSplits = p.listsSplits
	for _, warning := range p.warnings {
		in.warn(p.header.line, "%s", warning)
	}
	r, err := newRowReader(in, p)
	if err != nil {
		return err
	}
	in.unread = p.unreadHeadings()
	if r.readInStretches() {
		return nil
	}
	if err := r.survey(); err != nil {
		return err
	}
	if in.failed() {
		return nil
	}
	return r.convert()
}

// readPlainPrices tries the fast path, and reports whether it took the file.
func (in *input) readPlainPrices() bool {
	if in.workbook != nil || len(in.candidates) == 0 || in.candidates[0].Name != tables.Prices ||
		in.layout.changesPrices() {
		return false
	}
	var content io.ReaderAt = bytes.NewReader(in.entry.data)
	if in.entry.path != "" {
		f, err := os.Open(in.entry.path)
		if err != nil {
			return false
		}
		defer f.Close()
		content = f
	}
	frame, valueless, ok := plainprices.Read(content, in.entry.size, in.file)
	if ok {
		in.table = tables.Prices
		in.frames[tables.Prices] = frame
		in.notes = []Note{{File: in.name, Table: tables.Prices, Rows: frame.Len(), Details: valuelessDetail(valueless)}}
	}
	return ok
}
