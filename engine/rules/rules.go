// Package rules numbers the revisions of the calculation rules and the built-in
// calendars, and lists what each one corrected.
//
// A stored result records the revision that made it and is rebuilt with that
// revision, so correcting a rule never makes a published figure unverifiable.
// To correct a rule, declare a [Correction], and keep the old behaviour for the
// revisions that do not have it.
package rules

import "example.com/indexflow/calendar"

// Revision is one state of the rules and the built-in calendars.
type Revision int

// The revisions. Once released, a revision never changes.
const (
	First  Revision = 1
	Second Revision = 2
)

// Latest returns the revision that new results are calculated with.
func Latest() Revision { return Second }

// Known reports whether this program has the revision.
func (r Revision) Known() bool { return r >= First && r <= Latest() }

// Has reports whether a correction is part of the revision.
func (r Revision) Has(c Correction) bool { return r >= c.Since }

// Calendars returns the revision of the built-in calendars that belongs to r.
//
// It is plumbing for the engine.
func (r Revision) Calendars() calendar.Revision { return calendar.Revision(r) }

// Correction is a change to the rules that can change a result.
type Correction struct {
	// Since is the first revision that has the correction.
	Since Revision
	// Summary tells an operator what is calculated differently, in one sentence.
	Summary string
}

var corrections []Correction

// declare adds a correction to the list that [Revision.Lacks] reads.
func declare(since Revision, summary string) Correction {
	c := Correction{Since: since, Summary: summary}
	corrections = append(corrections, c)
	return c
}

// Lacks returns the corrections that came after the revision.
func (r Revision) Lacks() []Correction {
	var later []Correction
	for _, c := range corrections {
		if !r.Has(c) {
			later = append(later, c)
		}
	}
	return later
}
