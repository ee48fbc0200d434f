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
