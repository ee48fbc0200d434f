package operator

import (
	"context"
	"errors"
	"fmt"

	"example.com/indexflow/internal/model"
)

// DecisionStatus says what came of a decision.
type DecisionStatus string

// These are the outcomes for a hold or a review. For a restatement it is that restatement's status.
const (
	DecisionPublished DecisionStatus = "published"
	DecisionApproved  DecisionStatus = "approved"
	DecisionRejected  DecisionStatus = "rejected"
	// DecisionHeld means that the approval is recorded, and something else still stops the day.
	DecisionHeld DecisionStatus = "held"
)

// Decided is the outcome of a decision.
type Decided struct {
	// ID is the first, if several holds were decided at once.
	ID      string         `json:"id"`
	Status  DecisionStatus `json:"status"`
	Message string         `json:"message"`
	// Batch has the corrected figure, if the decision gave one.
	Batch model.BatchID `json:"batch,omitempty"`
	// Restated is set for a restatement.
	Restated *Restated `json:"restatement,omitempty"`
	// FollowUp is the restatement that takes discarded rows out of the days produced with them, if there are any.
	FollowUp *Restated `json:"follow_up,omitempty"`
}

// Decide approves or rejects the hold, review, restatement or proposal with a label such
// as hold-12, and waits for the outcome.
func (o *Operator) Decide(ctx context.Context, label string, approve bool, who Who, watch Watch) (*Decided, error) {
	if err := who.check(!approve); err != nil {
		return nil, err
	}
	holdID, isHold := model.ParseID[model.HoldID](label)
	reviewID, isReview := model.ParseID[model.ReviewID](label)
	restatementID, isRestatement := model.ParseID[model.RestatementID](label)
	proposalID, isProposal := model.ParseID[model.ProposalID](label)
	if !isHold && !isReview && !isRestatement && !isProposal {
		return nil, model.Permanentf("%q is not an id like hold-12, review-7, restatement-3 or proposal-5; "+
			"`indexflow status` lists what awaits a decision", label)
	}
	if err := o.checkCanPublish(ctx); err != nil {
		return nil, err
	}
	verdict := model.Verdict{Approve: approve, Actor: who.Actor, Reason: who.Reason}
	switch {
	case isHold:
		return o.decideHold(ctx, holdID, verdict, watch)
	case isProposal:
		return o.decideProposal(ctx, proposalID, verdict)
	case isReview:
		return o.decideReview(ctx, reviewID, verdict, watch)
	default:
		return o.decideRestatement(ctx, restatementID, verdict, watch)
	}
}

func (o *Operator) decideRestatement(
	ctx context.Context, id model.RestatementID, verdict model.Verdict, watch Watch,
) (*Decided, error) {
	if _, err := o.services.Restatements.Decide(ctx, id, verdict); err != nil {
		return nil, err
	}
	restated, err := o.awaitRestatement(ctx, id, watch)
	if err != nil {
		return nil, err
	}
	return &Decided{
		ID:       id.Label(),
		Status:   DecisionStatus(restated.Status),
		Message:  fmt.Sprintf("%s: %s", id.Label(), restated.Status),
		Restated: restated,
	}, nil
}

func (o *Operator) decideHold(
	ctx context.Context, id model.HoldID, verdict model.Verdict, watch Watch,
) (*Decided, error) {
	// Approving the day that a review holds means approving that review.
	review, err := o.reviewBehind(ctx, id)
	if err != nil {
		return nil, err
	}
	if review != nil {
		return o.decideReview(ctx, review.ID, verdict, watch)
	}
	return o.decideCauses(ctx, []model.HoldID{id}, verdict, watch)
}

// reviewBehind returns the pending review that a hold waits for, or nil if there is none.
func (o *Operator) reviewBehind(ctx context.Context, id model.HoldID) (*model.Review, error) {
	hold, err := o.db.Hold(ctx, id)
	if errors.Is(err, model.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", id.Label(), err)
	}
	if hold.Kind != model.HeldByReview || hold.Ended {
		return nil, nil
	}
	reviews, err := o.PendingReviews(ctx, hold.Rulebook)
	if err != nil {
		return nil, err
	}
	for _, review := range reviews {
		if review.Index == hold.Index && review.Due <= hold.Date {
			return &review, nil
		}
	}
	return nil, nil
}

func (o *Operator) decideReview(
	ctx context.Context, id model.ReviewID, verdict model.Verdict, watch Watch,
) (*Decided, error) {
	review, err := o.services.Reviews.Decide(ctx, id, verdict)
	if err != nil {
		return nil, err
	}
	if err := o.scheduler.WakeRulebooks(ctx, review.Rulebook); err != nil {
		return nil, err
	}
	if !verdict.Approve {
		message := fmt.Sprintf("%s is rejected: index %s will be held on %s unless its data is corrected, "+
			"or the review is overridden, postponed or skipped", id.Label(), review.Index, review.Due)
		return &Decided{ID: id.Label(), Status: DecisionRejected, Message: message}, nil
	}
	hold, err := o.holdOn(ctx, review.Rulebook, review.Index)
	if err != nil {
		return nil, err
	}
	if hold != nil && hold.Kind == model.HeldByReview {
		return o.releaseReviewed(ctx, id, hold.ID, watch)
	}
	message := fmt.Sprintf("%s is approved: index %s implements it after the close of %s",
		id.Label(), review.Index, review.Due)
	return &Decided{ID: id.Label(), Status: DecisionApproved, Message: message}, nil
}

// releaseReviewed produces the days that were held for a review, once it is approved.
func (o *Operator) releaseReviewed(
	ctx context.Context, review model.ReviewID, hold model.HoldID, watch Watch,
) (*Decided, error) {
	cause, err := o.services.Production.CauseOf(ctx, hold)
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", hold.Label(), err)
	}
	return o.release(ctx, settled{
		label:  review.Label(),
		what:   review.Label() + " is approved",
		causes: []*model.HoldCause{cause},
	}, watch)
}
