package model

import (
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/tables"
)

// SourceAnswer is what a source had when it was asked for a day's files.
type SourceAnswer string

// The answers.
const (
	SourceArrived SourceAnswer = "arrived"
	// SourceNone had no file, and was allowed to have none.
	SourceNone   SourceAnswer = "none"
	SourceNotYet SourceAnswer = "not-yet"
	SourceFaulty SourceAnswer = "faulty"
)

// Arrival is how one source's files for one day came in.
type Arrival struct {
	Date  calendar.Date `json:"date"`
	Table tables.Name   `json:"-"`
	// Address has its dates and secrets as placeholders.
	Address      string       `json:"-"`
	Answer       SourceAnswer `json:"answer" enum:"arrived,none,not-yet,faulty" doc:"The last one."`
	Problem      string       `json:"problem"`
	Attempts     int          `json:"attempts" doc:"Up to the first that found the files."`
	FirstAskedAt time.Time    `json:"first_asked_at"`
	ArrivedAt    *time.Time   `json:"arrived_at" doc:"When an attempt first found the files."`
}
