package operator

import (
	"context"
	"fmt"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/workflows"
)

// WatchDeadlines raises the alarm about a day that is late although no workflow
// has said so, as when one hangs or Temporal is down. It needs only PostgreSQL.
// Workers call it regularly.
func (o *Operator) WatchDeadlines(ctx context.Context, at time.Time) error {
	const grace = time.Minute // lets the workflow's own, better alert come first
	now, err := o.Catalogs.CurrentState(ctx)
	if err != nil {
		return err
	}
	controls, err := o.Store.Controls(ctx)
	if err != nil {
		return err
	}
	published, err := o.Store.LastPublished(ctx)
	if err != nil {
		return err
	}
	for _, book := range now.Rulebooks {
		if book.Production == nil || controls[book.ID].Paused {
			continue
		}
		// Days that were due before this version was applied are being caught up on.
		// Until they are, the first day that is due after it is late too.
		first := book.Production.LatestStarted(now.Versions[book.ID].AppliedAt) - 1
		for book.Production.Due(first).Before(now.Versions[book.ID].AppliedAt) {
			first++
		}
		var late calendar.Date
		var which engine.IndexID
		for _, x := range book.Indexes {
			day := owed(now, x, published[book.ID])
			if day.IsZero() || now.Progress[x.ID].Through.IsZero() {
				continue
			}
			if c, err := now.Calendars.Get(x.Calendar); err == nil && day < first {
				day = engine.Env{Index: x, Calendar: c}.NextDay(first - 1)
			}
			if !day.IsZero() && (late.IsZero() || day < late) {
				late = day
				which = x.ID
			}
		}
		if late.IsZero() || at.Sub(book.Production.Due(late)) < grace {
			continue
		}
		if err := o.Store.Raise(ctx, model.Alert{
			Cause:    workflows.LateCause(book.ID, late),
			Kind:     model.AlertLate,
			Rulebook: book.ID,
			Title:    fmt.Sprintf("%s has missed its deadline for %s", book.ID, late),
			Detail:   fmt.Sprintf("index %s has not been published", which),
		}); err != nil {
			return err
		}
	}
	return nil
}

// owed returns the first day of an index that is not in the bucket, given its
// rulebook's last that is, or zero if there is none.
func owed(now *catalog.State, x *engine.Index, published calendar.Date) calendar.Date {
	if p := now.Progress[x.ID]; p.Through > max(published, p.HistoryThrough) {
		return p.Through
	}
	return now.NextDay(x)
}
