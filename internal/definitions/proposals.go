package definitions

import (
	"bytes"
	"context"
	"fmt"
	"reflect"
	"slices"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/secondperson"
	"example.com/indexflow/internal/store"
)

// propose stores a change for a second person to decide, unless the same one is waiting
// already. A rulebook has one proposed version at a time, so a new one supersedes the last.
func propose(ctx context.Context, tx *store.Store, proposal model.Proposal) (model.ProposalID, error) {
	awaiting, err := tx.AwaitingProposals(ctx, proposal.Rulebook)
	if err != nil {
		return 0, fmt.Errorf("reading the proposals: %w", err)
	}
	for _, earlier := range awaiting {
		if sameChange(earlier, proposal) {
			return earlier.ID, nil
		}
	}
	proposal.ID, err = tx.AddProposal(ctx, proposal)
	if err != nil {
		return 0, fmt.Errorf("storing the proposal: %w", err)
	}
	if err := announce(ctx, tx, &proposal); err != nil {
		return 0, err
	}
	for _, earlier := range awaiting {
		if earlier.Kind != model.ProposedVersion || proposal.Kind != model.ProposedVersion {
			continue
		}
		if err := supersede(ctx, tx, &earlier, proposal.ID.Label()+" proposes a later version"); err != nil {
			return 0, err
		}
	}
	return proposal.ID, nil
}

func sameChange(a, b model.Proposal) bool {
	sameVersion := bytes.Equal(a.Source, b.Source) && a.Pause == b.Pause
	sameException := slices.Equal(a.Targets(), b.Targets()) && reflect.DeepEqual(a.Exception, b.Exception)
	return a.Kind == b.Kind && sameVersion && sameException
}

func announce(ctx context.Context, tx *store.Store, proposal *model.Proposal) error {
	label := proposal.ID.Label()
	err := tx.Raise(ctx, model.Alert{
		Cause:    "approval/" + label,
		Subject:  label,
		Kind:     model.AlertApproval,
		Rulebook: proposal.Rulebook,
		Title:    label + " needs a second person's approval",
		Detail:   phrase.FirstLines([]string{proposal.ProposedBy + " proposes " + proposal.Summary, proposal.Reason}),
	})
	if err != nil {
		return fmt.Errorf("raising the alert about %s: %w", label, err)
	}
	return audit(ctx, tx, proposal, proposal.ProposedBy, "propose", proposal.Reason)
}

func audit(ctx context.Context, tx *store.Store, proposal *model.Proposal, actor, action, reason string) error {
	return tx.Audit(ctx, model.AuditEntry{
		Actor:    actor,
		Action:   action,
		Rulebook: proposal.Rulebook,
		Subject:  proposal.ID.Label(),
		Detail:   proposal.Summary,
		Reason:   reason,
	})
}

// supersedeAll ends every proposal that was made under the rules which a new file replaces.
func supersedeAll(ctx context.Context, tx *store.Store, version model.RulebookVersion) error {
	awaiting, err := tx.AwaitingProposals(ctx, version.Rulebook)
	if err != nil {
		return fmt.Errorf("reading the proposals: %w", err)
	}
	why := fmt.Sprintf("rulebook %s has gone on to version %d", version.Rulebook, version.Number)
	for _, proposal := range awaiting {
		if err := supersede(ctx, tx, &proposal, why); err != nil {
			return err
		}
	}
	return nil
}

func supersede(ctx context.Context, tx *store.Store, proposal *model.Proposal, why string) error {
	proposal.Status = model.ProposalSuperseded
	proposal.Note = why
	if err := tx.EndProposal(ctx, proposal); err != nil {
		return fmt.Errorf("superseding %s: %w", proposal.ID.Label(), err)
	}
	return audit(ctx, tx, proposal, model.System, "supersede", why)
}

