package publish

import (
	"cmp"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// Subscriber is what one reader of a folder's notice may be told.
type Subscriber struct {
	Indexes []engine.IndexID
	// Former has those of Indexes that they get for this folder alone.
	Former []engine.IndexID
	// Securities are those that their own files name.
	Securities map[market.ID]bool
}

// RenderFor is [Notice.Render] for one subscriber. It has no series of another's index, and no
// corrected row that would show what another's holds. People's reasons could tell either, so
// they are given only if the restatement concerns no other index of the rulebook.
func (n Notice) RenderFor(
	reader Subscriber, id model.RulebookID, folder Folder, historyThrough func(engine.IndexID) calendar.Date,
) string {
	inFolder := func(index engine.IndexID, date calendar.Date) bool {
		if date <= historyThrough(index) {
			return folder == History
		}
		return date == folder.Date()
	}
	var own RulebookImpact
	for _, impact := range n.Impact.Rulebooks {
		if impact.Rulebook == id {
			own = impact
		}
	}
	series, othersChanged := reader.seriesIn(n.Impact, id, inFolder)
	inputs, rowsWithheld := reader.inputsIn(own, len(series) > 0)
	theirsAlone := !othersChanged && (len(series) > 0 || !rowsWithheld && len(own.Redefined) == 0)

	var m markdown
	m.title("Restatement of %s, %s", id, folder)
	m.item("Reference: %s", n.Restatement)
	if !theirsAlone {
		m.item("This notice leaves out what concerns other indexes than yours.")
	} else if n.reasonIsAbout(own) {
		m.item("What was wrong: %s", n.Reason)
	}
	if len(own.Redefined) > 0 && len(series) > 0 {
		m.item("Corrected input: a rulebook's settings")
	}
	m.item("Requested by: %s", n.RequestedBy)
	m.item("Approved by: %s", cmp.Or(n.ApprovedBy, "no one; the rulebook's policy needs no approval for it"))
	for _, input := range inputs {
		writeOwnInput(&m, input, theirsAlone)
	}
	if len(series) == 0 {
		m.line("\n", "No level of your indexes changes. The manifest's hashes show whether any other file does.")
		return string(m.body)
	}
	writeAffectedSeries(&m, series)
	writeChangedLevels(&m, series, inFolder)
	return string(m.body)
}

// seriesIn returns the subscriber's changed series, and whether any other of the rulebook has changed.
func (s Subscriber) seriesIn(
	impact *Impact, id model.RulebookID, inFolder func(engine.IndexID, calendar.Date) bool,
) (theirs []SeriesImpact, others bool) {
	for _, series := range impact.Series {
		if series.Rulebook != id {
			continue
		}
		if slices.Contains(s.Former, series.Index) {
			series.Changes = slices.DeleteFunc(slices.Clone(series.Changes), func(change LevelChange) bool {
				return !inFolder(series.Index, change.Date)
			})
		}
		if slices.Contains(s.Indexes, series.Index) && len(series.Changes) > 0 {
			theirs = append(theirs, series)
		} else {
			others = true
		}
	}
	return theirs, others
}

// inputsIn returns the inputs with only the rows that the subscriber may see, and whether any row is left out.
func (s Subscriber) inputsIn(own RulebookImpact, levelsChanged bool) (inputs []CorrectedInput, withheld bool) {
	for _, input := range own.Inputs {
		rows := slices.DeleteFunc(slices.Clone(input.Rows), func(row model.RowChange) bool {
			return !s.maySee(row, levelsChanged)
		})
		withheld = withheld || len(rows) < len(input.Rows) || input.MoreRows > 0
		inputs = append(inputs, CorrectedInput{Batch: input.Batch, Reason: input.Reason, Rows: rows})
	}
	return inputs, withheld
}

func (s Subscriber) maySee(row model.RowChange, levelsChanged bool) bool {
	switch row.Table.Scope() {
	case tables.ScopeSecurity:
		return len(row.Key) > 0 && s.Securities[market.ID(row.Key[0].Value)]
	case tables.ScopeCashRate, tables.ScopeCalendar, tables.ScopeNetReturns, tables.ScopeEverything:
		// Rates and holidays belong to no index.
		return levelsChanged
	case tables.ScopeUniverse, tables.ScopeSurveys, tables.ScopeNothing:
	}
	return false
}

func writeOwnInput(m *markdown, input CorrectedInput, withReason bool) {
	withReason = withReason && input.Reason != ""
	if len(input.Rows) == 0 && !withReason {
		return
	}
	m.section("Corrected input: " + input.Batch.Label())
	if withReason {
		m.item("Reason: %s", input.Reason)
		m.blank()
	}
	if len(input.Rows) > 0 {
		m.header(5, "Table", "Row", "Date", "Old", "New")
	}
	for _, row := range input.Rows {
		m.row(string(row.Table), row.Name(), row.Date.String(), row.OldText(), row.NewText())
	}
}
