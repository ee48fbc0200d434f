package review

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/runner"
)

// Pending is the frozen reviews of one index that are not yet implemented. It
// lives within a chunk, which has the index locked.
type Pending struct {
	chunk  *runner.Chunk
	index  *engine.Index
	frozen []*frozen
}

// frozen is a stored review with its decision.
type frozen struct {
	model.Review
	body *engine.Review
	// index is the definition that the review was decided under.
	index *engine.Index
}

// ReadPending returns the pending reviews of each of a chunk's indexes.
func ReadPending(ctx context.Context, chunk *runner.Chunk) (map[engine.IndexID]*Pending, error) {
	byIndex := map[engine.IndexID]*Pending{}
	for _, index := range chunk.Indexes {
		byIndex[index.ID] = &Pending{chunk: chunk, index: index}
	}
	reviews, err := chunk.Tx.PendingReviewsOf(ctx, chunk.Rulebook.ID, chunk.IndexIDs())
	if err != nil {
		return nil, fmt.Errorf("reading the pending reviews: %w", err)
	}
	for _, review := range reviews {
		pending := byIndex[review.Index]
		pending.frozen = append(pending.frozen, &frozen{Review: review})
	}
	return byIndex, nil
}

// ReadDecisions reads the decisions themselves, which the other methods need. It
// is apart from [ReadPending] so that a damaged one stops only its own index.
func (p *Pending) ReadDecisions(ctx context.Context) error {
	for _, review := range p.frozen {
		body, err := p.chunk.Tx.ReviewBody(ctx, review.ID)
		if err != nil {
			return fmt.Errorf("reading the decision of %s: %w", review.ID.Label(), err)
		}
		catalog, err := p.chunk.Catalogs.At(ctx, review.CatalogVersion)
		if err != nil {
			return err
		}
		review.body = body
		review.index = catalog.Plan.Index(p.index.ID)
	}
	return nil
}

// Store records what a production day made of its index's reviews, and adds those
// still to come to its daily snapshot. If the day's own review may not go ahead, it
// returns the hold and implements nothing. today is nil on a day without a review.
func (p *Pending) Store(
	ctx context.Context, today *Proposal, upcoming []*Proposal, snapshot *publish.DailySnapshot,
) (*model.Hold, error) {
	if today != nil {
		if err := p.freeze(ctx, today); err != nil {
			return nil, err
		}
		if today.kept.Status != model.ReviewReady {
			return &model.Hold{Kind: model.HeldByReview, Reasons: []string{whyNotReady(today.kept.Review)}}, nil
		}
		today.kept.Due = today.event.Implementation
		if err := p.end(ctx, today.kept, model.ReviewImplemented); err != nil {
			return nil, err
		}
	}
	for _, proposal := range upcoming {
		if err := p.freeze(ctx, proposal); err != nil {
			return nil, err
		}
		if err := p.announce(ctx, proposal, snapshot); err != nil {
			return nil, err
		}
	}
	for _, review := range p.frozen {
		stillDue := slices.ContainsFunc(upcoming, func(proposal *Proposal) bool { return review.IsFor(proposal.event) })
		if stillDue {
			continue
		}
		if err := p.end(ctx, review, model.ReviewSuperseded); err != nil {
			return nil, err
		}
	}
	return nil, nil
}

// announce adds a decided review's pro-forma portfolio to a day's files. Its
// report goes with it on the first day, and again if its date has moved.
func (p *Pending) announce(ctx context.Context, proposal *Proposal, snapshot *publish.DailySnapshot) error {
	if proposal.body == nil || proposal.kept.Status == model.ReviewRejected {
		return nil
	}
	review := &proposal.kept.Review
	pending := publish.Pending{ReviewID: int64(review.ID), Event: proposal.event, Portfolio: proposal.portfolio}
	if !review.Reported || review.Due != proposal.event.Implementation {
		pending.Report = proposal.body
		review.Reported = true
		review.Due = proposal.event.Implementation
		if err := p.chunk.Tx.UpdateReview(ctx, review); err != nil {
			return fmt.Errorf("marking %s as reported: %w", review.ID.Label(), err)
		}
	}
	snapshot.Pending = append(snapshot.Pending, pending)
	return nil
}

