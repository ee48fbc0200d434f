package model

import (
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// RulebookVersion is one stored version of a rulebook.
type RulebookVersion struct {
	CatalogVersion CatalogVersion
	Rulebook       RulebookID
	Number         int
	File           string
	Source         []byte
	// Exceptions are those that operators have added to the file's own.
	Exceptions map[engine.IndexID][]engine.Exception
	Actor      string
	AppliedAt  time.Time
	Retirement Retirement
}

// Retirement says whether a version is its rulebook's last, and what stays of the rulebook.
type Retirement string

// The kinds of retirement.
const (
	NotRetired Retirement = ""
	Retired    Retirement = "retired"
	Freed      Retirement = "freed"
)

// Describe says what a retirement leaves.
func (r Retirement) Describe() string {
	switch r {
	case Retired:
		return "its history and files stay"
	case Freed:
		return "it never published, so its ids are free"
	case NotRetired:
	}
	return ""
}

// Control is what operators have asked of a rulebook.
type Control struct {
	Rulebook      RulebookID
	Paused        bool
	WantedThrough calendar.Date
}

// Progress is how far an index has been calculated.
type Progress struct {
	Index          engine.IndexID
	Rulebook       RulebookID
	Through        calendar.Date
	HistoryThrough calendar.Date // the last day that was backfilled
}
