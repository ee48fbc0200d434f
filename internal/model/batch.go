package model

import (
	"errors"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// BatchState says whether produced history has been brought into line with a batch.
type BatchState string

// The states of a batch.
const (
	BatchOpen        BatchState = "open"      // no restatement has looked at it
	BatchClaimed     BatchState = "claimed"   // one is looking, or awaits approval
	BatchApplied     BatchState = "settled"   // history agrees with it
	BatchProspective BatchState = "set-aside" // it counts only for days calculated after it
	BatchDiscarded   BatchState = "discarded" // it was judged wrong, and a revert undoes it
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
	// Reverts is the batch that this one undoes, or zero.
	Reverts BatchID `json:"reverts"`
}

// Footprint is what a batch can touch.
type Footprint struct {
	// From has the first day that it can change, of each index that reads it.
	From map[engine.IndexID]calendar.Date
	// Corrections describes its changed inputs.
	Corrections []string
}

// Describe returns the state in the words that people see.
func (s BatchState) Describe() string {
	switch s {
	case BatchOpen:
		return "not restated"
	case BatchClaimed:
		return "being restated"
	case BatchApplied:
		return "applied"
	case BatchProspective:
		return "prospective only"
	case BatchDiscarded:
		return "discarded"
	}
	return string(s)
}

// ExplainUnknownBatch turns ErrNotFound into advice for the person who named a batch.
// Any other error is returned as it is.
func ExplainUnknownBatch(err error, id BatchID) error {
	if errors.Is(err, ErrNotFound) {
		return Permanentf("there is no %s; `indexflow batches` lists them", id.Label())
	}
	return err
}
