package model

import (
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// ReviewStatus is where a frozen review stands.
type ReviewStatus string

// The statuses of a review. The first three are pending.
const (
	ReviewReady       ReviewStatus = "ready"
	ReviewAwaiting    ReviewStatus = "awaiting-approval"
	ReviewRejected    ReviewStatus = "rejected"
	ReviewImplemented ReviewStatus = "implemented"
	ReviewSuperseded  ReviewStatus = "superseded"
)

// Review is a decision frozen at its cut-off. ReviewBody has the decision itself.
type Review struct {
	ID             ReviewID         `json:"id"`
	Rulebook       RulebookID       `json:"rulebook"`
	Index          engine.IndexID   `json:"index"`
	Kind           engine.EventKind `json:"kind"`
	Cutoff         calendar.Date    `json:"cutoff"`
	Due            calendar.Date    `json:"due"`
	Batch          BatchID          `json:"batch"`
	CatalogVersion CatalogVersion   `json:"-"`
	Status         ReviewStatus     `json:"status"`
	FrozenAt       time.Time        `json:"frozen_at"`
	Reported       bool             `json:"-"`
	DecidedBy      string           `json:"decided_by"`
	Note           string           `json:"note"`
}

// Pending reports whether the review can still be decided.
func (r Review) Pending() bool {
	return r.Status != ReviewImplemented && r.Status != ReviewSuperseded
}

// ReviewQuery chooses frozen reviews. Zero fields choose all.
type ReviewQuery struct {
	Rulebook RulebookID
	Index    engine.IndexID
	Status   ReviewStatus
	Page
}

// IsFor reports whether this is the review of an event. A review is known by its
// kind and its cut-off, which neither a holiday nor a postponement moves.
func (r Review) IsFor(event engine.Event) bool {
	return r.Kind == event.Kind && r.Cutoff == event.Cutoff
}