// Decide puts a proposal in force, or rejects it. An approved one is checked again as
// things now stand; if it fails, nothing changes and it goes on waiting.
func (s *Service) Decide(ctx context.Context, id model.ProposalID, verdict model.Verdict) (*model.Proposal, error) {
	proposal, err := s.DB.Proposal(ctx, id)
	if err != nil {
		return nil, model.ExplainUnknown(err, id.Label())
	}
	err = s.change(ctx, []model.RulebookID{proposal.Rulebook}, func(tx *store.Store, state *catalog.State) error {
		proposal, err = tx.Proposal(ctx, id)
		if err != nil {
			return fmt.Errorf("reading %s: %w", id.Label(), err)
		}
		return s.decide(ctx, tx, state, proposal, verdict)
	})
	if err != nil {
		return nil, err
	}
	return proposal, nil
}

func (s *Service) decide(
	ctx context.Context, tx *store.Store, state *catalog.State, proposal *model.Proposal, verdict model.Verdict,
) error {
	label := proposal.ID.Label()
	status := model.ProposalRejected
	if verdict.Approve {
		status = model.ProposalApproved
	}
	switch {
	case proposal.Status == status && model.SamePerson(proposal.DecidedBy, verdict.Actor):
		return nil
	case proposal.Status == model.ProposalSuperseded:
		return model.Permanentf("%s is superseded: %s; propose it again if it is still wanted", label, proposal.Note)
	case proposal.Status != model.ProposalAwaiting:
		return model.Permanentf("%s has already been %s by %s", label, proposal.Status, proposal.DecidedBy)
	}
	if err := secondperson.New(tx, s.Catalogs).CheckProposal(ctx, proposal, verdict); err != nil {
		return err
	}
	proposal.Status = status
	proposal.DecidedBy = verdict.Actor
	proposal.Note = verdict.Reason
	if verdict.Approve {
		proposal.Version = state.Versions[proposal.Rulebook].Number + 1
	}
	if err := tx.EndProposal(ctx, proposal); err != nil {
		return fmt.Errorf("storing the verdict on %s: %w", label, err)
	}
	if err := audit(ctx, tx, proposal, verdict.Actor, verdict.Action(), verdict.Reason); err != nil {
		return err
	}
	if !verdict.Approve {
		return nil
	}
	err := putInForce(ctx, tx, state, proposal)
	if model.IsPermanent(err) {
		return fmt.Errorf("%s cannot be approved as things now stand: %w", label, err)
	}
	return err
}

func putInForce(ctx context.Context, tx *store.Store, state *catalog.State, proposal *model.Proposal) error {
	switch proposal.Kind {
	case model.ProposedVersion:
		return putVersionInForce(ctx, tx, state, proposal)
	case model.ProposedRetirement:
		return putRetirementInForce(ctx, tx, state, proposal)
	case model.ProposedException:
		version, err := admitException(ctx, tx, state, proposal)
		if err != nil {
			return err
		}
		return storeException(ctx, tx, version, proposal)
	}
	return model.Permanentf("this program knows no proposal of the kind %s; use the newer indexflow", proposal.Kind)
}

func putVersionInForce(ctx context.Context, tx *store.Store, state *catalog.State, proposal *model.Proposal) error {
	file, err := rulebook.Parse(proposal.File, proposal.Source)
	if err != nil {
		return model.Permanent(err)
	}
	admitted, err := admitAll(ctx, tx, state, []*rulebook.Rulebook{file}, proposal.ProposedBy)
	if err != nil {
		return err
	}
	version := admitted.candidates[0].version
	if err := storeVersions(ctx, tx, []model.RulebookVersion{version}, proposal.Reason); err != nil {
		return err
	}
	if !proposal.Pause {
		return nil
	}
	if err := tx.SetPaused(ctx, file.ID, true, proposal.ProposedBy, proposal.Reason); err != nil {
		return fmt.Errorf("pausing rulebook %s: %w", file.ID, err)
	}
	return nil
}
