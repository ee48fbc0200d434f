package publish

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

// Notice is the explanation that goes with a reissued revision.
type Notice struct {
	Restatement, Reason     string
	RequestedBy, ApprovedBy string
	Impact                  *Impact
}

// Render writes the notice of one folder. It says nothing of other rulebooks, whose
// subscribers may be others. historyThrough gives each index's last backfilled day.
func (n Notice) Render(id model.RulebookID, folder Folder, historyThrough func(engine.IndexID) calendar.Date) string {
	var own RulebookImpact
	for _, impact := range n.Impact.Rulebooks {
		if impact.Rulebook == id {
			own = impact
		}
	}
	var m markdown
	m.title("Restatement of %s, %s", id, folder)
	m.item("Reference: %s", n.Restatement)
	if n.reasonIsAbout(own) {
		m.item("What was wrong: %s", n.Reason)
	}
	for _, line := range own.Redefined {
		m.item("Corrected input: %s", line)
	}
	m.item("Requested by: %s", n.RequestedBy)
	m.item("Approved by: %s", cmp.Or(n.ApprovedBy, "no one; the rulebook's policy needs no approval for it"))
	for _, input := range own.Inputs {
		writeInput(&m, input)
	}
	series := slices.DeleteFunc(slices.Clone(n.Impact.Series), func(s SeriesImpact) bool { return s.Rulebook != id })
	if len(series) == 0 {
		m.line("\n", "No level changes. The constituent or action files do.")
		return string(m.body)
	}
	writeAffectedSeries(&m, series)
	writeChangedLevels(&m, series, func(index engine.IndexID, date calendar.Date) bool {
		if date <= historyThrough(index) {
			return folder == History
		}
		return date == folder.Date()
	})
	return string(m.body)
}

// reasonIsAbout reports whether the requester's reason can be taken to explain a rulebook's
// change. It cannot if the restatement has also taken up other inputs that explain it instead.
func (n Notice) reasonIsAbout(own RulebookImpact) bool {
	ownBatches := map[model.BatchID]bool{}
	for _, input := range own.Inputs {
		ownBatches[input.Batch] = true
		if input.Reason == "" && input.LoadedBy == n.RequestedBy {
			return true
		}
	}
	if len(own.Redefined) > 0 || len(own.Inputs) == 0 {
		return true
	}
	for _, impact := range n.Impact.Rulebooks {
		isOther := func(input CorrectedInput) bool { return !ownBatches[input.Batch] }
		if len(impact.Redefined) > 0 || slices.ContainsFunc(impact.Inputs, isOther) {
			return false
		}
	}
	return true
}

func writeInput(m *markdown, input CorrectedInput) {
	m.section("Corrected input: " + input.Batch.Label())
	m.item("Reason: %s", cmp.Or(input.Reason, "none was given with the data"))
	for _, line := range input.Summary {
		m.item("Rows: %s", line)
	}
	m.blank()
	m.header(5, "Table", "Row", "Date", "Old", "New")
	for _, row := range input.Rows {
		m.row(string(row.Table), row.Name(), row.Date.String(), row.OldText(), row.NewText())
	}
	if input.MoreRows > 0 {
		m.line("\n", "And %s more.", phrase.Plural(input.MoreRows, "row", "rows"))
	}
}

func writeAffectedSeries(m *markdown, all []SeriesImpact) {
	m.section("Series and days affected")
	m.header(3, "Series", "First day", "Last day", "Days", "Days with a new published level", "Largest difference (bp)")
	for _, series := range all {
		first := series.Changes[0]
		last := series.Changes[len(series.Changes)-1]
		m.row(string(series.Series), first.Date.String(), last.Date.String(), strconv.Itoa(len(series.Changes)),
			strconv.Itoa(series.PublishedChanges()), fmt.Sprintf("%+.2f", series.Largest().BP))
	}
}

// writeChangedLevels lists the changes that belong in the folder. Those that round away are listed apart.
func writeChangedLevels(m *markdown, all []SeriesImpact, inFolder func(engine.IndexID, calendar.Date) bool) {
	var published, unrounded [][]string
	for _, series := range all {
		for _, change := range series.Changes {
			if !inFolder(series.Index, change.Date) {
				continue
			}
			row := []string{change.Date.String(), string(series.Series)}
			if change.IsPublished() {
				row = append(row, LevelText(change.Old), LevelText(change.New), fmt.Sprintf("%+.2f", change.BP))
				published = append(published, row)
			} else {
				unrounded = append(unrounded, append(row, LevelText(change.New), fmt.Sprintf("%+.2g", change.BP)))
			}
		}
	}
	m.section("Levels changed in this revision")
	if len(published) == 0 {
		m.line("", "No published level changes.")
	} else {
		m.header(2, "Date", "Series", "Old", "New", "Difference (bp)")
	}
	for _, row := range published {
		m.row(row...)
	}
	if len(unrounded) == 0 {
		return
	}
	m.section("Levels changed only beyond the published decimals")
	m.header(2, "Date", "Series", "Level", "Difference (bp)")
	for _, row := range unrounded {
		m.row(row...)
	}
}

// NoticeFile makes a file of a rendered notice.
func NoticeFile(text string) File { return File{Name: NoticeName, Body: []byte(text)} }
