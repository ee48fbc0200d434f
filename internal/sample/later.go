package sample

import (
	"bytes"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/tables"
)

// GrowingTables are those that gain rows as days pass.
var GrowingTables = []tables.Name{
	tables.Prices, tables.FX, tables.Rates, tables.Actions, tables.Shares, tables.Members, tables.Securities,
	tables.Holidays, tables.Allocations, tables.Ratings, tables.ETFs, tables.Exposures,
}

// NewRows continues the sample that ended on a day. It returns, as CSV, the rows that become
// known after one later day and through another. A table without any is left out.
func NewRows(end, after, through calendar.Date) (map[tables.Name][]byte, error) {
	if through > lastEnd {
		return nil, fmt.Errorf("the sample cannot go on past %s", lastEnd)
	}
	known := simulate(newTimeline(end), after)
	files := map[tables.Name][]byte{}
	for i, t := range simulate(newTimeline(end), through).tables {
		old := map[string]bool{}
		for line := range bytes.Lines(known.tables[i].bytes()) {
			old[string(line)] = true
		}
		header, rows, _ := bytes.Cut(t.bytes(), []byte("\n"))
		var added []byte
		for line := range bytes.Lines(rows) {
			if !old[string(line)] {
				added = append(added, line...)
			}
		}
		if added != nil {
			files[tables.Name(t.name)] = fmt.Appendf(nil, "%s\n%s", header, added)
		}
	}
	return files, nil
}
