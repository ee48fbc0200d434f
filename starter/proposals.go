package starter

import (
	"context"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
)

func (a *app) proposals() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "proposals",
		Short:   "List the versions and exceptions that were put to a second person",
		Example: "  indexflow proposals",
		Args:    takes(0, 0),
	}
	f := formatFlag(cmd)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, _ []string) error {
		proposals, err := op.Proposals(ctx, model.Page{})
		if err != nil {
			return err
		}
		return a.list(listProposals(proposals...), *f, "Nothing has been proposed.")
	})
	return cmd
}

func listProposals(proposals ...operator.Proposed) *listing {
	l := newListing("id,status,rulebook,change,proposed_at,proposed_by,reason,decided_by,note")
	for _, p := range proposals {
		l.add(text(p.Label), text(p.Status), text(p.Rulebook), text(p.Summary), moment(p.ProposedAt),
			text(p.ProposedBy), text(p.Reason), text(p.DecidedBy), text(p.Note))
	}
	return l
}

func (a *app) showProposal(ctx context.Context, op *operator.Operator, id model.ProposalID, f format) error {
	proposal, err := op.Proposal(ctx, id)
	if err != nil {
		return err
	}
	switch f {
	case asJSON:
		return printJSON(a.stdout, proposal)
	case asCSV:
		return a.list(listProposals(*proposal), f, "")
	case asTable:
	}
	a.say("%s of rulebook %s: %s\n%s proposes %s", proposal.Label, proposal.Rulebook, proposal.Status,
		proposal.ProposedBy, proposal.Summary)
	for _, fact := range []struct{ name, value string }{
		{"Reason", proposal.Reason},
		{"Decided by", proposal.DecidedBy},
		{"Note", proposal.Note},
		{"It cannot be approved as things now stand", proposal.Problem},
	} {
		if fact.value != "" {
			a.say("%s: %s", fact.name, fact.value)
		}
	}
	if proposal.Preview == nil {
		return nil
	}
	for _, file := range proposal.Preview.Rulebooks {
		a.noteSome("warning: ", file.Warnings, len(file.Warnings))
	}
	return a.printChanges(proposal.Preview)
}

// askForSecondPerson tells the proposer what happens next.
func (a *app) askForSecondPerson(label string) {
	a.note("Nothing changes until someone else runs `indexflow show %s` and `indexflow approve %s --reason TEXT`.",
		label, label)
}
