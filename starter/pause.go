package starter

import (
	"context"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/rulebook"
)

func (a *app) pause() *cobra.Command {
	return required(a.pausing(true, "paused", &cobra.Command{
		Use:     "pause RULEBOOK_ID --reason TEXT",
		Short:   "Stop a rulebook's scheduled production",
		Example: "  indexflow pause moat --reason \"the vendor is migrating\"",
	}), "reason")
}

func (a *app) resume() *cobra.Command {
	return a.pausing(false, "scheduled again, and will produce the days that it missed", &cobra.Command{
		Use:     "resume RULEBOOK_ID",
		Short:   "Resume a rulebook, and produce the days that it missed",
		Example: "  indexflow resume moat",
	})
}

func (a *app) pausing(paused bool, outcome string, cmd *cobra.Command) *cobra.Command {
	var reason string
	reasonFlag(cmd, &reason)
	cmd.Args = takes(1, 1)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		if err := op.SetPaused(ctx, rulebook.ID(args[0]), paused, a.who(reason)); err != nil {
			return err
		}
		a.say("Rulebook %s is %s.", args[0], outcome)
		return nil
	})
	return cmd
}
