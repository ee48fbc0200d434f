package starter

import (
	"context"

	"github.com/spf13/cobra"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/workflows"
)

func (a *app) backfill() *cobra.Command {
	var to calendar.Date
	cmd := &cobra.Command{
		Use:   "backfill RULEBOOK_ID [--to DATE]",
		Short: "Calculate a rulebook's history, and publish it as one file",
		Long: "Calculates from the base date, a year at a time; run again, it goes on where it stopped. " +
			"Reviews need\n" +
			"no approval, and a failed check is a warning. Indexes already in daily production are left alone.",
		Example: "  indexflow backfill moat --to 2026-06-12",
		Args:    takes(1, 1),
		RunE: a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
			result, err := watching(a, "backfilling", func(watch func(string)) (workflows.BackfillResult, error) {
				return op.Backfill(ctx, rulebook.ID(args[0]), to, watch)
			})
			if err != nil {
				return err
			}
			a.noteSome("warning: ", result.Examples, result.Warnings)
			if result.Warnings > 0 {
				a.note("`indexflow findings %s` lists every failed check.", args[0])
			}
			if result.From.IsZero() && result.Published == 0 {
				a.say("Rulebook %s already has that history.", args[0])
			} else {
				a.say("Backfilled %s through %s, and published it under %s",
					args[0], result.To, op.FileURL(args[0]+"/history"))
			}
			return nil
		}),
	}
	dateFlag(cmd, &to, "to", "last day (default: as far as the data reaches)")
	return cmd
}
