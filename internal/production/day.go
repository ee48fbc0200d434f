package production

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// chunk is one transaction over some indexes of a rulebook.
type chunk struct {
	*Service
	*Standing
	tx      *store.Store
	book    *rulebook.Rulebook
	run     store.Run
	holds   map[engine.IndexID]store.Hold
	pending map[engine.IndexID][]store.Review
	// unsettled are the batches that history may not agree with.
	unsettled []store.Batch
}

// inChunk locks the indexes, and calls work for each that the rulebook still has.
func (s *Service) inChunk(
	ctx context.Context, id rulebook.ID, ids []engine.IndexID, folder publish.Folder, work func(
		*chunk, *engine.Index,
	) (stored bool, err error),
) error {
	return s.Store.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockIndexes(ctx, id, ids); err != nil {
			return err
		}
		ch := &chunk{Service: s, tx: tx}
		if err := ch.read(ctx, id); err != nil {
			return err
		}
		changed := false
		for _, index := range ids {
			if ch.Owner(index) != ch.book {
				continue
			}
			stored, err := work(ch, ch.Plan.Index(index))
			if err != nil {
				return err
			}
			changed = changed || stored
		}
		if !changed {
			return nil
		}
		return tx.MarkUnpublished(ctx, id, folder)
	})
}

func (ch *chunk) read(ctx context.Context, id rulebook.ID) (err error) {
	ch.Standing, ch.book, err = ch.standingOf(ctx, ch.tx, id)
	if err != nil {
		return err
	}
	// After reading progress, so that every result to be read has a lower run.
	ch.run, err = ch.tx.NextRun(ctx)
	if err != nil {
		return err
	}
	ch.unsettled, err = ch.tx.UnsettledBatches(ctx)
	if err != nil {
		return err
	}
	holds, err := ch.tx.Holds(ctx, id)
	if err != nil {
		return err
	}
	ch.holds = map[engine.IndexID]store.Hold{}
	ch.pending = map[engine.IndexID][]store.Review{}
	for _, h := range holds {
		ch.holds[h.Index] = h
	}
	reviews, err := ch.tx.PendingReviews(ctx, id)
	for _, r := range reviews {
		ch.pending[r.Index] = append(ch.pending[r.Index], r)
	}
	return err
}

// task returns the index's next span.
func (ch *chunk) task(x *engine.Index, through calendar.Date, daily bool) task {
	return task{AsOf: ch.run, Span: store.Span{
		Rulebook: ch.book.ID, Index: x.ID, After: ch.Progress[x.ID].Through, Through: through,
		Daily: daily, Run: ch.run, View: ch.View, Program: ch.Program,
	}}
}

// Calculate produces a day for those of the indexes that have it next. Each is
// either stored or held.
func (s *Service) Calculate(ctx context.Context, book rulebook.ID, date calendar.Date, ids []engine.IndexID) error {
	return s.inChunk(ctx, book, ids, publish.FolderOf(date), func(ch *chunk, x *engine.Index) (bool, error) {
		if ch.Next(x) != date {
			return false, nil
		}
		stop, err := ch.produce(ctx, x, date)
		if IsRefusal(err) {
			stop = &store.Hold{Kind: store.HeldByError, Reasons: []string{cause(err)}}
			err = nil
		}
		if err != nil {
			return false, err
		}
		return stop == nil, ch.setHold(ctx, x, date, stop)
	})
}

// cause drops the index and date from an error, which a hold shows anyway.
func cause(err error) string {
	if failure := (*engine.Error)(nil); errors.As(err, &failure) {
		return failure.Err.Error()
	}
	return err.Error()
}

// produce stores an index's day, or says what stops it.
func (ch *chunk) produce(ctx context.Context, x *engine.Index, date calendar.Date) (*store.Hold, error) {
	if up := ch.behind(x, date); up != nil {
		return &store.Hold{
			Kind: store.HeldByUpstream,
			Reasons: []string{
				fmt.Sprintf("it needs index %s of rulebook %s, which has not produced %s",
					up.ID, ch.Owner(up.ID).ID, ch.Next(up)),
			},
		}, nil
	}
	desk, err := ch.deskOf(ctx, x)
	if err != nil {
		return nil, err
	}
	var day *draft
	t := ch.task(x, date, true)
	if err := ch.open(ctx, ch.tx, t, func(c *engine.Calculation) (err error) {
		err = follows(c, date)
		if err == nil {
			day, err = draftDay(c, desk)
		}
		return err
	}); err != nil {
		return nil, err
	}
	missed, err := ch.missed(ctx, x)
	if err != nil {
		return nil, err
	}
	day.sheet.Findings = append(day.sheet.Findings, missed...)
	if stop, err := ch.unaccepted(ctx, day.sheet); stop != nil || err != nil {
		return stop, err
	}
	if stop, err := desk.settle(ctx, day); stop != nil || err != nil {
		return stop, err
	}
	for _, a := range day.sheet.Alerts {
		// A decision's alerts were raised when it was frozen, under its cut-off.
		on := date
		if r := day.sheet.Review; r != nil && slices.Contains(r.Decision.Alerts, a) {
			on = r.Event.Cutoff
		}
		if err := ch.raiseOwn(ctx, x.ID, on, a); err != nil {
			return nil, err
		}
	}
	return nil, ch.tx.AddSpan(ctx, t.Span, &day.outcome)
}

