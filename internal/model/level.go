package model

import (
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// LevelQuery chooses levels. Zero dates leave that side open.
type LevelQuery struct {
	Indexes       []engine.IndexID
	Series        []market.ID // of those indexes; empty for all
	From, Through calendar.Date
	// PublishedBy, if set, gives what had been published at that time.
	PublishedBy time.Time
}

// LevelVersion is one value that a series has had for a day.
type LevelVersion struct {
	Level        float64       `json:"level"`
	CalculatedAt time.Time     `json:"calculated_at"`
	Batch        BatchID       `json:"batch"`
	Restatement  RestatementID `json:"restatement"`
	// Path is the first revision that carried it, or empty if none has.
	Path string `json:"path"`
}
