package timeliness

import (
	"context"
	"math"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// inForce returns the version whose deadline a day has, or nil if it has none. That is the last one
// stored before the day's production was to start, so no change can excuse a day that has begun.
func (r *record) inForce(date calendar.Date) *rulebook.Rulebook {
	var governing *rulebook.Rulebook
	for _, v := range r.versions {
		if governing != nil && !v.appliedAt.Before(governing.Production.Start(date)) {
			break
		}
		// A deadline that had passed by the time it was set leaves the day with the one before, if any.
		if v.definition == nil || v.appliedAt.Before(v.definition.Production.Due(date)) {
			governing = v.definition
		}
	}
	return governing
}

// dueIndexes returns those that should have a level on a day. One whose calendar is unknown is due on weekdays.
func dueIndexes(definition *rulebook.Rulebook, calendars *calendar.Set, date calendar.Date) map[engine.IndexID]bool {
	due := map[engine.IndexID]bool{}
	isOpen := map[calendar.Name]bool{}
	for _, index := range definition.Indexes {
		if end := index.End(); date < index.Base.Date || !end.IsZero() && date > end {
			continue
		}
		if _, known := isOpen[index.Calendar]; !known {
			isOpen[index.Calendar] = date.Weekday() != time.Saturday && date.Weekday() != time.Sunday
			if days, err := calendars.Get(index.Calendar); err == nil {
				isOpen[index.Calendar] = days.IsBusinessDay(date)
			}
		}
		if isOpen[index.Calendar] {
			due[index.ID] = true
		}
	}
	return due
}

// judge returns how a day turned out, or nil if it is not due, or not yet.
func (r *record) judge(ctx context.Context, date calendar.Date, past *pastCalendars) (*Day, error) {
	definition := r.inForce(date)
	if definition == nil || date <= r.launchHistory {
		return nil, nil
	}
	schedule := definition.Production
	day := &Day{Rulebook: r.id, Date: date, Deadline: schedule.Due(date).In(schedule.Location())}
	calendars, err := past.at(ctx, day.Deadline)
	if err != nil {
		return nil, err
	}
	due := dueIndexes(definition, calendars, date)
	day.Indexes = len(due)
	day.readRevisions(r.revisions[date], due)
	switch {
	case len(due) == 0, day.Completed == nil && !r.Now.After(day.Deadline):
		return nil, nil
	case day.FirstPublished == nil:
		day.Outcome = Missed
	case day.Completed == nil:
		day.Outcome = Incomplete
	case day.Completed.After(day.Deadline):
		day.Outcome = Late
		day.Delay = int(math.Ceil(day.Completed.Sub(day.Deadline).Seconds()))
	default:
		day.Outcome = OnTime
		return day, nil
	}
	end := r.Now
	if day.Completed != nil {
		end = *day.Completed
	}
	day.Cause, day.Detail = mainCause(r.obstacles(date), schedule.Start(date), end)
	return day, nil
}

// readRevisions finds when the day first went out, and when it first had every index that was due.
func (d *Day) readRevisions(revisions []store.DayRevision, due map[engine.IndexID]bool) {
	for _, revision := range revisions {
		if revision.PublishedAt == nil {
			continue
		}
		at := revision.PublishedAt.In(d.Deadline.Location())
		lacking := slices.DeleteFunc(slices.Clone(revision.Missing), func(id engine.IndexID) bool { return !due[id] })
		if d.FirstPublished == nil || !at.After(d.Deadline) {
			d.Lacking = lacking
		}
		if d.FirstPublished == nil {
			d.FirstPublished = &at
		}
		if len(lacking) == 0 {
			d.Completed = &at
			return
		}
	}
}

// figuresWithoutDeadline counts a day that is not due if it was published all the same, with no deadline to come.
func (r *record) figuresWithoutDeadline(date calendar.Date) Figures {
	isPublished := func(revision store.DayRevision) bool { return revision.PublishedAt != nil }
	if !slices.ContainsFunc(r.revisions[date], isPublished) {
		return Figures{}
	}
	if definition := r.inForce(date); definition != nil && !r.Now.After(definition.Production.Due(date)) {
		return Figures{}
	}
	return Figures{NoDeadline: 1}
}
