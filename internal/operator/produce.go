package operator

import (
	"context"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/workflows"
)

// Backfill calculates and publishes a rulebook's history, and waits.
func (o *Operator) Backfill(
	ctx context.Context, id model.RulebookID, to calendar.Date, watch Watch,
) (workflows.BackfillResult, error) {
	current, err := o.Catalog(ctx)
	if err != nil {
		return workflows.BackfillResult{}, err
	}
	if err := current.CheckNotRetired(id); err != nil {
		return workflows.BackfillResult{}, err
	}
	// A request that is plainly wrong should not leave a failed workflow and an alert.
	if _, err := o.services.Production.PlanBackfill(ctx, id, to); err != nil {
		return workflows.BackfillResult{}, err
	}
	in := workflows.BackfillInput{Rulebook: id, To: to}
	return execute(ctx, o, workflows.BackfillID(id, to), workflows.Backfill, in, watch)
}

// Run produces a rulebook's missing days up to in.Through, and waits. A result
// whose stage is not Done says what is in the way.
func (o *Operator) Run(
	ctx context.Context, in workflows.ProductionInput, watch Watch,
) (workflows.ProductionResult, error) {
	if err := o.checkRun(ctx, in); err != nil {
		return workflows.ProductionResult{}, err
	}
	id, err := o.productionID(ctx, in)
	if err != nil {
		return workflows.ProductionResult{}, err
	}
	result, err := execute(ctx, o, id, workflows.ProductionDay, in, watch)
	if err != nil {
		return workflows.ProductionResult{}, err
	}
	if result.Published > 0 || in.NoFetch {
		// Another run may still be waiting for these days. Unwoken, it finds them at its next attempt.
		_ = o.scheduler.WakeRulebooks(ctx, in.Rulebook)
	}
	return result, nil
}

// productionID lets a run join one that is under way for the same day, unless that one may be waiting
// for the very sources that this one is to do without. Two runs can overlap without harm.
func (o *Operator) productionID(ctx context.Context, in workflows.ProductionInput) (string, error) {
	id := workflows.ProductionID(in.Rulebook, in.Through)
	if !in.NoFetch {
		return id, nil
	}
	taken, err := o.scheduler.IsRunning(ctx, id)
	if err != nil {
		return "", err
	}
	if taken {
		return workflows.NoFetchID(in.Rulebook, in.Through), nil
	}
	return id, nil
}

func (o *Operator) checkRun(ctx context.Context, in workflows.ProductionInput) error {
	current, err := o.Catalog(ctx)
	if err != nil {
		return err
	}
	definition, err := current.Rulebook(in.Rulebook)
	if err != nil {
		return err
	}
	if err := current.CheckNotRetired(in.Rulebook); err != nil {
		return err
	}
	const furthestEast = 14 * time.Hour
	latestToday := calendar.DateOf(time.Now().UTC().Add(furthestEast))
	if in.Through > latestToday {
		return model.Permanentf("%s has not begun anywhere in the world; give today's date or an earlier one",
			in.Through)
	}
	first := calendar.Last
	for _, index := range definition.Indexes {
		first = min(first, index.Base.Date)
	}
	if in.Through < first {
		return model.Permanentf("rulebook %s starts on %s; give that date or a later one", definition.ID, first)
	}
	return nil
}
