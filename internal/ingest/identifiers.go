package ingest

import (
	"slices"
	"strings"

	"example.com/indexflow/internal/identifier"
	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
)

// This file reads the columns that only identify a security to subscribers. They change no
// level, so they have no say in how the rest of a file is read, and a cell that is no code at
// all is left out with a warning. Only a wrong check digit is a problem.

// matchIdentifiers gives each identifier its column, which may be that of the id too.
func (in *input) matchIdentifiers(p *plan, b *binding) {
	h := p.header
	for i := range b.fields {
		f := &b.fields[i]
		if !f.Identifies {
			continue
		}
		column := h.find(f.headings...)
		text, mapped := in.layout.Columns[f.Name]
		if mapped {
			named := h.findText(text)
			p.mappings[mapping{f.Name, text}] = named >= 0
			mapped = named >= 0
			if mapped {
				column = named
			}
		}
		switch {
		case column < 0, !mapped && in.layout.ignores(h.headings[column].text):
		case !mapped && len(h.twinsOf(column)) > 1:
			p.warn("two columns are headed %s, so neither was read as %s; rename or remove one",
				quoted(h.headings[column].text), f.Name)
		default:
			b.sources[i] = source{column: column, shared: p.uses(column), lostZeros: hasLostZeros(h, f.Code, column)}
		}
	}
}

// hasLostZeros reports whether a spreadsheet seems to have dropped the leading zeros of a column's
// codes. One short code in ten passes its check by chance, so all in the first rows must.
func hasLostZeros(h *header, scheme *identifier.Scheme, column int) bool {
	return scheme != nil && !slices.ContainsFunc(h.below, func(row sheet.Row) bool {
		padded, isShort := withZeros(scheme, row.Cell(column))
		return isShort && !scheme.Valid(padded)
	})
}

// withZeros fills a number up to a scheme's length, and reports whether it was too short.
func withZeros(scheme *identifier.Scheme, text string) (padded string, isShort bool) {
	if text == "" || len(text) >= scheme.Length || text[0] == '0' || strings.Trim(text, "0123456789") != "" {
		return text, false
	}
	return strings.Repeat("0", scheme.Length-len(text)) + text, true
}

// readIdentifier returns a cell's identifier or else "", and reports whether the row can be loaded.
func (r *rowReader) readIdentifier(f *field, s *source, row sheet.Row) (code string, ok bool) {
	written := s.text(row)
	if written == "" || isAbsent(f, written) {
		return "", true
	}
	text, err := parseText(f, written)
	if err != nil {
		r.warn(row.Line, "%s is left out, as %s %v", f.Name, quoted(written), err)
		return "", true
	}
	if f.Code == nil {
		return text, true
	}
	return r.readCode(f, s, text, row.Line)
}

var codeSeparators = strings.NewReplacer(" ", "", "-", "")

func (r *rowReader) readCode(f *field, s *source, text string, line int) (code string, ok bool) {
	scheme := f.Code
	code = strings.ToUpper(codeSeparators.Replace(text))
	if padded, isShort := withZeros(scheme, code); isShort && s.lostZeros && scheme.Valid(padded) {
		r.plan.detail("leading zeros of %s put back", f.Name)
		return padded, true
	}
	const wrongDigit = "%s %s fails its check digit, so one of its characters is wrong; "
	switch {
	case strings.Trim(code, "0") == "": // Zeros pass the check, and stand for no code.
	case scheme.Valid(code):
		return code, true
	case s.shared: // A column of ids may hold other codes too.
	case !scheme.Fits(code) && cell.IsNumber(text):
		r.warn(line, "%s %s is left out, as it does not have %s; if a spreadsheet took it for a number, "+
			"export the column as text", f.Name, quoted(text), scheme.Form)
	case !scheme.Fits(code):
		r.warn(line, "%s %s is left out, as it does not have %s; correct it, or empty the cell",
			f.Name, quoted(text), scheme.Form)
	case r.dropsBadCodes:
		r.warn(line, wrongDigit+"it is left out until it is corrected", f.Name, quoted(text))
	default:
		r.fail(line, wrongDigit+"correct it or empty the cell, or if the column is no %s, give %s",
			f.Name, quoted(text), scheme.Name, setting("ignore_columns", "HEADING"))
		return "", false
	}
	return "", true
}
