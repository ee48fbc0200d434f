package starter

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/workflows"
)

func (a *app) run() *cobra.Command {
	var in workflows.ProductionInput
	cmd := &cobra.Command{
		Use:   "run RULEBOOK_ID --date DATE",
		Short: "Produce every missing day up to a date",
		Long: "Fetches, checks, calculates and publishes each missing day in order, " +
			"as the schedule would, and waits.\n" +
			"If an index is held, the others are still published; it says what is held and why, and exits 1.",
		Example: "  indexflow run moat --date 2026-06-30",
		Args:    takes(1, 1),
		RunE: a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
			in.Rulebook = rulebook.ID(args[0])
			in.Actor = a.actor()
			result, err := watching(a, "starting", func(watch func(string)) (workflows.ProductionResult, error) {
				return op.Run(ctx, in, watch)
			})
			if err != nil {
				return err
			}
			if result.Published > 0 {
				a.say("Published %s under %s",
					phrase.Plural(result.Published, "day", "days"), op.FileURL(args[0]))
			}
			if result.Unusable != "" {
				a.note("warning: the run went on with what it had fetched before, "+
					"because a source cannot be used now:\n%s", result.Unusable)
			}
			if err := a.warnOfCorrections(ctx, op); err != nil {
				return err
			}
			return a.reportRun(in, result)
		}),
	}
	dateFlag(cmd, &in.Through, "date", "last day to produce")
	cmd.Flags().DurationVar(&in.Wait, "wait", 30*time.Second, "how long to wait for late data or another rulebook")
	cmd.Flags().BoolVar(&in.NoFetch, "no-fetch", false, "use only what has been loaded")
	return required(cmd, "date")
}

// warnOfCorrections names the batches that no one has restated.
func (a *app) warnOfCorrections(ctx context.Context, op *operator.Operator) error {
	batches, err := op.UnappliedBatches(ctx)
	if err != nil {
		return err
	}
	for _, b := range batches {
		if b.State == model.BatchOpen {
			a.note("warning: %s has rows for days already produced, and no one has restated them; "+
				"see `indexflow restate --dry-run`", b.ID.Label())
		}
	}
	return nil
}

// reportRun says that a run is complete, or returns what stopped it as an error.
func (a *app) reportRun(in workflows.ProductionInput, result workflows.ProductionResult) error {
	switch result.Stage { //nolint:exhaustive // A run by hand ends in one of four stages.
	case workflows.Done:
		a.say("Rulebook %s is complete through %s.", in.Rulebook, in.Through)
		return nil
	case workflows.Held:
		return fmt.Errorf("rulebook %s has held indexes:\n%s\nLoad corrected data and run again, "+
			"or accept a failed check or a review with `indexflow approve ID`; `indexflow show ID` gives the evidence",
			in.Rulebook, result.Detail)
	case workflows.WaitingForData:
		return fmt.Errorf("rulebook %s lacks its data for %s:\n%s\nRun again once it is there, "+
			"or load it by hand and run with --no-fetch",
			in.Rulebook, result.Date, result.Detail)
	}
	return fmt.Errorf("rulebook %s is still waiting for another:\n%s\n"+
		"Produce that one first, or give a longer --wait", in.Rulebook, result.Detail)
}
