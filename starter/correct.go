package starter

import (
	"context"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
)

func (a *app) correct() *cobra.Command {
	var reason string
	var value float64
	var carry bool
	cmd := &cobra.Command{
		Use:   "correct ID (--value NUMBER | --carry) --reason TEXT",
		Short: "Replace the figure that holds a day, and produce the day",
		Long: "Stores the right value, or the last good one, as a batch of its own, and waits for every index that\n" +
			"the figure held. The new figure is checked like any other. `indexflow show ID` names the figure.",
		Example: "  indexflow correct hold-7 --value 41.25 --reason \"confirmed with the exchange\"\n" +
			"  indexflow correct hold-7 --carry --reason \"the vendor cannot say\"",
		Args: takes(1, 1),
	}
	cmd.Flags().Float64Var(&value, "value", 0, "the right figure, in the unit of its input table")
	cmd.Flags().BoolVar(&carry, "carry", false, "carry the last good figure")
	cmd.MarkFlagsOneRequired("value", "carry")
	cmd.MarkFlagsMutuallyExclusive("value", "carry")
	reasonFlag(cmd, &reason)
	f := formatFlag(cmd)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		id, err := parseHold(args[0])
		if err != nil {
			return err
		}
		if !carry && !cmd.Flags().Changed("value") {
			return usagef("give --value or --carry")
		}
		decided, err := watching(a, "correcting "+args[0], func(watch func(string)) (*operator.Decided, error) {
			if carry {
				return op.CarryHold(ctx, id, a.who(reason), watch)
			}
			return op.CorrectHold(ctx, id, value, a.who(reason), watch)
		})
		if err != nil {
			return err
		}
		return a.reportDecision(decided, *f)
	})
	return required(cmd, "reason")
}

func parseHold(label string) (model.HoldID, error) {
	id, isHold := model.ParseID[model.HoldID](label)
	if !isHold {
		return 0, usagef("%q is not an id like hold-12; `indexflow holds` lists them", label)
	}
	return id, nil
}
