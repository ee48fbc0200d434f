package operator

import (
	"context"
	"fmt"

	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/model"
)

// Retire ends a rulebook and stops its workflows, or proposes that to a second person.
func (o *Operator) Retire(ctx context.Context, id model.RulebookID, who Who) (definitions.Retired, error) {
	if err := who.check(true); err != nil {
		return definitions.Retired{}, err
	}
	if err := o.scheduler.Connect(ctx); err != nil {
		return definitions.Retired{}, err
	}
	retired, err := o.services.Definitions.Retire(ctx, id, who.Actor, who.Reason)
	if err != nil || retired.Proposal != 0 {
		return retired, err
	}
	if err := o.scheduler.Reschedule(ctx, id); err != nil {
		return retired, fmt.Errorf("%s is retired, and a worker will stop its workflows once it can: %w", id, err)
	}
	return retired, nil
}
