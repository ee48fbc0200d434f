package restate

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/review"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// retainedDecisions keeps what an index's reviews decided through a restatement,
// unless that asks for them to be redone, and notes where the corrected data would
// have decided otherwise.
type retainedDecisions struct {
	recalculation *recalculation
	index         *engine.Index
	result        *indexResult
	// redoAll is set when the request asks for it, and redo when it holds for the decision at hand.
	redoAll, redo bool
	decided       []*engine.Review
	// frozen lists the implemented reviews that were decided before their day.
	frozen []model.Review
	// segmentAsOf is what the current segment was calculated from.
	segmentAsOf model.AsOf
	pending     []pendingReview
	// differences describes the decisions of the current attempt that the corrected data changes.
	differences []string
	// unapproved describes its new decisions that the rulebook wants a person to approve.
	unapproved []string
}

// pendingReview is a review that is frozen and not yet implemented.
type pendingReview struct {
	model.Review
	body *engine.Review
}

// endedReview is a pending review's new day and status.
type endedReview struct {
	ID     model.ReviewID
	Due    calendar.Date
	Status model.ReviewStatus
}

// endReviews stores the new status of each pending review that the restatement has ended.
func (r *recalculation) endReviews(ctx context.Context) error {
	for index, result := range r.results {
		for _, pending := range r.pending[index] {
			at := slices.IndexFunc(result.Ended, func(ended endedReview) bool { return ended.ID == pending.ID })
			if at < 0 {
				continue
			}
			pending.Due = result.Ended[at].Due
			pending.Status = result.Ended[at].Status
			if err := r.tx.UpdateReview(ctx, &pending); err != nil {
				return fmt.Errorf("ending %s: %w", pending.ID.Label(), err)
			}
		}
	}
	return nil
}

func (r *recalculation) readRetainedDecisions(
	ctx context.Context, index *engine.Index, from calendar.Date, result *indexResult,
) (*retainedDecisions, error) {
	owner := r.state.Owner(index.ID).ID
	d := &retainedDecisions{
		recalculation: r,
		index:         index,
		result:        result,
		redoAll:       r.restatement.RedoReviews || slices.Contains(r.restatement.Rulebooks, owner),
	}
	if _, hasReviews := index.Method.(engine.Reviewer); !hasReviews {
		return d, nil
	}
	implemented, err := r.tx.ImplementedReviews(ctx, index.ID, from, calendar.Last)
	if err != nil {
		return nil, fmt.Errorf("reading the reviews of index %s: %w", index.ID, err)
	}
	for _, past := range implemented {
		d.decided = append(d.decided, &engine.Review{Event: past.Review.Event, Decision: past.Review.Decision})
	}
	if len(r.discarded) > 0 {
		d.frozen, err = r.tx.Reviews(ctx, model.ReviewQuery{Index: index.ID, Status: model.ReviewImplemented})
		if err != nil {
			return nil, fmt.Errorf("reading the frozen reviews of index %s: %w", index.ID, err)
		}
	}
	for _, frozen := range r.pending[index.ID] {
		body, err := r.tx.ReviewBody(ctx, frozen.ID)
		if err != nil {
			return nil, fmt.Errorf("reading the decision of %s: %w", frozen.ID.Label(), err)
		}
		d.pending = append(d.pending, pendingReview{Review: frozen, body: body})
		if frozen.Status == model.ReviewReady {
			d.decided = append(d.decided, body)
		}
	}
	return d, nil
}

// decidedFrom returns the inputs that the decision of an event in the current segment saw.
func (d *retainedDecisions) decidedFrom(event engine.Event) model.AsOf {
	for _, frozen := range d.frozen {
		if frozen.IsFor(event) {
			return model.AsOf{Batch: frozen.Batch}
		}
	}
	return d.segmentAsOf
}

// turnTo says what the next decision was made from. One that saw discarded rows is always redone.
func (d *retainedDecisions) turnTo(asOf model.AsOf) {
	d.redo = d.redoAll || slices.ContainsFunc(d.recalculation.discarded, asOf.Sees)
}

// startAttempt forgets what an earlier attempt at the segment noted, and returns the decisions to keep.
func (d *retainedDecisions) startAttempt(calculation *engine.Calculation) runner.Decisions {
	d.differences = nil
	d.unapproved = nil
	return func(event engine.Event) (*engine.Decision, error) { return d.decisionFor(calculation, event), nil }
}

