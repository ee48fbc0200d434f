package ingest

import (
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/tables"
)

// stemOf returns a file's name without its extensions. BRK.B keeps its B.
func stemOf(place string) string {
	stem := path.Base(place)
	for {
		ext := path.Ext(stem)
		lower := strings.ToLower(ext)
		if ext == "" || !slices.Contains(dataExtensions, lower) && !slices.Contains(textExtensions, lower) {
			return stem
		}
		stem = strings.TrimSuffix(stem, ext)
	}
}

// leadingTable returns the table whose name is the first word of a name.
func leadingTable(name string) (tables.Name, bool) {
	if end := strings.IndexFunc(name, func(r rune) bool { return !unicode.IsLetter(r) }); end >= 0 {
		name = name[:end]
	}
	if strings.EqualFold(name, ecbFile) {
		return tables.FX, true
	}
	_, ok := tables.Lookup(tables.Name(strings.ToLower(name)))
	return tables.Name(strings.ToLower(name)), ok
}

// ecbFile starts the names of the European Central Bank's reference rates.
const ecbFile = "eurofxref"

// candidates returns the tables that a file's settings, name or folders tell, in
// that order. There may be several: prices/FX.csv holds the prices of a stock.
func candidates(e entry, stem string) []*tables.Table {
	names := []tables.Name{e.layout.Table}
	if e.layout.Table == "" {
		names[0], _ = leadingTable(stem)
		for _, folder := range e.folders {
			names = append(names, tables.Name(strings.ToLower(folder)))
		}
	}
	var found []*tables.Table
	for _, name := range names {
		if t, ok := tables.Lookup(name); ok && !slices.Contains(found, t) {
			found = append(found, t)
		}
	}
	return found
}

var (
	// Browsers number a second download, and people date theirs.
	nameSuffix = regexp.MustCompile(`(?:\s*\(\d+\)|[-_ .](?:19|20)\d\d(?:[-_]?\d\d){0,2})+$`)
	nameDate   = regexp.MustCompile(`(?:^|\D)((?:19|20)\d\d)[-_]?(\d\d)[-_]?(\d\d)(?:\D|$)`)

	vendorWords = `yahoo|nasdaq[-_ ]com|stooq|quandl|wiki|ishares|daily|adjusted|` +
		`historical(?:[-_ ]?(?:quotes|data|prices))?|history|holdings|constituents|dividends|` +
		`splits|prices|rates|members|actions|shares|ratings|holidays|fx`
	vendorPrefix = regexp.MustCompile(`(?i)^(?:(?:` + vendorWords + `)[-_ ]+)+`)
	vendorSuffix = regexp.MustCompile(`(?i)(?:[-_ ]+(?:` + vendorWords + `))+$`)
)

// subjectOf returns what a file's name says it is about, such as AAPL for
// yahoo-AAPL (1).csv, or "" when the name is only that of its table.
func subjectOf(stem string, table tables.Name) string {
	subject := nameSuffix.ReplaceAllString(stem, "")
	subject = vendorSuffix.ReplaceAllString(vendorPrefix.ReplaceAllString(subject, ""), "")
	if strings.EqualFold(subject, string(table)) {
		return ""
	}
	return cell.Trim(subject)
}

// dateInName returns the day in a name such as members-2024-06-21, or zero.
func dateInName(stem string) calendar.Date {
	found := nameDate.FindAllStringSubmatch(stem, 2)
	if len(found) != 1 {
		return 0
	}
	return cell.ISODate(strings.Join(found[0][1:], "-"))
}
