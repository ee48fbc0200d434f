package production

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// BackfillPlan is the history that a rulebook lacks. From is zero if it lacks none.
type BackfillPlan struct {
	From, To calendar.Date
	Waves    Waves
}

// backfillable reports whether an index has yet to enter daily production.
// After that, a backfill would pass over its checks and approvals.
func (now *Standing) backfillable(x *engine.Index) bool {
	p := now.Progress[x.ID]
	return p.Through == p.HistoryThrough
}

// PlanBackfill works out a backfill to a day, or as far as the data reaches.
func (s *Service) PlanBackfill(ctx context.Context, id rulebook.ID, to calendar.Date) (BackfillPlan, error) {
	now, book, err := s.standingOf(ctx, s.Store, id)
	if err != nil {
		return BackfillPlan{}, err
	}
	indexes := slices.DeleteFunc(slices.Clone(book.Indexes), func(x *engine.Index) bool { return !now.backfillable(x) })
	if len(indexes) == 0 {
		if slices.ContainsFunc(book.Indexes, func(x *engine.Index) bool { return now.lacks(x, to) }) {
			return BackfillPlan{}, Refuse(
				"rulebook %s is already in daily production; continue it with `indexflow run %s --date %s`", id, id, to)
		}
		return BackfillPlan{To: to}, nil
	}
	// With a window that starts after all data, only each last row is read.
	m, err := s.Store.Market(ctx, now.View, market.Extent{From: calendar.Last - 1}, calendar.Last)
	if err != nil {
		return BackfillPlan{}, err
	}
	if err := now.Plan.Check(m, indexes); err != nil {
		return BackfillPlan{}, refused(err)
	}
	reach := now.Plan.Reach(m, indexes)
	if reach.IsZero() {
		return BackfillPlan{}, Refuse("there are no prices or rates for rulebook %s; store them with `indexflow load`",
			id)
	}
	plan := BackfillPlan{To: cmp.Or(to, reach)}
	for _, x := range indexes {
		if now.lacks(x, plan.To) {
			plan.From = min(cmp.Or(plan.From, calendar.Last), now.Next(x))
		}
		if err := now.checkBackfill(x, plan.To, reach); err != nil {
			return plan, err
		}
	}
	if !slices.ContainsFunc(indexes, func(x *engine.Index) bool { return x.Base.Date <= plan.To }) {
		return plan, Refuse("every base date of rulebook %s is after %s; give a later --to, or load later data",
			id, plan.To)
	}
	plan.Waves = now.waves(book, now.backfillable)
	return plan, nil
}

func (now *Standing) checkBackfill(x *engine.Index, to, reach calendar.Date) error {
	c, err := now.Calendars.Get(x.Calendar)
	if err != nil || !now.lacks(x, to) {
		return refused(err)
	}
	last := min(c.OnOrBefore(to), cmp.Or(x.End(), to))
	if last > reach {
		return Refuse("the data ends on %s; load later data, or use --to %s", reach, reach)
	}
	for _, up := range now.Plan.Upstream(x.ID) {
		owner := now.Owner(up.ID)
		if now.lacks(up, last) && (owner != now.Owner(x.ID) || !now.backfillable(up)) {
			return Refuse("index %s needs %s up to %s; backfill or run rulebook %s first, or give an earlier --to",
				x.ID, up.ID, last, owner.ID)
		}
	}
	return nil
}

// Backfilled is the checks that a stretch of history failed. They hold nothing.
type Backfilled struct {
	Warnings int
	Examples []string
}

// Add counts some more in.
func (b *Backfilled) Add(more Backfilled) {
	const examples = 10
	b.Warnings += more.Warnings
	b.Examples = append(b.Examples, more.Examples[:min(len(more.Examples), examples-len(b.Examples))]...)
}

// Backfill calculates indexes up to a day, each as one span.
func (s *Service) Backfill(
	ctx context.Context, book rulebook.ID, through calendar.Date, ids []engine.IndexID,
) (Backfilled, error) {
	var all Backfilled
	err := s.inChunk(ctx, book, ids, publish.History, func(ch *chunk, x *engine.Index) (bool, error) {
		if !ch.lacks(x, through) || !ch.backfillable(x) {
			return false, nil
		}
		warnings, err := ch.backfill(ctx, x, through)
		all.Add(Backfilled{len(warnings), warnings})
		return true, err
	})
	return all, err
}

func (ch *chunk) backfill(ctx context.Context, x *engine.Index, through calendar.Date) (warnings []string, err error) {
	var out *store.Outcome
	t := ch.task(x, min(through, cmp.Or(x.End(), through)), false)
	var last calendar.Date
	err = ch.open(ctx, ch.tx, t, func(c *engine.Calculation) error {
		out = &store.Outcome{}
		warnings = nil
		err := stepThrough(c, t.Through, func(r *engine.Result) error {
			record(out, r, false)
			warnings = append(warnings, r.Warnings()...)
			return nil
		})
		last = c.Date()
		if err == nil {
			out.State, err = c.Snapshot()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if up := ch.behind(x, last); up != nil {
		return nil, Refuse("index %s needs %s up to %s; backfill rulebook %s first",
			x.ID, up.ID, last, ch.Owner(up.ID).ID)
	}
	if len(warnings) > 0 {
		if err := ch.tx.Raise(ctx, store.Alert{
			Cause:    fmt.Sprintf("backfill/%s/%s", x.ID, last),
			Kind:     store.AlertNotice,
			Rulebook: ch.book.ID,
			Title: fmt.Sprintf("The backfill of %s to %s has %s",
				x.ID, last, Count(len(warnings), "warning", "warnings")),
			Detail: listed(warnings),
		}); err != nil {
			return nil, err
		}
	}
	t.Through = last
	if err := ch.setHold(ctx, x, last, nil); err != nil {
		return nil, err
	}
	return warnings, ch.tx.AddSpan(ctx, t.Span, out)
}
