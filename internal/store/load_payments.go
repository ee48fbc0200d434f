package store

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// checkParts guards a table whose rows add up, as a day's dividends do. A row
// with the key of a stored one replaces it, and one with another part adds to
// it. Two cases are too often a mistake to be taken so: a row without a part
// beside stored parts, and a new part that repeats the stored row without one.
// Naming the other rows in the same load settles either.
func (l *frameLoad) checkParts(files []tables.File) error {
	if l.Part == "" || len(l.existing) == 0 {
		return nil
	}
	keys := l.keys()
	wholeKeys := slices.DeleteFunc(slices.Clone(keys), func(c int) bool { return c == l.Index(l.Part) })
	named := map[string]bool{}
	for row := range l.frame.Len() {
		named[string(l.encode(nil, l.frame, row, keys))] = true
	}
	unnamed := map[string][]*versions{}
	for _, key := range slices.Sorted(maps.Keys(l.existing)) {
		if old := l.existing[key]; !old.withdrawn && !named[key] {
			unnamed[old.whole] = append(unnamed[old.whole], old)
		}
	}
	for row := range l.frame.Len() {
		others := unnamed[string(l.encode(nil, l.frame, row, wholeKeys))]
		if len(others) == 0 || l.frame.Withdrawn(row) {
			continue
		}
		if doubt := l.doubtAbout(row, others); doubt != "" {
			origin := l.frame.Origin(row)
			return model.Permanentf("%s:%d: %s", files[origin.File].Name, origin.Line, doubt)
		}
	}
	return nil
}

// doubtAbout words what is unclear about a row, given the other stored parts of its whole.
func (l *frameLoad) doubtAbout(row int, others []*versions) string {
	values := string(l.encode(nil, l.frame, row, l.values))
	old := l.existing[string(l.encode(nil, l.frame, row, l.keys()))]
	if old != nil && (old.values == values && !old.withdrawn || l.isRepeated(old, values)) {
		return ""
	}
	subject := fmt.Sprintf("%s on %s", l.frame.Text(l.names[0], row), l.frame.Date(l.date, row))
	if l.frame.Text(l.Index(l.Part), row) == "" {
		var parts []string
		for _, other := range others {
			parts = append(parts, fmt.Sprintf("%q", other.part))
		}
		return fmt.Sprintf("this row has no %s, and %s has %[1]s %[3]s stored, which it may correct; "+
			"give it that %[1]s, or load all of that day's rows together", l.Part, subject, strings.Join(parts, ", "))
	}
	if old == nil && slices.ContainsFunc(others, func(v *versions) bool { return v.part == "" && v.values == values }) {
		return fmt.Sprintf("%s has the same figures stored without a %s, and the two would add up; "+
			"in the same load, withdraw that row, or repeat it if both were paid", subject, l.Part)
	}
	return ""
}

// isRepeated reports whether a vendor only repeats values that someone has since corrected.
func (l *frameLoad) isRepeated(old *versions, values string) bool {
	return l.source != "" && old.source != l.source && l.wasSuperseded(old, values)
}
