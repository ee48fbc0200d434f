package operator

import (
	"context"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/model"
)

// RemoveEverywhere takes a security out of every index that holds it, or is about to choose it.
func (o *Operator) RemoveEverywhere(
	ctx context.Context, removal engine.Exception, who Who,
) ([]definitions.Removed, error) {
	if err := who.check(true); err != nil {
		return nil, err
	}
	if err := o.scheduler.Connect(ctx); err != nil {
		return nil, err
	}
	removal.Kind = engine.Remove
	removal.Reason = who.Reason
	all, err := o.services.Definitions.RemoveEverywhere(ctx, removal, who.Actor)
	if err != nil {
		return nil, err
	}
	var changed []model.RulebookID
	for _, removed := range all {
		if removed.Proposal == 0 {
			changed = append(changed, removed.Rulebook)
		}
	}
	return all, o.scheduler.Reschedule(ctx, changed...)
}
