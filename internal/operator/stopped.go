package operator

import (
	"context"
	"fmt"
	"time"

	"example.com/indexflow/internal/model"
)

// temporalLimit keeps the status quick to read while Temporal is down.
const temporalLimit = 3 * time.Second

// addStopped adds the workflows that were stopped in Temporal and are not yet running again.
func (o *Operator) addStopped(ctx context.Context, status *Status) {
	ctx, cancel := context.WithTimeout(ctx, temporalLimit)
	defer cancel()
	all, err := o.scheduler.FindStopped(ctx)
	if err != nil {
		status.TemporalError = err.Error()
		return
	}
	for _, stopped := range all {
		status.Attention = append(status.Attention, Attention{
			Kind:     NeedsRepair,
			ID:       stopped.WorkflowID,
			Rulebook: stopped.Rulebook,
			Cause:    fmt.Sprintf("the %s workflow was %s in Temporal", stopped.Kind, stopped.How),
			Action:   "a worker starts it again within a minute; if this stays, check the workers",
		})
		for i, one := range status.Rulebooks {
			if one.ID == stopped.Rulebook && stopped.Kind == model.ProductionJob {
				status.Rulebooks[i].State = StateFailed
			}
		}
	}
}
