package model

import (
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/rules"
)

// RestatementStatus is where a restatement stands.
type RestatementStatus string

// The statuses of a restatement. The first four are unfinished.
const (
	Assessing        RestatementStatus = "assessing"
	AwaitingApproval RestatementStatus = "awaiting-approval"
	Approved         RestatementStatus = "approved"
	Publishing       RestatementStatus = "publishing"
	Published        RestatementStatus = "published"
	NothingToDo      RestatementStatus = "nothing-to-do"
	Recorded         RestatementStatus = "recorded" // old, and too small to reissue
	Rejected         RestatementStatus = "rejected"
	Failed           RestatementStatus = "failed"
	Superseded       RestatementStatus = "superseded" // later changes left nothing to approve
)

// RestatementRequest asks for history to be restated.
type RestatementRequest struct {
	Actor, Reason string
	// Batches limits the request to these. If it is empty, every correction is restated.
	Batches []BatchID
	// RedoReviews decides past reviews again on the corrected data.
	RedoReviews bool
	// Rulebooks are recalculated from their base dates, under their current version and the newest rules.
	Rulebooks []RulebookID
}

// Restatement is a request to bring history into line with some batches.
type Restatement struct {
	ID          RestatementID     `json:"id"`
	Status      RestatementStatus `json:"status"`
	Reason      string            `json:"reason"`
	RequestedBy string            `json:"requested_by"`
	RequestedAt time.Time         `json:"requested_at"`
	Batches     []BatchID         `json:"batches"`
	RedoReviews bool              `json:"redo_reviews"`
	// Rulebooks are recalculated from their base dates under their current version.
	Rulebooks []RulebookID `json:"rulebooks"`
	// Rules is the revision of the rules that those rulebooks are brought up to.
	Rules rules.Revision `json:"rules"`
	// CatalogVersion is that of the time of the request. An approval covers no later version of the rulebooks.
	CatalogVersion CatalogVersion `json:"-"`
	// Reopenings counts the rejections of it that have been taken back.
	Reopenings int `json:"reopenings"`
	// Discarded is set when it was rejected because its data is wrong.
	Discarded bool   `json:"discarded"`
	DecidedBy string `json:"decided_by"`
	Note      string `json:"note"` // the decider's reason, or why it failed
}

// RestatedDays are the first and last days of a series that a restatement changed.
type RestatedDays struct {
	Restatement RestatementID `json:"restatement"`
	First       calendar.Date `json:"first"`
	Last        calendar.Date `json:"last"`
}

// Recalculated is how far a restatement has come.
type Recalculated struct {
	Status      RestatementStatus `json:"Status"`
	Reason      string            `json:"Reason"`
	RequestedBy string            `json:"RequestedBy"`
	DecidedBy   string            `json:"DecidedBy"`
	// Note is the decider's reason, or why the restatement failed.
	Note string `json:"Note"`
	// Rulebooks lists those that it changes or, if it failed, those that it would have recalculated.
	Rulebooks     []RulebookID  `json:"Rulebooks"`
	FirstWrongDay calendar.Date `json:"FirstWrongDay"`
	// Series counts those that it changes.
	Series int `json:"Series"`
	// Approval says why a second person must agree.
	Approval string `json:"Approval"`
	// Staging is set if too much is left to calculate at once. The status is then as it was.
	Staging StagingPlan `json:"Staging,omitempty"`
	// Shares is how many activities should upload its revisions, or zero if they are small.
	Shares int `json:"Shares,omitempty"`
}

// StagingPlan has the number of chunks in each dependency level. Chunks are numbered from zero, across the levels.
type StagingPlan []int

// StagingOf returns the commit under which a restatement's new segments wait to replace the old. It is
// negative, so no other commit shows them. A dry run has id zero, and never commits what it stages.
func StagingOf(id RestatementID) Commit { return -1 - Commit(id) }

// IsStaging reports whether the commit is one that [StagingOf] gives.
func (c Commit) IsStaging() bool { return c < 0 }
