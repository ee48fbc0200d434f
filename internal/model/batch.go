package model

import (
	"time"

	"example.com/indexflow/calendar"
)

// BatchState says whether produced history has been brought into line with a batch.
type BatchState string

// The states of a batch.
const (
	BatchOpen        BatchState = "open"      // no restatement has looked at it
	BatchClaimed     BatchState = "claimed"   // one is looking, or awaits approval
	BatchApplied     BatchState = "settled"   // history agrees with it
	BatchProspective BatchState = "set-aside" // it counts only for days calculated after it
)

// Batch is one load.
type Batch struct {
	ID          BatchID       `json:"id"`
	LoadedAt    time.Time     `json:"loaded_at"`
	Actor       string        `json:"actor"`
	FetchedBy   RulebookID    `json:"fetched_by"`
	Reason      string        `json:"reason"`
	AffectsFrom calendar.Date `json:"affects_from"`
	State       BatchState    `json:"state"`
	// ReviewsDiffer is set when it would have changed a decision that was kept.
	ReviewsDiffer bool `json:"reviews_differ"`
}