func whyNotReady(review model.Review) string {
	if review.Status == model.ReviewRejected {
		return fmt.Sprintf("%s was rejected by %s (%s); correct its data, or override, postpone or skip it",
			review.ID.Label(), review.DecidedBy, review.Note)
	}
	return fmt.Sprintf("%s, the %s due today, awaits approval", review.ID.Label(), review.Kind)
}

// end gives a review its last status, unless it has one already.
func (p *Pending) end(ctx context.Context, review *frozen, status model.ReviewStatus) error {
	if !review.Pending() {
		return nil
	}
	review.Status = status
	if err := p.chunk.Tx.UpdateReview(ctx, &review.Review); err != nil {
		return fmt.Errorf("marking %s as %s: %w", review.ID.Label(), status, err)
	}
	return nil
}

// freeze stores a proposal's decision if it is a new one, or raises the alarm
// about a decision that could not be made.
func (p *Pending) freeze(ctx context.Context, proposal *Proposal) error {
	event := proposal.event
	if proposal.failure != nil {
		return p.chunk.Tx.Raise(ctx, model.Alert{
			Cause:    fmt.Sprintf("review-failed/%s/%s", p.index.ID, event.Scheduled),
			Kind:     model.AlertFailed,
			Rulebook: p.chunk.Rulebook.ID,
			Title: fmt.Sprintf("The %s of %s due on %s cannot be decided",
				event.Kind, p.index.ID, event.Implementation),
			Detail: model.Cause(proposal.failure),
		})
	}
	if proposal.kept != nil || proposal.body == nil {
		return nil
	}
	for _, earlier := range p.frozen {
		if !earlier.IsFor(event) {
			continue
		}
		if err := p.end(ctx, earlier, model.ReviewSuperseded); err != nil {
			return err
		}
	}
	review, err := p.add(ctx, event, proposal.body)
	if err != nil {
		return fmt.Errorf("freezing the %s of index %s: %w", event.Kind, p.index.ID, err)
	}
	proposal.kept = &frozen{Review: review, body: proposal.body}
	return nil
}

// add stores a new review, with its alerts and its line in the audit trail.
func (p *Pending) add(ctx context.Context, event engine.Event, body *engine.Review) (model.Review, error) {
	tx := p.chunk.Tx
	review := model.Review{
		Rulebook:       p.chunk.Rulebook.ID,
		Index:          p.index.ID,
		Kind:           event.Kind,
		Cutoff:         event.Cutoff,
		Due:            event.Implementation,
		Batch:          p.chunk.State.AsOf.Batch,
		CatalogVersion: p.chunk.State.AsOf.CatalogVersion,
		Status:         model.ReviewReady,
	}
	if p.chunk.Rulebook.Approvals.Covers(review.Kind) && review.Due != p.index.Base.Date {
		review.Status = model.ReviewAwaiting
	}
	var err error
	review.ID, err = tx.AddReview(ctx, review, body)
	if err != nil {
		return review, err
	}
	for i, alert := range body.Decision.Alerts {
		err := tx.Raise(ctx, model.Alert{
			Cause:    fmt.Sprintf("%s/%s/%d", alert.Kind, review.ID.Label(), i),
			Subject:  review.ID.Label(),
			Kind:     model.AlertKind(alert.Kind),
			Rulebook: review.Rulebook,
			Title:    fmt.Sprintf("Index %s on %s", review.Index, review.Cutoff),
			Detail:   alert.Message,
		})
		if err != nil {
			return review, err
		}
	}
	return review, tx.Audit(ctx, model.AuditEntry{
		Actor:    model.System,
		Action:   "decide",
		Rulebook: review.Rulebook,
		Subject:  review.ID.Label(),
		Detail: fmt.Sprintf("%s of %s with cut-off %s, due %s, from %s",
			review.Kind, review.Index, review.Cutoff, review.Due, review.Batch.Label()),
	})
}
