package ingest

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"example.com/indexflow/internal/ingest/plainprices"
	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// input is a file of text, a workbook, or one sheet of a workbook.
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

	frames   map[tables.Name]*tables.Frame
	notes    []Note
	mappings map[mapping]bool // whether the file has the heading
	history  bool             // it has a vendor's price history, which may be adjusted
}

// mapping is an entry of Layout.Columns.
type mapping struct{ column, heading string }

func (l *load) addInput(e entry, file tables.File, stem string, workbook []sheet.Sheet) *input {
	in := &input{
		report: l.newReport(file.Name), entry: e, layout: &e.layout, file: int32(len(l.set.Files)), stem: stem,
		candidates: candidates(e, stem), workbook: workbook, securities: &l.securities,
		frames: map[tables.Name]*tables.Frame{},
	}
	l.inputs = append(l.inputs, in)
	l.set.Files = append(l.set.Files, file)
	return in
}

func (in *input) mayBe(name tables.Name) bool {
	return slices.ContainsFunc(in.candidates, func(t *tables.Table) bool { return t.Name == name })
}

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
	in.mappings = p.mappings
	in.history = p.history
	for _, warning := range p.warnings {
		in.warn(p.header.line, "%s", warning)
	}
	r := newRowReader(in, p)
	if err := r.survey(); err != nil {
		return err
	}
	if in.failed() {
		return nil
	}
	return r.convert()
}

// detect works out how the rows of the file become rows of tables.
func (in *input) detect() (*plan, error) {
	switch {
	case in.workbook != nil:
		return in.planWorkbook()
	case in.typed != nil:
		rows, err := sheet.Typed(in.entry.data, in.typed)
		if err != nil {
			return nil, err
		}
		return in.plan([]sheet.Sheet{rows})
	}
	return in.planText()
}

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
		in.frames[tables.Prices] = frame
		in.notes = []Note{{File: in.name, Table: tables.Prices, Rows: frame.Len(), Details: valuelessDetail(valueless)}}
	}
	return ok
}

var delimiters = []struct {
	name string
	char byte
}{{"comma", ','}, {"semicolon", ';'}, {"tab", '\t'}, {"pipe", '|'}}

// planText finds the delimiter under which the text has the best header.
func (in *input) planText() (*plan, error) {
	text, encoding, err := in.text()
	if err != nil {
		return nil, err
	}
	var readings []sheet.Sheet
	for _, d := range delimiters {
		if cmp.Or(in.layout.Delimiter, d.name) == d.name {
			readings = append(readings, sheet.Delimited(text, d.char))
		}
	}
	p, err := in.plan(readings)
	if err == nil && encoding == sheet.Windows1252 && in.layout.Encoding == "" {
		p.details = append(p.details, "read as Windows-1252")
	}
	return p, err
}

func (in *input) text() (string, sheet.Encoding, error) {
	if err := in.entry.load(); err != nil {
		return "", "", err
	}
	text, encoding, err := sheet.Decode(in.entry.data, sheet.Encoding(in.layout.Encoding))
	in.entry.data = nil
	if err != nil {
		return "", "", err
	}
	if strings.TrimSpace(text) == "" {
		return "", "", errors.New("the file is empty; get it again, or give it a header")
	}
	if markup.MatchString(text[:min(len(text), 100)]) {
		return "", "", errors.New(
			"this is a web page, XML or JSON, perhaps a server's error; get the file again, as CSV, xlsx or Parquet")
	}
	return text, encoding, nil
}

var markup = regexp.MustCompile(`(?i)^\s*(?:<!|<html|<\?xml|\{)`)

// planWorkbook finds the one sheet that has a header.
func (in *input) planWorkbook() (*plan, error) {
	var plans []*plan
	var fit, unfit []sheet.Sheet
	var firstErr error
	for _, s := range in.workbook {
		if p, err := in.plan([]sheet.Sheet{s}); err == nil {
			plans = append(plans, p)
			fit = append(fit, s)
		} else {
			firstErr = cmp.Or(firstErr, err)
			unfit = append(unfit, s)
		}
	}
	switch {
	case len(plans) == 0:
		return nil, firstErr
	case len(plans) > 1:
		return nil, fmt.Errorf("sheets %s could each be the table; choose one with %s",
			sheetNames(fit), setting("sheet", "NAME"))
	case len(unfit) > 0:
		in.warn(0, "only sheet %s was read, as the table's header is not in %s; choose another with %s",
			quoted(fit[0].Name), sheetNames(unfit), setting("sheet", "NAME"))
	}
	return plans[0], nil
}
