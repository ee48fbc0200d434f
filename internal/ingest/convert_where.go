package ingest

import (
	"maps"
	"slices"
	"strings"

	"example.com/indexflow/internal/ingest/sheet"
)

// alternatives separates the values of a condition, any of which keeps a row.
const alternatives = "|"

// condition is an entry of the setting where, for a file that has its column.
type condition struct {
	heading string
	column  int
	values  []string
}

// conditionsFor returns the conditions whose columns the header has.
func (in *input) conditionsFor(p *plan) (conditions []condition) {
	for _, heading := range slices.Sorted(maps.Keys(in.layout.Where)) {
		column := p.consult(p.header.findText(heading))
		if column >= 0 {
			conditions = append(conditions,
				condition{heading, column, strings.Split(in.layout.Where[heading], alternatives)})
			in.filteredBy = append(in.filteredBy, heading)
		}
	}
	return conditions
}

// isFilteredOut reports whether a row fails a condition. A row whose cells may
// have slipped, or been cut off, stays to be reported.
func (r *rowReader) isFilteredOut(row sheet.Row) bool {
	columns := len(r.plan.header.headings)
	if r.plan.header.sheet.Delimiter != 0 && (width(row) > columns || row.Unended && len(row.Cells) < columns) {
		return false
	}
	return slices.ContainsFunc(r.conditions, func(c condition) bool {
		return !slices.ContainsFunc(c.values, func(wanted string) bool {
			return strings.EqualFold(strings.TrimSpace(wanted), row.Cell(c.column))
		})
	})
}

// reportFiltered says how many rows the conditions left out. A condition that
// leaves none is probably misspelt, or meant for another file, unless it is that
// of a source, whose file may have nothing of interest on some days.
func (r *rowReader) reportFiltered(rows int) {
	if rows == 0 {
		return
	}
	var parts []string
	for _, c := range r.conditions {
		parts = append(parts, c.heading+"="+strings.Join(c.values, alternatives))
	}
	wanted := strings.Join(parts, " and ")
	r.plan.detail("%s without %s left out", count(rows, "row"), wanted)
	if r.rows > 0 {
		return
	}
	report := r.fail
	if r.entry.own != nil {
		report = r.warn
	}
	report(r.plan.header.line, "no row has %s; correct %s, or give it in %s to only the files that it is for",
		wanted, setting("where", "COLUMN=VALUE"), SettingsFile)
}

// checkConditions reports a condition whose column no file has, and warns of a
// file that lacks it although another file of the same table has it.
func (l *load) checkConditions() {
	for _, in := range l.inputs {
		for _, heading := range slices.Sorted(maps.Keys(in.layout.Where)) {
			if in.failed() || slices.Contains(in.filteredBy, heading) {
				continue
			}
			anywhere, inTable := l.filtersBy(heading, in)
			switch {
			case !anywhere && !slices.ContainsFunc(l.reports, (*report).failed), in.entry.own != nil:
				in.fail(0, "no column is headed %s; correct %s", quoted(heading), setting("where", "COLUMN=VALUE"))
			case inTable:
				in.warn(0, "no column is headed %s, so no row was left out by it; add the column if some should be",
					quoted(heading))
			}
		}
	}
}

// filtersBy reports whether any file has the heading of a condition, and whether one of like's table has.
func (l *load) filtersBy(heading string, like *input) (anywhere, inTable bool) {
	for _, in := range l.inputs {
		if slices.Contains(in.filteredBy, heading) {
			anywhere = true
			inTable = inTable || in.table == like.table
		}
	}
	return anywhere, inTable
}
