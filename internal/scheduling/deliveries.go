package scheduling

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/workflows"
)

// recheckDeliveryAfter is how soon a pending delivery's workflow is started again if Temporal has lost it.
const recheckDeliveryAfter = 15 * time.Second

// StartDeliveries makes sure that each subscriber's first pending delivery has a running
// workflow, whether it is new or its workflow was lost or terminated. Workers call it regularly.
func (s *Scheduler) StartDeliveries(ctx context.Context) error {
	c, err := s.Client(ctx)
	if err != nil {
		return err
	}
	deliveries, err := s.db.ClaimDeliveriesToStart(ctx, recheckDeliveryAfter)
	if err != nil {
		return fmt.Errorf("finding the deliveries to start: %w", err)
	}
	var failures []error
	for _, delivery := range deliveries {
		options := client.StartWorkflowOptions{
			ID:                       delivery.ID.Label(),
			TaskQueue:                s.settings.TaskQueue,
			WorkflowIDConflictPolicy: enums.WORKFLOW_ID_CONFLICT_POLICY_USE_EXISTING,
			StaticSummary:            workflows.DeliverySummary(delivery.Ref()),
		}
		if _, err := c.ExecuteWorkflow(ctx, options, workflows.Delivery, delivery.Ref()); err != nil {
			failures = append(failures, fmt.Errorf("starting workflow %s: %w", options.ID, err))
		}
	}
	return errors.Join(failures...)
}

// WakeDelivery has a delivery that waits to try again look at once.
func (s *Scheduler) WakeDelivery(ctx context.Context, id model.DeliveryID) error {
	return s.wake(ctx, id.Label())
}
