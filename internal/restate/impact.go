package restate

import (
	"bytes"
	"cmp"
	"maps"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// noteChanges adds what differs in a segment to the index's result, and returns the days to reissue.
func (w *indexWork) noteChanges(segment store.Segment, old, fresh *store.Outcome) []calendar.Date {
	days := daysWithOtherConstituents(old, fresh)
	largestBP := 0.0
	for _, pair := range runner.DifferentLevels(old.Levels, fresh.Levels) {
		level := pair.Either()
		days = append(days, level.Date)
		change, levelChanged := pair.Change()
		if !levelChanged {
			continue
		}
		series := w.bySeries[level.Series]
		if series == nil {
			series = &publish.SeriesImpact{Rulebook: segment.Rulebook, Index: segment.Index, Series: level.Series}
			w.bySeries[level.Series] = series
		}
		series.Changes = append(series.Changes, change)
		largestBP = max(largestBP, math.Abs(change.BP))
	}
	if len(days) == 0 {
		return nil
	}
	slices.Sort(days)
	days = slices.Compact(days)
	reissue := publish.RulebookImpact{FirstWrongDay: days[0], LargestBP: largestBP}
	for _, day := range days {
		folder := publish.History
		if segment.Daily {
			folder = publish.FolderOf(day)
		}
		reissue.Folders = append(reissue.Folders, folder)
	}
	widen(&w.result.Reissue, reissue)
	return days
}

// daysWithOtherConstituents returns the days whose files differ in more than their levels.
func daysWithOtherConstituents(old, fresh *store.Outcome) []calendar.Date {
	// With the same state, another opening only shows what has been announced since.
	stateChanged := !bytes.Equal(old.State, fresh.State)
	var days []calendar.Date
	for _, snapshot := range fresh.DailySnapshots {
		before := old.DailySnapshotOn(snapshot.Date)
		if before == nil || !runner.SameClose(before, snapshot) ||
			stateChanged && !runner.SameOpening(before, snapshot) {
			days = append(days, snapshot.Date)
		}
	}
	return days
}

// widen adds some more changed folders to an impact.
func widen(impact *publish.RulebookImpact, more publish.RulebookImpact) {
	impact.FirstWrongDay = earliest(impact.FirstWrongDay, more.FirstWrongDay)
	impact.LargestBP = max(impact.LargestBP, more.LargestBP)
	for _, folder := range more.Folders {
		if at, found := slices.BinarySearch(impact.Folders, folder); !found {
			impact.Folders = slices.Insert(impact.Folders, at, folder)
		}
	}
}

// addResult adds an index's result to the impact.
func (r *recalculation) addResult(index *engine.Index, result *indexResult) {
	r.impact.Series = append(r.impact.Series, result.Series...)
	r.impact.Reviews = append(r.impact.Reviews, result.Reviews...)
	r.unapprovedDecisions = append(r.unapprovedDecisions, result.Unapproved...)
	failedChecks := r.failedChecks
	for _, finding := range result.Findings {
		if finding.Holds {
			failedChecks++
		}
		if finding.isListed(failedChecks, len(r.impact.Warnings)) {
			r.impact.Warnings = append(r.impact.Warnings, finding.Text)
		}
	}
	r.failedChecks += result.FailedChecks
	if !result.changesFiles() {
		return
	}
	owner := r.state.Owner(index.ID).ID
	if r.byRulebook[owner] == nil {
		r.byRulebook[owner] = &publish.RulebookImpact{Rulebook: owner}
	}
	widen(r.byRulebook[owner], result.Reissue)
	changed := &changedIndex{indexResult: result, index: index, causes: map[model.BatchID]bool{}}
	r.changed = append(r.changed, changed)
	r.changedByID[index.ID] = changed
}

// sumUp completes the impact with the age of each rulebook's error.
func (r *recalculation) sumUp() {
	for _, id := range slices.Sorted(maps.Keys(r.byRulebook)) {
		impact := r.byRulebook[id]
		impact.AssessedThrough = r.latestDay(r.rulebooks[id])
		impact.Age = r.businessDaysSince(r.rulebooks[id], impact.FirstWrongDay)
		r.impact.Rulebooks = append(r.impact.Rulebooks, *impact)
		r.impact.FirstWrongDay = earliest(r.impact.FirstWrongDay, impact.FirstWrongDay)
	}
	slices.SortStableFunc(r.impact.Series, func(a, b publish.SeriesImpact) int {
		return cmp.Compare(a.Rulebook, b.Rulebook)
	})
}

// businessDaysSince counts from a day to the latest that a rulebook has produced.
// With an unknown calendar it counts every day.
func (r *recalculation) businessDaysSince(rulebook *rulebook.Rulebook, day calendar.Date) int {
	latest := r.latestDay(rulebook)
	businessDays, err := r.state.Calendars.Get(rulebook.Calendar)
	if err != nil {
		return latest.Sub(day)
	}
	return businessDays.Count(day, latest)
}

// latestDay returns the last day that any index of a rulebook has produced.
func (r *recalculation) latestDay(rulebook *rulebook.Rulebook) calendar.Date {
	var latest calendar.Date
	for _, index := range rulebook.Indexes {
		latest = max(latest, r.state.Progress[index.ID].Through)
	}
	return latest
}
