package operator

import (
	"context"
	"fmt"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/intake"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// ReadOptions returns the options under which files are read for Load.
func (o *Operator) ReadOptions(ctx context.Context) (ingest.Options, error) {
	return o.services.Intake.ReadOptions(ctx)
}

// Load stores rows as one batch, and wakes whatever may be waiting for them.
func (o *Operator) Load(ctx context.Context, set *tables.Set, dryRun bool, who Who) (*intake.Loaded, error) {
	if err := who.check(false); err != nil {
		return nil, err
	}
	loaded, err := o.services.Intake.Load(ctx, store.Load{
		Set:    set,
		Actor:  who.Actor,
		Reason: who.Reason,
		DryRun: dryRun,
	})
	if err != nil {
		return nil, err
	}
	if loaded.Batch != 0 {
		// Storing needs only PostgreSQL. A workflow that cannot be woken finds the rows at its next attempt.
		_ = o.scheduler.WakeAll(ctx)
	}
	return loaded, nil
}

// UnappliedBatches returns the batches whose rows have not reached the days that they correct.
func (o *Operator) UnappliedBatches(ctx context.Context) ([]model.Batch, error) {
	batches, err := o.db.UnappliedBatches(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the unapplied batches: %w", err)
	}
	return batches, nil
}

// SecurityNames returns the current names of those securities that have one.
func (o *Operator) SecurityNames(ctx context.Context, ids []market.ID) (map[market.ID]string, error) {
	names, err := o.db.SecurityNames(ctx, ids)
	if err != nil {
		return nil, fmt.Errorf("reading the securities' names: %w", err)
	}
	return names, nil
}

// IsEmpty reports whether no data and no rulebook has ever been stored.
func (o *Operator) IsEmpty(ctx context.Context) (bool, error) {
	asOf, err := o.db.Now(ctx)
	if err != nil {
		return false, fmt.Errorf("reading the newest batch and catalog version: %w", err)
	}
	return asOf.Batch == 0 && asOf.CatalogVersion == 0, nil
}
