package model

import (
	"math"
	"slices"
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// HoldKind says what stops an index.
type HoldKind string

// The kinds of hold. Only a failed check can be approved.
const (
	HeldByCheck    HoldKind = "check"
	HeldByError    HoldKind = "error"
	HeldByReview   HoldKind = "review"
	HeldByUpstream HoldKind = "upstream"
)

// HoldStatus says what a person has made of a hold.
type HoldStatus string

// The statuses of a hold.
const (
	Held         HoldStatus = "held"
	HoldApproved HoldStatus = "approved"
	HoldRejected HoldStatus = "rejected"
)

// Hold is a day that an index has not been allowed to produce.
type Hold struct {
	ID       HoldID         `json:"id"`
	Rulebook RulebookID     `json:"rulebook"`
	Index    engine.IndexID `json:"index"`
	Date     calendar.Date  `json:"date"`
	Kind     HoldKind       `json:"kind"`
	Reasons  []string       `json:"reasons"`
	// Findings are the failed checks behind the reasons, in a hold of that kind.
	Findings  []engine.Finding `json:"findings"`
	Status    HoldStatus       `json:"status"`
	HeldAt    time.Time        `json:"held_at"`
	DecidedBy string           `json:"decided_by"`
	Note      string           `json:"note"`
	Ended     bool             `json:"ended"` // the day was produced, or is held for other reasons now
}

// Why gives the reasons on one line.
func (h Hold) Why() string { return strings.Join(h.Reasons, "; ") }

// SameCauses reports whether two holds stop the same day for the same causes.
func (h Hold) SameCauses(other Hold) bool {
	if h.Date != other.Date || h.Kind != other.Kind {
		return false
	}
	if h.Kind != HeldByCheck {
		// No approval rests on these, so a new wording may as well be a new hold.
		return slices.Equal(h.Reasons, other.Reasons)
	}
	return slices.EqualFunc(h.Findings, other.Findings, sameDoubt)
}

// Covers reports whether one of some findings is the same doubt as another: what an approval of them extends to.
func Covers(findings []engine.Finding, finding engine.Finding) bool {
	return slices.ContainsFunc(findings, func(known engine.Finding) bool { return sameDoubt(known, finding) })
}

// sameDoubt compares figures to six digits, which is all that the first release kept of them.
func sameDoubt(a, b engine.Finding) bool {
	const tolerance = 1e-5
	sameCause := a.Key() == b.Key() || a.Check == b.Check && a.Item == b.Item && a.Date == b.Date
	return sameCause && math.Abs(a.Value-b.Value) <= tolerance*math.Abs(a.Value)
}
