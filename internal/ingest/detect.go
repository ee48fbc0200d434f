package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"example.com/indexflow/internal/ingest/sheet"
)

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
	if err != nil {
		return nil, err
	}
	if encoding == sheet.Windows1252 && in.layout.Encoding == "" {
		p.detail("read as Windows-1252")
	}
	return p, nil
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

// planWorkbook finds the one worksheet that has a header.
func (in *input) planWorkbook() (*plan, error) {
	var plans []*plan
	var fit, unfit []sheet.Sheet
	var firstErr error
	for _, s := range in.workbook {
		p, err := in.plan([]sheet.Sheet{s})
		if err != nil {
			firstErr = cmp.Or(firstErr, err)
			unfit = append(unfit, s)
			continue
		}
		plans = append(plans, p)
		fit = append(fit, s)
	}
	switch {
	case len(plans) == 0:
		return nil, firstErr
	case len(plans) > 1:
		return nil, fmt.Errorf("worksheets %s could each be the table; choose one with %s, "+
			"or if all are data, save each as a file",
			sheetNames(fit), setting("sheet", "NAME"))
	case len(unfit) > 0:
		in.warn(0, "only worksheet %s was read, as the table's header is not in %s; choose another with %s",
			quoted(fit[0].Name), sheetNames(unfit), setting("sheet", "NAME"))
	}
	return plans[0], nil
}
