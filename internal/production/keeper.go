package production

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/store"
)

// keeper makes what an index's reviews decided stay decided through a
// restatement, unless that asks for them to be redone, and notes where the
// corrected data would have decided otherwise.
type keeper struct {
	*recalculation
	x       *engine.Index
	redo    bool
	decided []*engine.Review
	pending []*frozen
	// differences are those of the span being calculated, and unapproved words
	// its new decisions that the rulebook wants a person to approve.
	differences, unapproved []string
}

func (r *recalculation) keeperOf(ctx context.Context, x *engine.Index, from calendar.Date) (*keeper, error) {
	book := r.Owner(x.ID).ID
	k := &keeper{recalculation: r, x: x, redo: r.request.RedoReviews || slices.Contains(r.request.Rulebooks, book)}
	if _, reviews := x.Method.(engine.Reviewer); !reviews {
		return k, nil
	}
	implemented, err := r.tx.ImplementedReviews(ctx, x.ID, from, calendar.Last)
	if err != nil {
		return nil, err
	}
	for _, one := range implemented {
		k.decided = append(k.decided, &engine.Review{Event: one.Review.Event, Decision: one.Review.Decision})
	}
	rows, err := r.tx.PendingReviews(ctx, book)
	for _, row := range rows {
		// Production looks again at one whose cut-off it has yet to produce.
		if row.Index != x.ID || row.Cutoff > r.Progress[x.ID].Through {
			continue
		}
		body, err := r.tx.ReviewBody(ctx, row.ID)
		if err != nil {
			return nil, err
		}
		k.pending = append(k.pending, &frozen{Review: row, body: body})
		if row.Status == store.ReviewReady {
			k.decided = append(k.decided, body)
		}
	}
	return k, err
}

func (k *keeper) start(c *engine.Calculation) func(engine.Event) (*engine.Decision, error) {
	k.differences = nil
	k.unapproved = nil
	return func(event engine.Event) (*engine.Decision, error) {
		at := slices.IndexFunc(k.decided, func(r *engine.Review) bool { return r.Event.Scheduled == event.Scheduled })
		if at < 0 { // a holiday may have moved it
			at = slices.IndexFunc(k.decided, func(r *engine.Review) bool {
				return r.Event.Kind == event.Kind && r.Event.Cutoff == event.Cutoff
			})
		}
		if at < 0 {
			k.decidesAnew(event)
			return nil, nil
		}
		kept := k.decided[at].Decision
		difference := k.difference(c, event, kept)
		// A redone rebalance is no news: it restores what the last reconstitution chose.
		if difference != "" && (!k.redo || event.Kind != engine.Rebalance) {
			k.differences = append(k.differences, difference)
		}
		if !k.redo {
			return kept, nil
		}
		if difference != "" {
			k.decidesAnew(event)
		}
		return nil, nil
	}
}

func (k *keeper) decidesAnew(event engine.Event) {
	if k.Owner(k.x.ID).Production.NeedsApproval(event.Kind) && event.Implementation != k.x.Base.Date {
		k.unapproved = append(k.unapproved, fmt.Sprintf("the %s of %s on %s has a decision that no one has approved",
			event.Kind, k.x.ID, event.Implementation))
	}
}

// finish takes in a recalculated span, and ends the pending reviews that a
// holiday has moved into it.
func (k *keeper) finish(ctx context.Context, fresh *store.Outcome) error {
	k.impact.Reviews = append(k.impact.Reviews, k.differences...)
	k.unapprovedReviews = append(k.unapprovedReviews, k.unapproved...)
	for _, done := range fresh.Reviews {
		event := done.Review.Event
		at := slices.IndexFunc(k.pending, func(f *frozen) bool {
			return f.Kind == event.Kind && f.Cutoff == event.Cutoff
		})
		if at < 0 {
			continue
		}
		row := k.pending[at].Review
		row.Status = store.ReviewSuperseded
		row.Due = event.Implementation
		if done.Frozen {
			row.Status = store.ReviewImplemented
		}
		k.pending = slices.Delete(k.pending, at, at+1)
		if err := k.tx.UpdateReview(ctx, &row); err != nil {
			return err
		}
	}
	return nil
}

// difference words how deciding now would depart from a decision, or returns "".
func (k *keeper) difference(c *engine.Calculation, event engine.Event, kept *engine.Decision) string {
	if kept.Override != nil {
		return ""
	}
	what := fmt.Sprintf("the %s of %s on %s", event.Kind, k.x.ID, event.Implementation)
	fresh, err := c.Decide(event)
	if err != nil {
		return fmt.Sprintf("%s could not be decided on the corrected data: %s", what, cause(err))
	}
	if !differs(kept, fresh) {
		return ""
	}
	how := "other weights or ranks"
	if in, out := onlyIn(fresh, kept), onlyIn(kept, fresh); in != "" || out != "" {
		how = strings.TrimSuffix(strings.TrimPrefix("with "+in+"; without "+out, "with ; "), "; without ")
	}
	if k.redo {
		return fmt.Sprintf("%s is redone: %s", what, how)
	}
	return fmt.Sprintf("%s would have differed (%s), and stays as decided", what, how)
}

func onlyIn(a, b *engine.Decision) string {
	others := map[market.ID]bool{}
	for _, p := range b.Picks {
		others[p.ID] = true
	}
	var ids []string
	for _, p := range a.Picks {
		if !others[p.ID] {
			ids = append(ids, string(p.ID))
		}
	}
	return strings.Join(ids, ", ")
}

// reconsiderPending does the same for reviews that are frozen but not yet
// implemented. One that is redone is decided again by the next production day.
func (k *keeper) reconsiderPending(ctx context.Context, last store.Span) error {
	for _, f := range k.pending {
		t := task{Span: last, AsOf: store.Latest}
		t.View = k.viewFor(last)
		t.After = last.Through
		var difference string
		if err := k.open(ctx, k.tx, t, func(c *engine.Calculation) error {
			difference = k.difference(c, f.body.Event, f.body.Decision)
			return nil
		}); err != nil {
			return err
		}
		if difference == "" {
			continue
		}
		k.impact.Reviews = append(k.impact.Reviews, difference)
		if k.redo {
			f.Status = store.ReviewSuperseded
			if err := k.tx.UpdateReview(ctx, &f.Review); err != nil {
				return err
			}
		}
	}
	return nil
}
