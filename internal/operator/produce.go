package operator

import (
	"context"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/intake"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
	"example.com/indexflow/workflows"
)

// Load stores rows as one batch, and wakes whatever may be waiting for them.
// Storing needs only PostgreSQL: a workflow that cannot be woken finds the rows
// at its next attempt.
func (o *Operator) Load(ctx context.Context, set *tables.Set, dryRun bool, who Who) (*intake.Loaded, error) {
	if err := who.check(false); err != nil {
		return nil, err
	}
	loaded, err := o.Intake.Load(ctx, store.Load{Set: set, Actor: who.Actor, Reason: who.Reason, DryRun: dryRun})
	if err != nil || loaded.Batch == 0 {
		return loaded, err
	}
	if jobs, err := o.Store.Jobs(ctx, model.JobQuery{Unfinished: true}); err == nil && len(jobs) > 0 {
		if c, err := o.Temporal(ctx); err == nil {
			for _, job := range jobs {
				_ = wake(ctx, c, job.WorkflowID)
			}
		}
	}
	return loaded, nil
}

// Backfill calculates and publishes a rulebook's history, and waits.
func (o *Operator) Backfill(
	ctx context.Context, book rulebook.ID, to calendar.Date, watch Watch,
) (workflows.BackfillResult, error) {
	// A request that is plainly wrong should not leave a failed workflow and an alert.
	if _, err := o.Production.PlanBackfill(ctx, book, to); err != nil {
		return workflows.BackfillResult{}, err
	}
	return execute(ctx, o, workflows.BackfillID(book, to), workflows.Backfill,
		workflows.BackfillInput{Rulebook: book, To: to}, watch)
}

// Run produces a rulebook's missing days up to in.Through, and waits. A result
// whose stage is not Done says what is in the way.
func (o *Operator) Run(
	ctx context.Context, in workflows.ProductionInput, watch Watch,
) (workflows.ProductionResult, error) {
	if err := o.checkRun(ctx, in); err != nil {
		return workflows.ProductionResult{}, err
	}
	result, err := execute(ctx, o, workflows.ProductionID(in.Rulebook, in.Through), workflows.ProductionDay, in, watch)
	if c, away := o.Temporal(ctx); away == nil && result.Published > 0 {
		// A scheduled run may still be waiting for these days. Unwoken, it finds them at its next attempt.
		_ = o.wakeRulebooks(ctx, c, in.Rulebook)
	}
	return result, err
}

func (o *Operator) checkRun(ctx context.Context, in workflows.ProductionInput) error {
	catalog, err := o.Catalogs.Current(ctx)
	if err != nil {
		return err
	}
	book, err := catalog.Rulebook(in.Rulebook)
	if err != nil {
		return err
	}
	const furthestEast = 14 * time.Hour
	if today := calendar.DateOf(time.Now().UTC().Add(furthestEast)); in.Through > today {
		return model.Permanentf("%s has not begun anywhere in the world; give today's date or an earlier one",
			in.Through)
	}
	first := calendar.Last
	for _, x := range book.Indexes {
		first = min(first, x.Base.Date)
	}
	if in.Through < first {
		return model.Permanentf("rulebook %s starts on %s; give that date or a later one", book.ID, first)
	}
	return nil
}

// Except records an exception for an index, and moves the timers that it affects.
// Its reason is who's.
func (o *Operator) Except(ctx context.Context, index engine.IndexID, x engine.Exception, who Who) error {
	if err := who.check(true); err != nil {
		return err
	}
	c, err := o.Temporal(ctx)
	if err != nil {
		return err
	}
	x.Reason = who.Reason
	owner, err := o.Definitions.AddException(ctx, index, x, who.Actor)
	if err != nil {
		return err
	}
	return o.retime(ctx, c, owner)
}
