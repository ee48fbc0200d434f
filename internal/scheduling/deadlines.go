package scheduling

import (
	"context"
	"fmt"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/workflows"
)

// deadlineGrace lets the workflow's own alert, which knows the cause, come first.
const deadlineGrace = time.Minute

// WatchDeadlines raises the alarm about a day that is late although no workflow
// has said so, as when one hangs or Temporal is down. It needs only PostgreSQL.
// Workers call it regularly.
func (s *Scheduler) WatchDeadlines(ctx context.Context, at time.Time) error {
	state, err := s.catalogs.CurrentState(ctx)
	if err != nil {
		return err
	}
	controls, err := s.db.Controls(ctx)
	if err != nil {
		return fmt.Errorf("reading which rulebooks are paused: %w", err)
	}
	published, err := s.db.LastPublished(ctx)
	if err != nil {
		return fmt.Errorf("reading the last published days: %w", err)
	}
	for _, definition := range state.Rulebooks {
		if definition.Production == nil || controls[definition.ID].Paused {
			continue
		}
		day, index := nextDeadlineDay(state, definition, published[definition.ID])
		if day.IsZero() || at.Sub(definition.Production.Due(day)) < deadlineGrace {
			continue
		}
		err := s.db.Raise(ctx, model.Alert{
			Cause:    workflows.LateCause(definition.ID, day),
			Kind:     model.AlertLate,
			Rulebook: definition.ID,
			Title:    fmt.Sprintf("has missed its deadline for %s", day),
			Detail:   fmt.Sprintf("index %s has not been published", index),
		})
		if err != nil {
			return fmt.Errorf("raising the alert that %s is late: %w", definition.ID, err)
		}
	}
	return nil
}

// nextDeadlineDay returns the earliest unpublished day whose deadline counts, and
// an index that lacks it. The day is zero if there is none.
func nextDeadlineDay(
	state *catalog.State, definition *rulebook.Rulebook, published calendar.Date,
) (earliest calendar.Date, lacking engine.IndexID) {
	// Days that were due before this version was applied are being caught up on.
	// Until they are, the first day that is due after it is late too.
	first := firstDayDueAfter(definition.Production, state.Versions[definition.ID].AppliedAt)
	for _, index := range definition.Indexes {
		day := state.FirstUnpublished(index, published)
		if day.IsZero() || !state.Started(index) {
			continue
		}
		days, err := state.Calendars.Get(index.Calendar)
		if err == nil && day < first {
			day = engine.Env{Index: index, Calendar: days}.NextDay(first - 1)
		}
		if !day.IsZero() && (earliest.IsZero() || day < earliest) {
			earliest = day
			lacking = index.ID
		}
	}
	return earliest, lacking
}

func firstDayDueAfter(production *rulebook.Production, at time.Time) calendar.Date {
	day := production.LatestStarted(at) - 1
	for production.Due(day).Before(at) {
		day++
	}
	return day
}