// draft is a calculated day that has yet to pass its gates.
type draft struct {
	outcome  store.Outcome
	sheet    *publish.Sheet
	today    *proposal // the review at this close, if any
	upcoming []*proposal
}

func draftDay(c *engine.Calculation, desk *desk) (*draft, error) {
	day := &draft{}
	c.Decided = func(event engine.Event) (*engine.Decision, error) {
		day.today = desk.due(c, event)
		return day.today.decision(), nil
	}
	result, err := c.Step()
	if err != nil {
		if day.today != nil && day.today.awaiting != "" {
			err = Refuse("%s (%s)", cause(err), day.today.awaiting)
		}
		return nil, err
	}
	record(&day.outcome, result, day.today != nil && day.today.decision() != nil)
	day.sheet, err = sheetOf(c, result)
	if err != nil {
		return nil, err
	}
	if day.today != nil {
		day.today.implementedAs(result.Review)
		if day.today.awaiting != "" {
			day.sheet.Findings = append(day.sheet.Findings, engine.Finding{
				Check:   reviewData,
				Message: day.today.awaiting,
			})
		}
	}
	day.upcoming, err = desk.upcoming(c)
	if err != nil {
		return nil, err
	}
	day.outcome.Sheets = []*publish.Sheet{day.sheet}
	day.outcome.State, err = c.Snapshot()
	return day, err
}

// unaccepted holds a day with a failed check that no one has approved.
func (ch *chunk) unaccepted(ctx context.Context, sheet *publish.Sheet) (*store.Hold, error) {
	if len(sheet.Findings) == 0 {
		return nil, nil
	}
	approved, err := ch.tx.ApprovedReasons(ctx, sheet.Index, sheet.Date)
	stop := &store.Hold{Kind: store.HeldByCheck}
	for _, f := range sheet.Findings {
		if !slices.Contains(approved, f.Message) {
			stop.Reasons = append(stop.Reasons, f.Message)
		}
	}
	if err != nil || len(stop.Reasons) == 0 {
		return nil, err
	}
	return stop, nil
}

// setHold makes stop the index's hold, or releases it if stop is nil.
func (ch *chunk) setHold(ctx context.Context, x *engine.Index, date calendar.Date, stop *store.Hold) error {
	old, held := ch.holds[x.ID]
	if held && stop != nil && old.Date == date && old.Kind == stop.Kind && slices.Equal(old.Reasons, stop.Reasons) {
		return nil
	}
	audit := func(action string, h store.Hold, id store.HoldID, why string) error {
		if h.Kind == store.HeldByUpstream {
			return nil // waiting for another rulebook is part of a normal day
		}
		return ch.tx.Audit(ctx, store.Entry{Actor: store.System, Action: action, Rulebook: ch.book.ID,
			Subject: id.Label(), Detail: fmt.Sprintf("index %s on %s", x.ID, h.Date), Reason: why})
	}
	if held {
		why := "the day was produced"
		if stop != nil {
			why = "it is now held for another reason"
		}
		if err := errors.Join(ch.tx.EndHold(ctx, old.ID), audit("release", old, old.ID, why)); err != nil {
			return err
		}
	}
	if stop == nil {
		return nil
	}
	stop.Rulebook = ch.book.ID
	stop.Index = x.ID
	stop.Date = date
	id, err := ch.tx.AddHold(ctx, *stop)
	if err != nil {
		return err
	}
	return audit("hold", *stop, id, stop.Why())
}

// raiseOwn passes on an alert of the engine's.
func (ch *chunk) raiseOwn(ctx context.Context, index engine.IndexID, date calendar.Date, a engine.Alert) error {
	return ch.tx.Raise(ctx, store.Alert{
		Cause:    fmt.Sprintf("%s/%s/%s/%s", a.Kind, index, date, publish.Hash([]byte(a.Message))[:16]),
		Kind:     store.AlertKind(a.Kind),
		Rulebook: ch.book.ID,
		Title:    fmt.Sprintf("Index %s on %s", index, date),
		Detail:   a.Message,
	})
}
