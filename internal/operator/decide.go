package operator

import (
	"context"
	"fmt"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/workflows"
)

// Decided is the outcome of a decision.
type Decided struct {
	ID string `json:"id"`
	// Status is published, approved, rejected, or held if the day is still stopped.
	Status  string `json:"status"`
	Message string `json:"message"`
	// Restated is set for a restatement.
	Restated *Restated `json:"restatement,omitempty"`
}

// Decide approves or rejects the hold, review or restatement with a label such
// as hold-12, and waits for the outcome.
func (o *Operator) Decide(ctx context.Context, label string, approve bool, who Who, watch Watch) (*Decided, error) {
	if err := who.check(!approve); err != nil {
		return nil, err
	}
	holdID, isHold := model.ParseID[model.HoldID](label)
	reviewID, isReview := model.ParseID[model.ReviewID](label)
	restatementID, isRestatement := model.ParseID[model.RestatementID](label)
	if !isHold && !isReview && !isRestatement {
		return nil, model.Permanentf("%q is not an id like hold-12, review-7 or restatement-3; "+
			"`indexflow status` lists what awaits a decision", label)
	}
	if _, err := o.prepare(ctx); err != nil {
		return nil, err
	}
	verdict := model.Verdict{Approve: approve, Actor: who.Actor, Reason: who.Reason}
	switch {
	case isHold:
		return o.decideHold(ctx, holdID, verdict, watch)
	case isReview:
		return o.decideReview(ctx, reviewID, verdict, watch)
	}
	if err := o.Restatements.Decide(ctx, restatementID, verdict); err != nil {
		return nil, err
	}
	r, err := o.awaitRestatement(ctx, restatementID, watch)
	if err != nil {
		return nil, err
	}
	return &Decided{label, string(r.Status), fmt.Sprintf("%s: %s", label, r.Status), r}, nil
}

func (o *Operator) decideHold(
	ctx context.Context, id model.HoldID, v model.Verdict, watch Watch,
) (*Decided, error) {
	// Approving the day that a review holds means approving that review.
	if h, err := o.Store.Hold(ctx, id); err == nil && h.Kind == model.HeldByReview && !h.Ended {
		reviews, err := o.Reviews.ListPending(ctx, h.Rulebook)
		if err != nil {
			return nil, err
		}
		for _, r := range reviews {
			if r.Index == h.Index && r.Due <= h.Date {
				return o.decideReview(ctx, r.ID, v, watch)
			}
		}
	}
	h, err := o.Production.DecideHold(ctx, id, v)
	if err != nil {
		return nil, err
	}
	if !v.Approve {
		return &Decided{
			ID:     id.Label(),
			Status: "rejected",
			Message: fmt.Sprintf("%s is rejected: index %s stays held on %s until corrected data is loaded",
				id.Label(), h.Index, h.Date),
		}, nil
	}
	return o.release(ctx, id.Label(), *h, watch)
}

func (o *Operator) decideReview(
	ctx context.Context, id model.ReviewID, v model.Verdict, watch Watch,
) (*Decided, error) {
	r, err := o.Reviews.Decide(ctx, id, v)
	if err != nil {
		return nil, err
	}
	c, err := o.Temporal(ctx)
	if err != nil {
		return nil, err
	}
	if err := o.wakeRulebooks(ctx, c, r.Rulebook); err != nil {
		return nil, err
	}
	if !v.Approve {
		return &Decided{
			ID:     id.Label(),
			Status: "rejected",
			Message: fmt.Sprintf(
				"%s is rejected: index %s will be held on %s unless its data is corrected, "+
					"or the review is overridden, postponed or skipped", id.Label(), r.Index, r.Due),
		}, nil
	}
	h, err := o.holdOn(ctx, r.Rulebook, r.Index)
	if err != nil || h == nil || h.Kind != model.HeldByReview {
		return &Decided{
			ID:     id.Label(),
			Status: "approved",
			Message: fmt.Sprintf("%s is approved: index %s implements it after the close of %s",
				id.Label(), r.Index, r.Due),
		}, err
	}
	return o.release(ctx, id.Label(), *h, watch)
}

// release produces a rulebook as far as it was last asked to, now that a hold on it is lifted.
func (o *Operator) release(ctx context.Context, label string, h model.Hold, watch Watch) (*Decided, error) {
	controls, err := o.Store.Controls(ctx)
	if err != nil {
		return nil, err
	}
	in := workflows.ProductionInput{Rulebook: h.Rulebook, Through: max(h.Date, controls[h.Rulebook].WantedThrough)}
	var still *model.Hold
	// The first attempt may join a run that had already passed the index over.
	for range 2 {
		if _, err := o.Run(ctx, in, watch); err != nil {
			return nil, err
		}
		still, err = o.holdOn(ctx, h.Rulebook, h.Index)
		if err != nil {
			return nil, err
		} else if still == nil || still.ID != h.ID {
			break
		}
	}
	c, err := o.Temporal(ctx)
	if err != nil {
		return nil, err
	}
	d := &Decided{
		ID:      label,
		Status:  "published",
		Message: fmt.Sprintf("%s is approved: index %s is published for %s", label, h.Index, h.Date),
	}
	switch {
	case still != nil && still.Date == h.Date:
		d.Status = "held"
		d.Message = fmt.Sprintf("%s is approved, but index %s is still held on %s by %s: %s",
			label, h.Index, h.Date, still.ID.Label(), still.Why())
	case still != nil:
		d.Message += fmt.Sprintf("; it is now held on %s by %s: %s", still.Date, still.ID.Label(), still.Why())
	}
	return d, o.wakeRulebooks(ctx, c, h.Rulebook)
}

// holdOn returns an index's hold, or nil.
func (o *Operator) holdOn(ctx context.Context, book rulebook.ID, index engine.IndexID) (*model.Hold, error) {
	holds, err := o.Store.Holds(ctx, book)
	for _, h := range holds {
		if h.Index == index {
			return &h, nil
		}
	}
	return nil, err
}
