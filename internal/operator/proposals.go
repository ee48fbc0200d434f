package operator

import (
	"context"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/preview"
	"example.com/indexflow/internal/rulebook"
)

// Proposed is a proposal as people see it.
type Proposed struct {
	Label string `json:"id"`
	model.Proposal
	// Text is the file of a proposed version.
	Text string `json:"source,omitempty"`
	// Preview is what a version that awaits approval would change as things now stand.
	Preview *preview.Preview `json:"preview,omitempty"`
	// Problem is set in its place if the version could no longer be stored.
	Problem string `json:"problem,omitempty"`
}

// PreviewRulebooks returns what Apply would change. It stores nothing.
func (o *Operator) PreviewRulebooks(ctx context.Context, rulebooks []*rulebook.Rulebook) (*preview.Preview, error) {
	return o.services.Definitions.Preview(ctx, rulebooks)
}

// Proposals returns a page of proposals, newest first, without their files and previews.
func (o *Operator) Proposals(ctx context.Context, page model.Page) ([]Proposed, error) {
	proposals, err := o.db.Proposals(ctx, page)
	if err != nil {
		return nil, fmt.Errorf("reading the proposals: %w", err)
	}
	all := make([]Proposed, len(proposals))
	for i, proposal := range proposals {
		all[i] = Proposed{Label: proposal.ID.Label(), Proposal: proposal}
	}
	return all, nil
}

// Proposal returns one with all that its approver needs, or model.ErrNotFound.
func (o *Operator) Proposal(ctx context.Context, id model.ProposalID) (*Proposed, error) {
	proposal, err := o.db.Proposal(ctx, id)
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", id.Label(), err)
	}
	proposed := &Proposed{Label: id.Label(), Proposal: *proposal, Text: string(proposal.Source)}
	if proposal.Kind != model.ProposedVersion || proposal.Status != model.ProposalAwaiting {
		return proposed, nil
	}
	proposed.Preview, err = o.services.Definitions.PreviewProposal(ctx, proposal)
	if model.IsPermanent(err) {
		proposed.Problem = err.Error()
	} else if err != nil {
		return nil, err
	}
	return proposed, nil
}

func (o *Operator) decideProposal(ctx context.Context, id model.ProposalID, verdict model.Verdict) (*Decided, error) {
	proposal, err := o.services.Definitions.Decide(ctx, id, verdict)
	if err != nil {
		return nil, err
	}
	label := id.Label()
	if !verdict.Approve {
		message := fmt.Sprintf("%s is rejected: rulebook %s stays as it is", label, proposal.Rulebook)
		return &Decided{ID: label, Status: DecisionRejected, Message: message}, nil
	}
	message := fmt.Sprintf("%s is approved: rulebook %s is now at version %d",
		label, proposal.Rulebook, proposal.Version)
	if proposal.Kind == model.ProposedRetirement {
		message = fmt.Sprintf("%s is approved: rulebook %s is retired", label, proposal.Rulebook)
	}
	if err := o.scheduler.Reschedule(ctx, proposal.Rulebook); err != nil {
		return nil, fmt.Errorf("%s, and a worker will schedule it once it can: %w", message, err)
	}
	return &Decided{ID: label, Status: DecisionApproved, Message: message}, nil
}

func (o *Operator) proposalsToApprove(ctx context.Context) ([]Attention, error) {
	proposals, err := o.db.AwaitingProposals(ctx, "")
	if err != nil {
		return nil, fmt.Errorf("reading the proposals: %w", err)
	}
	var all []Attention
	for _, proposal := range proposals {
		attention := Attention{
			Kind:      NeedsApproval,
			ID:        proposal.ID.Label(),
			Rulebook:  proposal.Rulebook,
			Index:     proposal.Index,
			Date:      calendar.DateOf(proposal.ProposedAt.UTC()),
			Cause:     fmt.Sprintf("%s proposes %s", proposal.ProposedBy, proposal.Summary),
			Action:    fmt.Sprintf("someone other than %s reads it, then approves or rejects", proposal.ProposedBy),
			Decidable: true,
		}
		if proposal.Reason != "" {
			attention.Cause += fmt.Sprintf(" (%s)", proposal.Reason)
		}
		if proposal.Exception != nil {
			attention.Date = proposal.Exception.Date
		}
		all = append(all, attention)
	}
	return all, nil
}
