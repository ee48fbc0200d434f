package model

import (
	"maps"
	"slices"
	"time"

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
}
