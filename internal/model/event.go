package model

import (
	"maps"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// ReviewHorizon is the most days from a cut-off to its review, postponements included.
const ReviewHorizon = 190

// Event is the reviews or rolls of a rulebook that share a kind and a scheduled
// day. Its cut-off is the earliest of theirs, and its other dates are the latest.
type Event struct {
	engine.Event
	Indexes int `json:"indexes"`
	// ByIndex has each index's own dates. It is left out of payloads, to keep them small.
	ByIndex map[engine.IndexID]engine.Event `json:"-"`
}

// IndexIDs returns the indexes that have the event, in ascending order.
func (e Event) IndexIDs() []engine.IndexID { return slices.Sorted(maps.Keys(e.ByIndex)) }

// Agenda is what a rulebook's calendar has to do.
type Agenda struct {
	// Scheduled is false once the rulebook has no production section.
	Scheduled bool `json:"Scheduled"`
	// Open lists the events whose cut-off day has begun and that are not yet implemented.
	Open []Event `json:"Open"`
	// Coming lists the next few events, and Wake is when the first of them opens.
	Coming []Event   `json:"Coming"`
	Wake   time.Time `json:"Wake"`
}

// EventStatus is how far an event has come. Its moments are zero for a rulebook
// that is produced by hand.
type EventStatus struct {
	// Cancelled is set when the rulebook no longer has the event, as after a skip.
	Cancelled bool  `json:"Cancelled"`
	Event     Event `json:"Event"`
	// Frozen is set once every index has decided, or fixed its notionals.
	Frozen bool `json:"Frozen"`
	// Unapproved counts the decisions that no one has approved yet.
	Unapproved  int  `json:"Unapproved"`
	Implemented bool `json:"Implemented"`
	// Detail says what is awaited.
	Detail string `json:"Detail"`
	// CutoffAt and ImplementAt are when the production of the cut-off and of the event's day begins.
	CutoffAt    time.Time `json:"CutoffAt"`
	ImplementAt time.Time `json:"ImplementAt"`
	// DueAt is the deadline of the event's day, and EffectiveAt is when the effective date begins.
	DueAt       time.Time `json:"DueAt"`
	EffectiveAt time.Time `json:"EffectiveAt"`
	// UnreadySince is when the first of the indexes that are not ready could have been.
	UnreadySince time.Time `json:"UnreadySince"`
	// BeforeCutoff counts the indexes that have yet to produce their cut-off.
	BeforeCutoff int `json:"BeforeCutoff"`
	// NewestReview changes whenever one of the event's reviews is decided anew.
	NewestReview ReviewID `json:"NewestReview"`
}

// Status returns the status itself, so that each report below yields the one that it embeds.
func (s EventStatus) Status() EventStatus { return s }

// MaxListed is the most indexes, or securities, that a report on an event names. It keeps payloads small.
const MaxListed = 10

// DataCheck says whether an event's cut-off has its data.
type DataCheck struct {
	// Ready counts the undecided indexes that have their data, and Lacking the indexes that do not.
	Ready   int `json:"Ready"`
	Lacking int `json:"Lacking"`
	EventStatus
}

// Trade is what a review does to one index's portfolio.
type Trade struct {
	Index engine.IndexID `json:"Index"`
	// Review is zero for one that was implemented by a backfill.
	Review ReviewID `json:"Review"`
	// Additions and Deletions count the securities, and Added and Deleted name the first few.
	Additions int    `json:"Additions"`
	Deletions int    `json:"Deletions"`
	Added     string `json:"Added"`
	Deleted   string `json:"Deleted"`
	// Turnover is one-way, as a fraction.
	Turnover float64 `json:"Turnover"`
}

// Decisions reports on an event's frozen decisions.
type Decisions struct {
	// Decided counts those that this attempt froze. A production day froze the others.
	Decided int `json:"Decided"`
	// Trades are the first few, at the prices of the day on which each was frozen.
	Trades []Trade `json:"Trades"`
	EventStatus
}

// Approvals reports on the verdicts on an event's decisions.
type Approvals struct {
	// Verdicts are the first few that people have given.
	Verdicts []ReviewVerdict `json:"Verdicts"`
	EventStatus
}

// ReviewVerdict says who approved or rejected a review, and why.
type ReviewVerdict struct {
	Review   ReviewID       `json:"Review"`
	Index    engine.IndexID `json:"Index"`
	Approved bool           `json:"Approved"`
	By       string         `json:"By"`
	Reason   string         `json:"Reason"`
}

// Confirmation reports on an implemented review.
type Confirmation struct {
	// Additions and Deletions are the totals of all its indexes, and Trades are the first few.
	Additions int     `json:"Additions"`
	Deletions int     `json:"Deletions"`
	Trades    []Trade `json:"Trades"`
	EventStatus
}

// RollCloses reports on a roll's indexes on the day that fixes its notionals, or on its own day.
type RollCloses struct {
	// Closes are the first few.
	Closes []RollClose `json:"Closes"`
	EventStatus
}

// RollClose is one hedged index at a close.
type RollClose struct {
	Index engine.IndexID `json:"Index"`
	Date  calendar.Date  `json:"Date"`
	Level float64        `json:"Level"`
	// Batch is the newest that the close saw.
	Batch BatchID `json:"Batch"`
	// Terms are the first few figures of the day's formula, and Alerts says what was amiss.
	Terms  []engine.Figure `json:"Terms"`
	Alerts string          `json:"Alerts"`
}
