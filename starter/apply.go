package starter

import (
	"context"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/rulebook"
)

func (a *app) apply() *cobra.Command {
	var reason string
	var paused, dryRun bool
	cmd := &cobra.Command{
		Use:   "apply RULEBOOK...",
		Short: "Store rulebooks, and schedule them",
		Long: "Stores a new version of each rulebook that has changed, all or none. One with a production section\n" +
			"gets its schedule and its calendar workflow. A new version applies from the next day produced.\n" +
			"Where the version in force sets approvals.second_person, it is a proposal until someone else approves it.",
		Example: "  indexflow apply d/rulebooks/*.yaml --reason \"launch\"",
		Args:    takes(1, many),
	}
	f := formatFlag(cmd)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		rulebooks, err := rulebook.ReadFiles(args)
		if err != nil {
			return err
		}
		if dryRun {
			return a.previewRulebooks(ctx, op, rulebooks, *f)
		}
		applied, err := op.Apply(ctx, rulebooks, paused, a.who(reason))
		if err != nil {
			return err
		}
		return a.printApplied(ctx, op, rulebooks, applied, *f)
	})
	reasonFlag(cmd, &reason)
	cmd.Flags().BoolVar(&paused, "paused", false,
		"keep the schedule from firing until resume, as while history is backfilled")
	cmd.Flags().BoolVar(&dryRun, "dry-run", false,
		"store nothing; show the changed settings, and the new rules run over stored history beside the old")
	return cmd
}

func (a *app) printApplied(
	ctx context.Context, op *operator.Operator, rulebooks []*rulebook.Rulebook, applied []definitions.Applied, f format,
) error {
	controls, err := op.Controls(ctx)
	if err != nil {
		return err
	}
	l := newListing("rulebook,version,result,indexes,schedule,proposal")
	for i, one := range applied {
		result := "unchanged"
		switch {
		case one.Proposal != "":
			result = string(model.ProposalAwaiting)
		case one.Changed:
			result = "stored"
		}
		schedule := describeSchedule(rulebooks[i].Production, controls[one.Rulebook].Paused)
		l.add(text(one.Rulebook), count(one.Version), text(result),
			count(len(rulebooks[i].Indexes)), text(schedule), text(one.Proposal))
		a.noteSome("warning: ", one.Warnings, len(one.Warnings))
	}
	if err := a.list(l, f, ""); err != nil {
		return err
	}
	for _, one := range applied {
		if one.Proposal != "" {
			a.askForSecondPerson(one.Proposal)
		}
	}
	return nil
}

func describeSchedule(production *rulebook.Production, paused bool) string {
	if production == nil {
		return "none; use run"
	}
	schedule := production.Time.String() + " " + production.Zone
	if paused {
		schedule += ", paused"
	}
	return schedule
}
