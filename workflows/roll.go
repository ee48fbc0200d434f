package workflows

import (
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/engine"
)

// HedgeRoll follows a roll from the fixing of its notionals to its effective date.
func HedgeRoll(ctx workflow.Context, in EventInput) (Status, error) {
	return runEvent(ctx, engine.HedgeRoll, in,
		waitForCutoff,
		checkData,
		fixNotionals,
		waitForClose,
		confirmRoll,
		waitForEffectiveDate,
	)
}

// fixNotionals reports the closes that size the new forwards. The cut-off's production day has stored them.
func fixNotionals(ctx workflow.Context, e *event) error {
	summary := summaryf("Notionals are fixed at the close of %s", e.dates().Cutoff)
	fixing, err := look(ctx, e, do.ConfirmNotionals, summary)
	if err != nil {
		return err
	}
	if !fixing.Frozen {
		return errStartAgain
	}
	for _, fixed := range fixing.Closes {
		e.noteStep(ctx, "Notionals of index %s are fixed at the prices and rates of %s (%s), when it stood at %.2f",
			fixed.Index, fixed.Date, fixed.Batch.Label(), fixed.Level)
	}
	return nil
}

// confirmRoll reads back the roll that the production day made.
func confirmRoll(ctx workflow.Context, e *event) error {
	roll, err := look(ctx, e, do.ConfirmRoll, "Confirm the roll and the new currency weights")
	if err != nil {
		return err
	}
	e.outcome = nil
	for _, rolled := range roll.Closes {
		e.outcome = append(e.outcome, describeRoll(rolled))
		e.noteStep(ctx, "Confirmed: %s\n%s", describeRoll(rolled), describeTerms(rolled))
	}
	return nil
}
