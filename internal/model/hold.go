package model

import (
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
	// HeldByReference waits for the references that the rulebook requires.
	HeldByReference HoldKind = "reference"
)

// IsWait reports whether the kind is part of a normal day, and ends without a person.
func (k HoldKind) IsWait() bool { return k == HeldByUpstream || k == HeldByReference }

// HoldStatus says what a person has made of a hold.
type HoldStatus string

// The statuses of a hold.
const (
	Held         HoldStatus = "held"
	HoldApproved HoldStatus = "approved"
	HoldRejected HoldStatus = "rejected"
)

// Hold is a day that an index has not been allowed to produce. An index with several causes has a hold for each.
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
	// Batch is the newest that the day was last calculated from. It is zero in a hold of the first release.
	Batch BatchID `json:"-"`
	// Alerted is set once an alert has told of the hold's cause.
	Alerted bool `json:"-"`
}

// Why gives the reasons on one line.
func (h Hold) Why() string { return strings.Join(h.Reasons, "; ") }

// SharesCause reports whether one decision, or one correction, settles both holds.
func (h Hold) SharesCause(other Hold) bool {
	if h.Kind != other.Kind {
		return false
	}
	switch h.Kind {
	case HeldByCheck:
		// A hold of the first release may have several causes, and none of them may be decided unseen.
		return allRelated(h.Findings, other.Findings) && allRelated(other.Findings, h.Findings)
	case HeldByError:
		// No approval rests on an error, which has only its wording.
		return h.Date == other.Date && slices.Equal(h.Reasons, other.Reasons)
	case HeldByReview, HeldByUpstream, HeldByReference:
	}
	return false
}

// subjects returns what the hold is about. Holds that share a cause have one in common.
func (h Hold) subjects() []string {
	if h.Kind == HeldByError {
		return []string{h.Why()}
	}
	var subjects []string
	for _, finding := range h.Findings {
		subjects = append(subjects, ItemsOf(finding)...)
	}
	return subjects
}

func allRelated(findings, others []engine.Finding) bool {
	for _, finding := range findings {
		if !slices.ContainsFunc(others, func(other engine.Finding) bool { return Related(finding, other) }) {
			return false
		}
	}
	return len(findings) > 0
}

// Approves reports whether some approved holds extend to a finding of an index.
func Approves(approved []Hold, index engine.IndexID, finding engine.Finding) bool {
	isRelated := relatedTo(finding)
	var findings []engine.Finding
	for _, hold := range approved {
		for _, known := range hold.Findings {
			if hold.Index == index || isRelated(known) {
				findings = append(findings, known)
			}
		}
	}
	return Covers(findings, finding)
}

// EffectBP returns the largest estimated effect of the hold's findings, in basis points.
func (h Hold) EffectBP() float64 {
	largest := 0.0
	for _, finding := range h.Findings {
		largest = max(largest, EffectOf(finding))
	}
	return largest
}
