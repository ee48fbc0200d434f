package publish

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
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
	// Approval gives the reasons why a second person must agree, if any.
	Approval []string `json:"approval"`
}

// RulebookImpact is a restatement's reach in one rulebook.
type RulebookImpact struct {
	Rulebook      rulebook.ID   `json:"rulebook"`
	FirstWrongDay calendar.Date `json:"first_wrong_day"`
	// Age is the business days from then to the latest day produced.
	Age       int      `json:"age"`
	LargestBP float64  `json:"largest_bp"` // in size
	Folders   []Folder `json:"folders"`    // those reissued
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

// Notice is the explanation that goes with a reissued revision.
type Notice struct {
	Restatement, Reason     string
	RequestedBy, ApprovedBy string
	Impact                  *Impact
}

// Render words it for one folder. Of other rulebooks it says nothing: their
// subscribers may be others. historyThrough gives each index's last backfilled day.
func (n Notice) Render(book rulebook.ID, folder Folder, historyThrough func(engine.IndexID) calendar.Date) string {
	var m markdown
	m.title("Restatement of %s, %s", book, folder)
	m.item("Reference: %s", n.Restatement)
	m.item("What was wrong: %s", n.Reason)
	for _, c := range n.Impact.Corrections {
		m.item("Corrected input: %s", c)
	}
	m.item("Requested by: %s", n.RequestedBy)
	m.item("Approved by: %s", cmp.Or(n.ApprovedBy, "no one; the rulebook's policy needs no approval for it"))

	series := slices.DeleteFunc(slices.Clone(n.Impact.Series), func(s SeriesImpact) bool { return s.Rulebook != book })
	if len(series) == 0 {
		m.line("\n", "No level changes. The constituent or action files do.")
		return string(m.body)
	}
	m.section("Series and days affected")
	m.header(3, "Series", "First day", "Last day", "Days", "Largest difference (bp)")
	for _, s := range series {
		m.row(string(s.Series), s.Changes[0].Date.String(), s.Changes[len(s.Changes)-1].Date.String(),
			strconv.Itoa(len(s.Changes)), fmt.Sprintf("%+.2f", s.Largest().BP))
	}
	m.section("Levels changed in this revision")
	m.header(2, "Date", "Series", "Old", "New", "Difference (bp)")
	for _, s := range series {
		last := historyThrough(s.Index)
		for _, c := range s.Changes {
			if folder == History && c.Date <= last || c.Date > last && c.Date == folder.Date() {
				m.row(c.Date.String(), string(s.Series), LevelText(c.Old), LevelText(c.New), fmt.Sprintf("%+.2f", c.BP))
			}
		}
	}
	return string(m.body)
}

// LevelText gives a level as published, or says that there is none.
func LevelText(level *float64) string {
	if level == nil {
		return "none"
	}
	return Rounded(*level)
}

// NoticeFile makes a file of a rendered notice.
func NoticeFile(text string) File { return File{Name: "notice.md", Body: []byte(text)} }

// Summary words the impact in a few lines.
func (i *Impact) Summary() []string {
	var lines []string
	for _, r := range i.Rulebooks {
		lines = append(lines,
			fmt.Sprintf("%s is wrong from %s, by up to %.2f bp", r.Rulebook, r.FirstWrongDay, r.LargestBP))
	}
	return slices.Concat(lines, i.Approval, i.Reviews)
}
