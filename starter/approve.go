package starter

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/operator"
)

func (a *app) approve() *cobra.Command {
	return a.deciding(true, &cobra.Command{
		Use:   "approve ID...",
		Short: "Approve a restatement, a review, a proposal or a held day",
		Long: "Approves, and waits for the outcome. A restatement cannot be approved by whoever requested it.\n" +
			"Under approvals.second_person a reason is needed, and whoever loaded or proposed cannot approve.\n" +
			"Approving a held day accepts the figures that failed the check, as they stand.",
		Example: "  indexflow approve restatement-2 --as second-operator\n" +
			"  indexflow approve hold-7 --reason \"the fall is real\"",
	})
}

func (a *app) reject() *cobra.Command {
	return required(a.deciding(false, &cobra.Command{
		Use:   "reject ID... --reason TEXT",
		Short: "Reject a restatement, a review, a proposal or a held day",
		Long: "A rejected restatement leaves history alone and is not raised again. Its rows still count for\n" +
			"days to come, so if they are wrong, load the right ones. A rejected review or day keeps its index\n" +
			"held until corrected data, or an exception, gives other figures.",
		Example: "  indexflow reject restatement-2 --reason \"too small to matter\"",
	}), "reason")
}

func (a *app) deciding(approve bool, cmd *cobra.Command) *cobra.Command {
	var reason string
	reasonFlag(cmd, &reason)
	f := formatFlag(cmd)
	cmd.Args = takes(1, many)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		var failures []error
		for _, label := range args {
			d, err := watching(a, "deciding "+label, func(watch func(string)) (*operator.Decided, error) {
				return op.Decide(ctx, label, approve, a.who(reason), watch)
			})
			switch {
			case err != nil:
			case d.Status == operator.DecisionHeld:
				err = errors.New(d.Message)
			case d.Restated != nil:
				err = a.restated(d.Restated, *f)
			case *f == asJSON:
				err = printJSON(a.stdout, d)
			default:
				a.say("%s", d.Message)
			}
			failures = append(failures, err)
		}
		return errors.Join(failures...)
	})
	return cmd
}
