package publish

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
)

// Impact is what a restatement changes. It is stored as JSON.
type Impact struct {
	FirstWrongDay calendar.Date    `json:"first_wrong_day"`
	Corrections   []string         `json:"corrections"` // the inputs that changed, in words
	Rulebooks     []RulebookImpact `json:"rulebooks"`
	Series        []SeriesImpact   `json:"series"`
	// Reviews words the decisions that the corrected data would have changed.
	Reviews []string `json:"reviews"`
	// Warnings are checks that the corrected data fails.
	Warnings []string `json:"warnings"`
	// Deferred lists the unreadable rulebooks that were passed over. The batches stay open for them.
	Deferred []model.RulebookID `json:"deferred,omitempty"`
	// Approval gives the reasons why a second person must agree, if any.
	Approval []string `json:"approval"`
}

// RulebookImpact is a restatement's scope in one rulebook.
type RulebookImpact struct {
	Rulebook      rulebook.ID   `json:"rulebook"`
	FirstWrongDay calendar.Date `json:"first_wrong_day"`
	// AssessedThrough is the latest day that had been produced. It is zero in an impact of the first release.
	AssessedThrough calendar.Date `json:"assessed_through,omitzero"`
	// Age is the business days from the first wrong day to that one.
	Age       int      `json:"age"`
	LargestBP float64  `json:"largest_bp"` // in size
	Folders   []Folder `json:"folders"`    // those reissued
	// Inputs lists the batches that changed this rulebook.
	Inputs []CorrectedInput `json:"inputs"`
	// Redefined describes the restated rulebooks that changed it: itself, or those that it follows.
	Redefined []string `json:"redefined"`
}

// CorrectedInput is a batch, with those of its rows that a rulebook reads.
type CorrectedInput struct {
	Batch    model.BatchID `json:"batch"`
	LoadedBy string        `json:"loaded_by"`
	Reason   string        `json:"reason"`
	// Summary describes the rows, a table a line.
	Summary []string `json:"summary"`
	// Rows has the first few, and MoreRows counts the rest.
	Rows     []model.RowChange `json:"rows"`
	MoreRows int               `json:"more_rows"`
}

// SeriesImpact lists the changed levels of one series, by date.
type SeriesImpact struct {
	Rulebook rulebook.ID    `json:"rulebook"`
	Index    engine.IndexID `json:"index"`
	Series   market.ID      `json:"series"`
	Changes  []LevelChange  `json:"changes"`
}

// LevelChange is one level before and after. A day that a holiday added has no
// Old, and one that it removed has no New.
type LevelChange struct {
	Date calendar.Date `json:"date"`
	Old  *float64      `json:"old"`
	New  *float64      `json:"new"`
	BP   float64       `json:"bp"`
}

// NewLevelChange works out the difference in basis points of the old level. A
// rise from zero counts as the whole level.
func NewLevelChange(d calendar.Date, before, after *float64) LevelChange {
	c := LevelChange{Date: d, Old: before, New: after}
	if before != nil && after != nil {
		c.BP = 1e4 * (*after - *before) / cmp.Or(*before, *after)
	}
	return c
}

// Largest returns the change of the greatest size, the earliest of equals.
func (s SeriesImpact) Largest() LevelChange {
	return slices.MaxFunc(s.Changes, func(a, b LevelChange) int { return cmp.Compare(math.Abs(a.BP), math.Abs(b.BP)) })
}

// PublishedChanges counts the days on which the level differs as it is published.
func (s SeriesImpact) PublishedChanges() int {
	count := 0
	for _, change := range s.Changes {
		if change.IsPublished() {
			count++
		}
	}
	return count
}

// IsPublished reports whether the change shows in the published decimals.
func (c LevelChange) IsPublished() bool { return LevelText(c.Old) != LevelText(c.New) }

// LevelText gives a level as published, or says that there is none.
func LevelText(level *float64) string {
	if level == nil {
		return "none"
	}
	return Rounded(*level)
}

// Summary words the impact in a few lines.
func (i *Impact) Summary() []string {
	var lines []string
	for _, r := range i.Rulebooks {
		lines = append(lines,
			fmt.Sprintf("%s is wrong from %s, by up to %.2f bp", r.Rulebook, r.FirstWrongDay, r.LargestBP))
	}
	return slices.Concat(lines, i.Approval, i.Reviews)
}
