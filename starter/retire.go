package starter

import (
	"context"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
)

func (a *app) retire() *cobra.Command {
	var reason string
	cmd := &cobra.Command{
		Use:   "retire RULEBOOK_ID --reason TEXT",
		Short: "End a rulebook for good",
		Long: "Ends each index on its last produced day, tells subscribers, and stops the schedule and workflows.\n" +
			"History and files stay. A rulebook that never published is forgotten, which frees its ids.\n" +
			"To give notice in advance, first date each index's last day with `indexflow exception end`.",
		Example: "  indexflow retire moat --reason \"no subscribers\"",
		Args:    takes(1, 1),
		RunE: a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
			retired, err := op.Retire(ctx, model.RulebookID(args[0]), a.who(reason))
			if err != nil {
				return err
			}
			if retired.Proposal != 0 {
				a.say("%s awaits approval, to retire rulebook %s.", retired.Proposal.Label(), args[0])
				a.askForSecondPerson(retired.Proposal.Label())
				return nil
			}
			a.say("Rulebook %s is retired: %s.", args[0], retired.Retirement.Describe())
			return nil
		}),
	}
	reasonFlag(cmd, &reason)
	return required(cmd, "reason")
}
