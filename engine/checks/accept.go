package checks

import (
	"fmt"
	"slices"

	"example.com/indexflow/engine"
)

// applyAcceptances turns the holds that the rulebook or an exception accepts into warnings.
func (d *day) applyAcceptances() {
	for i := range d.Result.Findings {
		f := &d.Result.Findings[i]
		if !f.Holds() {
			continue
		}
		for _, a := range d.acceptances() {
			if a.From <= d.Date && d.Date <= a.Until && a.covers(*f) {
				f.Severity = engine.Warning
				f.Message += fmt.Sprintf("; accepted until %s: %s", a.Until, a.Reason)
				break
			}
		}
	}
}

// acceptances returns the rulebook's, and the exceptions that no later one replaces.
func (d *day) acceptances() []Acceptance {
	var excepted []Acceptance
	for _, x := range d.Index.Exceptions {
		if x.Kind != engine.Accept {
			continue
		}
		excepted = slices.DeleteFunc(excepted, func(a Acceptance) bool {
			return a.From == x.Date && a.Check == x.Check && a.Item == x.Item
		})
		excepted = append(excepted, Acceptance{x.Check, x.Item, x.Date, x.To, x.Reason})
	}
	return append(excepted, d.limits.Accept...)
}

// covers takes a pair of currencies either way round, and a family for each of its
// checks, because which of them finds an error depends on the index. A second
// source's word is never waved through with a doubt about a move.
func (a Acceptance) covers(f engine.Finding) bool {
	if a.Check != f.Check && (f.Check == ReferenceGap || family(a.Check) != family(f.Check)) {
		return false
	}
	if a.Check == ReferenceGap && f.Check != ReferenceGap {
		return false
	}
	if a.Item == f.Item {
		return true
	}
	if f.Detail == nil || f.Detail.Row.Table != engine.FXTable {
		return false
	}
	row := f.Detail.Row
	return a.Item == pairName(row.Base, row.Quote) || a.Item == pairName(row.Quote, row.Base)
}
