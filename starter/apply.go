package starter

import (
	"context"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/rulebook"
)

func (a *app) apply() *cobra.Command {
	var reason string
	var paused bool
	cmd := &cobra.Command{
		Use:   "apply RULEBOOK...",
		Short: "Store rulebooks, and schedule them",
		Long: "Stores a new version of each rulebook that has changed, all or none. One with a production section\n" +
			"gets its schedule and its calendar workflow. A new version applies from the next day produced.",
		Example: "  indexflow apply d/rulebooks/*.yaml --reason \"launch\"",
		Args:    takes(1, many),
	}
	f := formatFlag(cmd)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		rulebooks, err := rulebook.ReadFiles(args)
		if err != nil {
			return err
		}
		applied, err := op.Apply(ctx, rulebooks, paused, a.who(reason))
		if err != nil {
			return err
		}
		controls, err := op.Controls(ctx)
		if err != nil {
			return err
		}
		l := newListing("rulebook,version,result,indexes,schedule")
		for i, one := range applied {
			result, schedule := "unchanged", "none; use run"
			if one.Changed {
				result = "stored"
			}
			if p := rulebooks[i].Production; p != nil {
				schedule = p.Time.String() + " " + p.Zone
				if controls[one.Rulebook].Paused {
					schedule += ", paused"
				}
			}
			l.add(text(one.Rulebook), count(one.Version), text(result),
				count(len(rulebooks[i].Indexes)), text(schedule))
			a.noteSome("warning: ", one.Warnings, len(one.Warnings))
		}
		return a.list(l, *f, "")
	})
	reasonFlag(cmd, &reason)
	cmd.Flags().BoolVar(&paused, "paused", false,
		"keep the schedule from firing until resume, as while history is backfilled")
	return cmd
}
