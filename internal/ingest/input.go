package ingest

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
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
	securities *securityList

	frames   map[tables.Name]*tables.Frame
	notes    []Note
	mappings map[mapping]bool // whether the file has the heading
	history  bool             // it has a vendor's price history, which may be adjusted
}

// mapping is an entry of Layout.Columns.
type mapping struct{ column, heading string }

func (l *load) addInput(e entry, file tables.File, stem string, workbook []sheet.Sheet) {
	l.inputs = append(l.inputs, &input{
		report: l.newReport(file.Name), entry: e, layout: &e.layout, file: int32(len(l.set.Files)), stem: stem,
		candidates: candidates(e, stem), workbook: workbook, securities: &l.securities,
		frames: map[tables.Name]*tables.Frame{},
	})
	l.set.Files = append(l.set.Files, file)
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
	choose := in.planText
	if in.workbook != nil {
		choose = in.planWorkbook
	}
	p, err := choose()
	if err != nil {
		return err
	}
	in.mappings = p.mappings
	in.history = p.history
	for _, warning := range p.warnings {
		in.warn(p.header.line, "%s", warning)
	}
	r := newRowReader(in, p)
	if err := r.survey(); err != nil || in.failed() {
		return err
	}
	return r.convert()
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
	if in.entry.size > sheet.MaxLine { // refuse it before all of it is read
		head, err := in.entry.head(sheet.MaxLine + 1)
		if err = cmp.Or(err, sheet.CheckLines(head)); err != nil {
			return "", "", err
		}
	}
	if err := in.entry.load(); err != nil {
		return "", "", err
	}
	text, encoding, err := sheet.Decode(in.entry.data, sheet.Encoding(in.layout.Encoding))
	in.entry.data = nil
	start := strings.ToLower(strings.TrimSpace(text[:min(len(text), 100)]))
	switch {
	case err != nil:
	case strings.TrimSpace(text) == "":
		err = errors.New("the file is empty; get it again, or give it a header")
	case strings.HasPrefix(start, "<!"), strings.HasPrefix(start, "<html"), strings.HasPrefix(start, "<?xml"),
		strings.HasPrefix(start, "{"):
		err = errors.New(
			"this is a web page, XML or JSON, perhaps a server's error; get the file again, as CSV or xlsx")
	}
	return text, encoding, err
}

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
