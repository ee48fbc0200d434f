package definitions

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
)

// admit refuses a version that an index's stored history could not continue
// under, and warns of one under which that history would have been different.
func admit(state *catalog.State, next *catalog.Catalog, id model.RulebookID) (warnings []string, err error) {
	candidate, err := next.Rulebook(id)
	if err != nil {
		return nil, err
	}
	problems := checkOwnership(state, next, candidate)
	if current, err := state.Rulebook(id); err == nil {
		warnings = rulebook.DeliveryWarnings(current, candidate)
	}
	for _, index := range candidate.Indexes {
		progress := state.Progress[index.ID]
		if progress.Rulebook != id {
			continue
		}
		before := state.Plan.Index(index.ID)
		switch {
		case before == nil:
			warnings = append(warnings, fmt.Sprintf(
				"index %s was produced through %s under a version that cannot be read, so its settings were not "+
					"compared; `indexflow restate --rulebook %s --dry-run` shows whether they give the same history",
				index.ID, progress.Through, id))
		case !sameIdentity(before, index):
			file, line := candidate.Locate(index.ID)
			problems = append(problems, fmt.Errorf("%s:%d: index %s has history, so its method, base, calendar, "+
				"currency and series cannot change; add an index with a new id", file, line, index.ID))
		case !catalog.SamePast(before, index, progress.Through):
			warnings = append(warnings, fmt.Sprintf(
				"index %s was produced through %s under other settings. The new ones apply from its next day, "+
					"so `calc` will not match its history: date them under `changes`, "+
					"or correct history with `indexflow restate --rulebook %s`", index.ID, progress.Through, id))
		}
	}
	return warnings, model.Permanent(errors.Join(problems...))
}

// warnOfOnePerson says where a file leaves published levels in one person's hands.
func warnOfOnePerson(current, next *catalog.Catalog, file *rulebook.Rulebook) []string {
	if file.Approvals.SecondPerson {
		return warnOfUpstream(next, file.ID)
	}
	if current.NeedsSecondPerson(file.ID) {
		return []string{fmt.Sprintf("this version of rulebook %s drops approvals.second_person, "+
			"so that one person can then change its data and its rules alone", file.ID)}
	}
	if file.Production != nil {
		return []string{fmt.Sprintf("rulebook %s is scheduled and does not set approvals.second_person, so one "+
			"person can change its data and its rules alone; add `approvals: {second_person: true}`", file.ID)}
	}
	return nil
}

func warnOfUpstream(next *catalog.Catalog, id model.RulebookID) []string {
	var warnings []string
	for _, other := range next.Rulebooks {
		if !other.Approvals.SecondPerson && slices.Contains(next.Dependents(other.ID), id) {
			warnings = append(warnings, fmt.Sprintf("rulebook %s follows rulebook %s, which does not set "+
				"approvals.second_person, so one person can move its levels from there", id, other.ID))
		}
	}
	return warnings
}

// checkOwnership keeps each index that has history in the rulebook that produced it.
// It goes by the history, because that rulebook may no longer be readable.
func checkOwnership(state *catalog.State, next *catalog.Catalog, candidate *rulebook.Rulebook) []error {
	var problems []error
	for _, index := range slices.Sorted(maps.Keys(state.Progress)) {
		producer := state.Progress[index].Rulebook
		hadIt := producer == candidate.ID
		hasIt := next.Owner(index) == candidate
		if hadIt != hasIt {
			problems = append(problems, fmt.Errorf("%s: index %s has history, so it must stay in rulebook %s; "+
				"to stop it, use `indexflow exception end`", candidate.File, index, producer))
		}
	}
	return problems
}

// sameIdentity reports whether one index can continue from the stored state of another.
func sameIdentity(a, b *engine.Index) bool {
	return a.Method.Kind() == b.Method.Kind() && a.Base == b.Base && a.Currency == b.Currency &&
		a.Calendar == b.Calendar && slices.Equal(a.Series(), b.Series())
}
