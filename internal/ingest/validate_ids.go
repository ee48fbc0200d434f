package ingest

import (
	"slices"
	"strings"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/tables"
)

// idList is the ids that are stored or in this load.
type idList struct {
	stored map[market.ID]bool
	loaded map[string]bool
}

func (l *idList) has(id string) bool { return l.loaded[id] || l.stored[market.ID(id)] }
func (l *idList) isEmpty() bool      { return len(l.loaded)+len(l.stored) == 0 }

func (l *idList) add(f *tables.Frame) {
	for row := range f.Len() {
		if !f.Withdrawn(row) {
			l.loaded[f.Text(f.Table.Index("id"), row)] = true
		}
	}
}

// like returns the one id that differs from this only by case, punctuation or
// leading zeros, or "".
func (l *idList) like(id string) string {
	bare := func(s string) string { return strings.TrimLeft(normalise(s), "0") }
	var found []string
	want := bare(id)
	consider := func(other string) {
		if bare(other) == want && !slices.Contains(found, other) {
			found = append(found, other)
		}
	}
	for other := range l.loaded {
		consider(other)
	}
	for other := range l.stored {
		consider(string(other))
	}
	if len(found) != 1 {
		return ""
	}
	return found[0]
}

// securityList also knows the currencies that each security has, or has had.
type securityList struct {
	idList
	storedCurrencies, loadedCurrencies map[market.ID][]market.Currency
}

func newSecurityList(known Known) securityList {
	return securityList{
		idList:           idList{known.Securities, map[string]bool{}},
		storedCurrencies: known.Currencies,
		loadedCurrencies: map[market.ID][]market.Currency{},
	}
}

func (l *securityList) add(f *tables.Frame) {
	l.idList.add(f)
	for row := range f.Len() {
		if f.Withdrawn(row) {
			continue
		}
		id := market.ID(f.Text(f.Table.Index("id"), row))
		// A dated row adds to the stored ones, and any other replaces them.
		if l.loadedCurrencies[id] == nil && f.Date(f.Table.Index("date"), row) != 0 {
			l.loadedCurrencies[id] = slices.Clone(l.storedCurrencies[id])
		}
		currency := market.Currency(f.Text(f.Table.Index("currency"), row))
		l.loadedCurrencies[id] = append(l.loadedCurrencies[id], currency)
	}
}

func (l *securityList) currenciesOf(id string) []market.Currency {
	if loaded := l.loadedCurrencies[market.ID(id)]; loaded != nil {
		return loaded
	}
	return l.storedCurrencies[market.ID(id)]
}

// named returns the id that a file's name gives: the whole name if that is a
// security, and otherwise its subject, in the security's own case.
func (l *securityList) named(stem, subject string) string {
	upper := strings.ToUpper(subject)
	switch {
	case l.has(stem):
		return stem
	case !l.has(subject) && l.has(upper):
		return upper
	}
	return subject
}

// checkIDs reports the ids that are not in securities or funds.
func (l *load) checkIDs() {
	funds := idList{l.options.Known.Funds, map[string]bool{}}
	for _, in := range l.inputs {
		funds.add(in.frames[tables.Funds])
	}
	lists := map[tables.Name]*idList{tables.Securities: &l.securities.idList, tables.Funds: &funds}
	for _, in := range l.inputs {
		seen := map[string]bool{}
		for _, t := range tables.All {
			if known := lists[t.Reading.IDsIn]; known != nil {
				l.reportUnknown(in, unknownIDs(in, in.frames[t.Name], known, seen), t.Reading.IDsIn, known)
			}
		}
	}
}

// unknownIDs returns the first row of each id that is neither known nor seen.
func unknownIDs(in *input, f *tables.Frame, known *idList, seen map[string]bool) (unknown []sighting) {
	if f == nil {
		return nil
	}
	check := func(column, row int) {
		if id := f.Text(column, row); !seen[id] && !known.has(id) {
			unknown = append(unknown, sighting{int(f.Origin(row).Line), id})
			seen[id] = true
		}
	}
	for _, row := range f.FirstRows(f.Table.Index("id")) {
		check(f.Table.Index("id"), row)
	}
	target := f.Table.Index("target")
	for row := 0; target >= 0 && row < f.Len(); row++ {
		id := f.Text(target, row)
		switch {
		case id == "" || f.Withdrawn(row):
		case f.Text(f.Table.Index("type"), row) != string(market.Merger):
			check(target, row)
		case !known.has(id) && !known.isEmpty():
			in.warn(int(f.Origin(row).Line), "acquirer %s is not in securities, so no index gains its shares; "+
				"correct it if it is a member", quoted(id))
		}
	}
	return unknown
}

func (l *load) reportUnknown(in *input, unknown []sighting, table tables.Name, known *idList) {
	if len(unknown) == 0 || l.options.ExpectUnknownIDs {
		return
	}
	// When the list itself could not be read, its gaps are not this file's fault.
	if slices.ContainsFunc(l.inputs, func(other *input) bool { return other.mayBe(table) && other.failed() }) {
		return
	}
	if known.isEmpty() || l.options.AllowUnknownIDs {
		var ids []string
		for _, s := range unknown {
			ids = append(ids, s.text)
		}
		in.warn(0, "the %s table does not have %s; load it before you calculate", table, some(ids))
		return
	}
	for i, s := range unknown {
		remedy := "correct it or add it there; if no index needs it, accept such rows with --allow-unknown-ids"
		if i < maxPrinted {
			if meant := known.like(s.text); meant != "" {
				remedy = "did you mean " + quoted(meant) + "?"
			}
		}
		in.fail(s.line, "id %s is not in the %s table; %s", quoted(s.text), table, remedy)
	}
}
