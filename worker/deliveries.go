package worker

import (
	"fmt"
	"time"

	"go.temporal.io/sdk/client"
	temporal "go.temporal.io/sdk/worker"

	"example.com/indexflow/activities"
	"example.com/indexflow/workflows"
)

const (
	// deliverySlots can be many, since an attempt mostly waits for a server, and holds no database connection then.
	deliverySlots = 200
	// drainDeliveriesFor is short, because a server may be hanging and the next attempt repeats it all.
	drainDeliveriesFor   = 3 * time.Second
	startDeliveriesEvery = time.Second
	lateDeliveriesEvery  = 5 * time.Second
)

// startDeliveries takes the attempts at deliveries from their own task queue, given the main one and its options.
func startDeliveries(
	c client.Client, queue string, options temporal.Options, steps *activities.Activities,
) (temporal.Worker, error) {
	options.MaxConcurrentActivityExecutionSize = deliverySlots
	options.WorkerStopTimeout = drainDeliveriesFor
	options.DisableWorkflowWorker = true
	deliveries := temporal.New(c, workflows.DeliveryQueue(queue), options)
	deliveries.RegisterActivity(steps.AttemptDelivery)
	if err := deliveries.Start(); err != nil {
		return nil, fmt.Errorf("starting the worker of deliveries: %w", err)
	}
	return deliveries, nil
}
