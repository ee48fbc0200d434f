package checks

import (
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// applyAcceptances turns the holds that the rulebook or an exception accepts into warnings.
func (d *day) applyAcceptances() {
	for i := range d.Result.Findings {
		f := &d.Result.Findings[i]
		if !f.Holds() {
			continue
		}
		if a := d.acceptanceFor(*f); a != nil {
			a.applyTo(f)
		}
	}
}

func (a Acceptance) applyTo(f *engine.Finding) {
	f.Severity = engine.Warning
	f.Message += fmt.Sprintf("; accepted until %s: %s", a.Until, a.Reason)
}

// acceptanceFor returns one that covers a finding, or nil. A finding about many items is also
// covered if each of them is, and is then accepted until the first of those ends.
func (d *day) acceptanceFor(f engine.Finding) *Acceptance {
	for _, a := range d.acceptances() {
		if a.covers(f) {
			return &a
		}
	}
	if f.Item != "" || f.Detail == nil {
		return nil
	}
	var first *Acceptance
	for _, item := range f.Detail.Items {
		a := d.acceptanceOf(f.Check, item)
		if a == nil {
			return nil
		}
		if first == nil || a.Until < first.Until {
			first = a
		}
	}
	return first
}

// acceptanceOf returns one that covers what a check says of an item, or nil.
func (d *day) acceptanceOf(check engine.Check, item string) *Acceptance {
	for _, a := range d.acceptances() {
		if a.Item == item && a.coversCheck(check) {
			return &a
		}
	}
	return nil
}

// isExcused reports whether a name is known to have no price.
func (d *day) isExcused(id market.ID) bool { return d.acceptanceOf(StalePrice, string(id)) != nil }

// acceptances returns those in force today: the rulebook's, and the exceptions that no later one replaces.
func (d *day) acceptances() []Acceptance {
	if d.hasAccepted {
		return d.accepted
	}
	d.hasAccepted = true
	type subject struct {
		from  calendar.Date
		check engine.Check
		item  string
	}
	seen := map[subject]bool{}
	var all []Acceptance
	for _, x := range slices.Backward(d.Index.Exceptions) {
		if x.Kind != engine.Accept {
			continue
		}
		for _, item := range x.AcceptedItems() {
			if key := (subject{x.Date, x.Check, item}); !seen[key] {
				seen[key] = true
				all = append(all, Acceptance{x.Check, item, x.Date, x.To, x.Reason})
			}
		}
	}
	slices.Reverse(all)
	d.accepted = slices.DeleteFunc(append(all, d.limits.Accept...), func(a Acceptance) bool {
		return d.Date < a.From || d.Date > a.Until
	})
	return d.accepted
}

// absences are the checks that may each find that a name has no price, depending on its weight and on the others.
var absences = []engine.Check{engine.Unpriced, AbsentPrices, StalePrice}

// coversCheck takes a family for each of its checks, because which of them finds an error depends on
// the index. A second source's word is never waved through with a doubt about a move.
func (a Acceptance) coversCheck(check engine.Check) bool {
	if a.Check == ReferenceGap || check == ReferenceGap {
		return a.Check == check
	}
	if a.Item != "" && slices.Contains(absences, a.Check) {
		return slices.Contains(absences, check)
	}
	return family(a.Check) == family(check)
}

// covers takes a pair of currencies either way round.
func (a Acceptance) covers(f engine.Finding) bool {
	if !a.coversCheck(f.Check) {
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