// decisionFor returns the decision to keep, or nil to have one made on the corrected data.
func (d *retainedDecisions) decisionFor(calculation *engine.Calculation, event engine.Event) *engine.Decision {
	retained := d.find(event)
	if retained == nil {
		d.noteNewDecision(event)
		return nil
	}
	d.turnTo(d.decidedFrom(event))
	difference := d.describeDifference(calculation, event, retained)
	// A redone rebalance is no news: it restores what the last reconstitution chose.
	if difference != "" && (!d.redo || event.Kind != engine.Rebalance) {
		d.differences = append(d.differences, difference)
	}
	if !d.redo {
		return retained
	}
	if difference != "" {
		d.noteNewDecision(event)
	}
	return nil
}

// find returns what was decided for an event, which a holiday may have moved.
func (d *retainedDecisions) find(event engine.Event) *engine.Decision {
	for _, past := range d.decided {
		if past.Event.Scheduled == event.Scheduled {
			return past.Decision
		}
	}
	for _, past := range d.decided {
		if past.Event.Kind == event.Kind && past.Event.Cutoff == event.Cutoff {
			return past.Decision
		}
	}
	return nil
}

func (d *retainedDecisions) noteNewDecision(event engine.Event) {
	owner := d.recalculation.state.Owner(d.index.ID)
	if owner.Approvals.Covers(event.Kind) && event.Implementation != d.index.Base.Date {
		d.unapproved = append(d.unapproved, d.name(event)+" has a decision that no one has approved")
	}
}

func (d *retainedDecisions) name(event engine.Event) string {
	return fmt.Sprintf("the %s of %s on %s", event.Kind, d.index.ID, event.Implementation)
}

// finishSegment adds what the last attempt noted to the result, and ends the pending
// reviews that a holiday has moved into the segment.
func (d *retainedDecisions) finishSegment(fresh *store.Outcome) {
	d.result.Reviews = append(d.result.Reviews, d.differences...)
	d.result.Unapproved = append(d.result.Unapproved, d.unapproved...)
	for _, implemented := range fresh.Reviews {
		event := implemented.Review.Event
		at := slices.IndexFunc(d.pending, func(pending pendingReview) bool { return pending.IsFor(event) })
		if at < 0 {
			continue
		}
		ended := endedReview{ID: d.pending[at].ID, Due: event.Implementation, Status: model.ReviewSuperseded}
		if implemented.Frozen {
			ended.Status = model.ReviewImplemented
		}
		d.result.Ended = append(d.result.Ended, ended)
		d.pending = slices.Delete(d.pending, at, at+1)
	}
}

// describeDifference says how deciding now would depart from a decision. It returns "" if it would not.
func (d *retainedDecisions) describeDifference(
	calculation *engine.Calculation, event engine.Event, retained *engine.Decision,
) string {
	if retained.Override != nil {
		return ""
	}
	fresh, err := calculation.Decide(event)
	if err != nil {
		return fmt.Sprintf("%s could not be decided on the corrected data: %s", d.name(event), model.Cause(err))
	}
	if !review.Differs(retained, fresh) {
		return ""
	}
	var parts []string
	if added := picksOnlyIn(fresh, retained); added != "" {
		parts = append(parts, "with "+added)
	}
	if dropped := picksOnlyIn(retained, fresh); dropped != "" {
		parts = append(parts, "without "+dropped)
	}
	how := cmp.Or(strings.Join(parts, "; "), "other weights or ranks")
	if d.redo {
		return fmt.Sprintf("%s is redone: %s", d.name(event), how)
	}
	return fmt.Sprintf("%s would have differed (%s), and stays as decided", d.name(event), how)
}

// picksOnlyIn lists the names that one decision picks and another does not.
func picksOnlyIn(decision, other *engine.Decision) string {
	pickedByOther := map[market.ID]bool{}
	for _, pick := range other.Picks {
		pickedByOther[pick.ID] = true
	}
	var ids []string
	for _, pick := range decision.Picks {
		if !pickedByOther[pick.ID] {
			ids = append(ids, string(pick.ID))
		}
	}
	return strings.Join(ids, ", ")
}

// reconsiderPending notes the pending reviews that the corrected data changes. One
// that is to be redone is superseded, and the next production day decides it again.
func (d *retainedDecisions) reconsiderPending(ctx context.Context, last store.Segment) error {
	r := d.recalculation
	atLastClose := r.taskFor(last)
	atLastClose.After = last.Through
	for _, pending := range d.pending {
		d.turnTo(model.AsOf{Batch: pending.Batch})
		var difference string
		err := r.runner.Open(ctx, atLastClose, func(calculation *engine.Calculation) error {
			difference = d.describeDifference(calculation, pending.body.Event, pending.body.Decision)
			return nil
		})
		if err != nil {
			return err
		}
		if difference == "" {
			continue
		}
		d.result.Reviews = append(d.result.Reviews, difference)
		if d.redo {
			ended := endedReview{ID: pending.ID, Due: pending.Due, Status: model.ReviewSuperseded}
			d.result.Ended = append(d.result.Ended, ended)
		}
	}
	return nil
}
