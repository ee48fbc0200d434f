package model

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/phrase"
)

// HoldCause is the holds, of any rulebooks, that one decision or one correction settles.
type HoldCause struct {
	// Holds has the oldest first. The id of any of them stands for all.
	Holds []Hold
	// Followers are the indexes that are stopped only because they depend on a held one.
	Followers []engine.IndexID
}

// GroupByCause returns the causes of those holds that need a person, the oldest first.
func GroupByCause(holds []Hold) []HoldCause {
	needPerson := slices.DeleteFunc(slices.Clone(holds), func(hold Hold) bool { return hold.Kind.IsWait() })
	var causes []HoldCause
	for _, group := range ConnectedBy(needPerson, Hold.subjects, Hold.SharesCause) {
		slices.SortFunc(group, func(a, b Hold) int { return cmp.Compare(a.ID, b.ID) })
		causes = append(causes, HoldCause{Holds: group})
	}
	slices.SortFunc(causes, func(a, b HoldCause) int { return cmp.Compare(a.ID(), b.ID()) })
	return causes
}

// ID returns the id under which the cause is listed.
func (c HoldCause) ID() HoldID { return c.Holds[0].ID }

// Has reports whether a hold is one of the cause's.
func (c HoldCause) Has(id HoldID) bool {
	return slices.ContainsFunc(c.Holds, func(hold Hold) bool { return hold.ID == id })
}

// Hold returns one that the cause has.
func (c HoldCause) Hold(id HoldID) Hold {
	return c.Holds[slices.IndexFunc(c.Holds, func(hold Hold) bool { return hold.ID == id })]
}

// Worst returns the hold with the most at stake, whose reasons stand for the cause.
func (c HoldCause) Worst() Hold {
	return slices.MaxFunc(c.Holds, func(a, b Hold) int { return cmp.Compare(a.EffectBP(), b.EffectBP()) })
}

// Status is rejected if any of the holds is, and approved only if all are.
func (c HoldCause) Status() HoldStatus {
	for _, status := range []HoldStatus{HoldRejected, Held} {
		if slices.ContainsFunc(c.Holds, func(hold Hold) bool { return hold.Status == status }) {
			return status
		}
	}
	return HoldApproved
}

// Indexes returns those that the cause holds itself, ascending.
func (c HoldCause) Indexes() []engine.IndexID {
	var indexes []engine.IndexID
	for _, hold := range c.Holds {
		indexes = append(indexes, hold.Index)
	}
	slices.Sort(indexes)
	return slices.Compact(indexes)
}

// Rulebooks returns those of the held indexes, ascending.
func (c HoldCause) Rulebooks() []RulebookID {
	var rulebooks []RulebookID
	for _, hold := range c.Holds {
		rulebooks = append(rulebooks, hold.Rulebook)
	}
	slices.Sort(rulebooks)
	return slices.Compact(rulebooks)
}

// Describe gives the id, the indexes, the day and the reasons on one line.
func (c HoldCause) Describe() string {
	worst := c.Worst()
	return fmt.Sprintf("%s: %s on %s: %s", c.ID().Label(), NameIndexes(c.Indexes()), worst.Date, worst.Why())
}

// NameIndexes words a list of indexes, as in "index a" or "5 indexes (a, b, c and 2 more)".
func NameIndexes(indexes []engine.IndexID) string {
	const shown = 3
	if len(indexes) == 1 {
		return "index " + string(indexes[0])
	}
	return fmt.Sprintf("%d indexes (%s)", len(indexes), phrase.FirstItems(indexes, shown))
}
