package operator

import (
	"context"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// Catalog returns the rulebooks in force.
func (o *Operator) Catalog(ctx context.Context) (*catalog.Catalog, error) {
	return o.services.Catalogs.Current(ctx)
}

// CurrentState returns the rulebooks in force and how far each index has been produced.
func (o *Operator) CurrentState(ctx context.Context) (*catalog.State, error) {
	return o.services.Catalogs.CurrentState(ctx)
}

// Events returns a rulebook's reviews and hedge rolls between two dates.
func (o *Operator) Events(
	ctx context.Context, state *catalog.State, definition *rulebook.Rulebook, from, through calendar.Date,
) ([]model.Event, error) {
	return o.services.Catalogs.Events(ctx, state, definition, from, through)
}

// Controls says of each rulebook whether it is paused, and how far it was last asked to produce.
func (o *Operator) Controls(ctx context.Context) (map[model.RulebookID]model.Control, error) {
	controls, err := o.db.Controls(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading which rulebooks are paused: %w", err)
	}
	return controls, nil
}

// Apply stores new versions of rulebooks, and gives each that has a production
// section its schedule and its calendar. With paused set, they do not fire until resumed.
func (o *Operator) Apply(
	ctx context.Context, rulebooks []*rulebook.Rulebook, paused bool, who Who,
) ([]definitions.Applied, error) {
	if err := who.check(false); err != nil {
		return nil, err
	}
	if err := o.scheduler.Connect(ctx); err != nil {
		return nil, err
	}
	applied, err := o.services.Definitions.Apply(ctx, definitions.Application{
		Rulebooks: rulebooks,
		Pause:     paused,
		Actor:     who.Actor,
		Reason:    who.Reason,
	})
	if err != nil {
		return nil, err
	}
	ids := make([]model.RulebookID, len(rulebooks))
	for i, definition := range rulebooks {
		ids[i] = definition.ID
	}
	if err := o.scheduler.Reschedule(ctx, ids...); err != nil {
		return nil, fmt.Errorf("the rulebooks are stored, and a worker will schedule them once it can: %w", err)
	}
	return applied, nil
}

// Except records an exception for an index, with who's reason, and moves the timers that it affects.
// If the exception has to wait for a second person, it returns the proposal, and otherwise zero.
func (o *Operator) Except(
	ctx context.Context, index engine.IndexID, exception engine.Exception, who Who,
) (model.ProposalID, error) {
	if err := who.check(true); err != nil {
		return 0, err
	}
	if err := o.scheduler.Connect(ctx); err != nil {
		return 0, err
	}
	exception.Reason = who.Reason
	excepted, err := o.services.Definitions.AddException(ctx, index, exception, who.Actor)
	if err != nil {
		return 0, err
	}
	if excepted.Proposal != 0 {
		return excepted.Proposal, nil
	}
	return 0, o.scheduler.Reschedule(ctx, excepted.Rulebook)
}

// SetPaused stops a rulebook's scheduled production, or resumes it and produces
// the days that it missed.
func (o *Operator) SetPaused(ctx context.Context, id model.RulebookID, paused bool, who Who) error {
	if err := who.check(paused); err != nil {
		return err
	}
	if err := o.scheduler.Connect(ctx); err != nil {
		return err
	}
	state, definition, err := o.services.Catalogs.CurrentStateOf(ctx, id)
	if err != nil {
		return err
	}
	if definition.Production == nil {
		return model.Permanentf("rulebook %s has no production section, so it has no schedule to pause or resume", id)
	}
	err = o.db.Tx(ctx, func(tx *store.Store) error { return tx.SetPaused(ctx, id, paused, who.Actor, who.Reason) })
	if err != nil {
		return fmt.Errorf("storing whether rulebook %s is paused: %w", id, err)
	}
	if err := o.scheduler.Reschedule(ctx, id); err != nil {
		return err
	}
	if paused {
		return nil
	}
	return o.scheduler.CatchUp(ctx, state, definition)
}
