package calendar

import "slices"

// Revision numbers the states of the built-in calendars, so that a result can be
// rebuilt on the days that it was calculated on. Zero stands for the newest.
//
// It is plumbing for the engine, which chooses it with the revision of the rules.
type Revision int

// correction is a day that a built-in calendar had wrong before some revision.
type correction struct {
	since Revision
	// before is the day as the earlier revisions have it.
	before Holiday
}

// corrections lists every change to a released built-in calendar, oldest first.
var corrections []correction

// Under returns the same holidays table over another revision of the built-in calendars.
//
// It is plumbing for the engine.
func (s *Set) Under(revision Revision) *Set {
	var table []Holiday
	if s != nil {
		table = s.table
	}
	var undone []Holiday
	for _, c := range slices.Backward(corrections) {
		if revision != 0 && revision < c.since {
			undone = append(undone, c.before)
		}
	}
	set := NewSet(slices.Concat(undone, table))
	set.table = table
	// The first revision looked back from 2000 over plain weekdays.
	if revision == 1 {
		set.plainBefore = First
	}
	return set
}
