package review

import (
	"reflect"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

// Proposal is what one attempt at a calculation makes of a review. It is stored
// only if the attempt stands.
type Proposal struct {
	event engine.Event
	// kept is the stored review that still holds, if there is one.
	kept *frozen
	// doubted is a stored review that holds only if deciding again gives the same.
	doubted *frozen
	// body is nil until there is a decision.
	body      *engine.Review
	portfolio []engine.Constituent
	// awaiting says what the cut-off's data lacks.
	awaiting string
	// failure is why the review could not be decided.
	failure error
}

// Propose starts the proposal for an event, from its frozen review if that still holds.
func (p *Pending) Propose(calculation *engine.Calculation, event engine.Event) *Proposal {
	proposal := &Proposal{event: event}
	for _, review := range p.frozen {
		if !review.IsFor(event) || !review.hasSameSettings(p.index, event.Scheduled) {
			continue
		}
		// Until the cut-off is produced, a change to that day's data is no correction that a restatement would see.
		cutoffProduced := review.Cutoff <= p.chunk.State.Progress[p.index.ID].Through
		if review.Status == model.ReviewRejected || !cutoffProduced {
			proposal.doubted = review
		} else {
			proposal.kept = review
		}
	}
	if proposal.kept == nil && event.Implementation != p.index.Base.Date {
		proposal.awaiting = calculation.Awaiting(event)
	}
	return proposal
}

// hasSameSettings reports whether the review was decided under the settings that
// an index has for it now, on a day that a holiday may have moved.
func (f *frozen) hasSameSettings(index *engine.Index, scheduled calendar.Date) bool {
	if f.index == nil {
		return false
	}
	wasScheduled := f.body.Event.Scheduled
	cutoff := f.body.Event.Cutoff
	return f.index.Currency == index.Currency &&
		reflect.DeepEqual(removalsThrough(f.index, cutoff), removalsThrough(index, cutoff)) &&
		reflect.DeepEqual(overridesOn(f.index, wasScheduled), overridesOn(index, scheduled)) &&
		reflect.DeepEqual(f.index.MethodOn(wasScheduled), index.MethodOn(scheduled))
}

// removalsThrough returns those that a decision takes into account. Later ones count when it is implemented.
func removalsThrough(index *engine.Index, cutoff calendar.Date) []engine.Exception {
	var removals []engine.Exception
	for _, exception := range index.Exceptions {
		if exception.Kind == engine.Remove && exception.Date <= cutoff {
			removals = append(removals, exception)
		}
	}
	return removals
}

func overridesOn(index *engine.Index, scheduled calendar.Date) []engine.Exception {
	var overrides []engine.Exception
	for _, exception := range index.Exceptions {
		if exception.Kind == engine.Override && exception.Date == scheduled {
			overrides = append(overrides, exception)
		}
	}
	return overrides
}

// Decision returns the frozen decision, or nil if one has to be made.
func (p *Proposal) Decision() *engine.Decision {
	if p.kept == nil {
		return nil
	}
	return p.kept.body.Decision
}

// Awaiting says what the cut-off's data lacks. It is empty if nothing is missing.
func (p *Proposal) Awaiting() string { return p.awaiting }

// SetOutcome notes how the review turned out. A doubted review that decided the same is kept after all.
func (p *Proposal) SetOutcome(review *engine.Review) {
	p.body = review
	if p.doubted != nil && !Differs(p.doubted.body.Decision, review.Decision) {
		p.kept = p.doubted
	}
}

// ProposeUpcoming decides each later review whose cut-off has passed and has its
// data, and values the portfolio that it would leave.
func (p *Pending) ProposeUpcoming(calculation *engine.Calculation) ([]*Proposal, error) {
	if _, hasReviews := p.index.Method.(engine.Reviewer); !hasReviews {
		return nil, nil
	}
	today := calculation.Date()
	events, err := calculation.Events(today+1, today.AddDays(model.ReviewHorizon))
	if err != nil {
		return nil, model.Permanent(err)
	}
	var proposals []*Proposal
	for i, event := range events {
		// A decision rests on what the reconstitution before it chose.
		inTurn := i == 0 || event.Kind == engine.Reconstitution
		if inTurn && event.Cutoff <= today {
			proposal := p.Propose(calculation, event)
			proposal.failure = proposal.preview(calculation)
			proposals = append(proposals, proposal)
		}
		if event.Kind == engine.Reconstitution {
			break
		}
	}
	return proposals, nil
}

// preview decides the review if it has to, and values it at the last close.
func (p *Proposal) preview(calculation *engine.Calculation) error {
	decision := p.Decision()
	if decision == nil {
		if p.awaiting != "" {
			return nil
		}
		var err error
		decision, err = calculation.Decide(p.event)
		if err != nil {
			return err
		}
	}
	review, portfolio, err := calculation.Proforma(p.event, decision)
	if err != nil {
		return err
	}
	p.SetOutcome(review)
	p.portfolio = portfolio
	return nil
}
