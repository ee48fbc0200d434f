package workflows

import (
	"cmp"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/internal/model"
)

const (
	firstDeliveryWait   = 2 * time.Second
	longestDeliveryWait = 2 * time.Minute
)

// DeliveryInput starts a Delivery that has been recorded in the database.
type DeliveryInput = model.DeliveryRef

// DeliveryQueue names the task queue on which subscribers are reached, given the main
// one. It is apart so that a server which hangs takes nothing from production.
func DeliveryQueue(main string) string { return main + "-deliveries" }

// DeliverySummary labels a delivery's workflow in Temporal's UI.
func DeliverySummary(in DeliveryInput) string {
	return summaryf("Deliver %s of %s to %s", cmp.Or(in.Date.String(), "the history"), in.Rulebook, in.Name)
}

// Delivery tries to send one revision to one subscriber until it has arrived, has failed for good
// or is cancelled, and then starts the subscriber's next. Its id is the delivery's.
func Delivery(ctx workflow.Context, in DeliveryInput) (Status, error) {
	ctx, j, err := startJob(ctx, model.DeliveryJob, in.Rulebook)
	if err != nil {
		return Status{}, err
	}
	defer j.forgetWakes()
	j.show(ctx, Status{Stage: Delivering, Date: in.Date})
	attempt, err := attemptUntilSettled(ctx, j, in)
	if err != nil {
		return Status{}, err
	}
	if attempt.Next != nil {
		startNextDelivery(ctx, *attempt.Next)
	}
	last := Status{Stage: Done, Date: in.Date, Detail: attempt.Detail}
	switch attempt.State {
	case model.DeliveryFailed:
		last.Stage = Failed
		// The alert was raised when the failure was stored.
		err = temporal.NewNonRetryableApplicationError(last.Detail, activities.Refused, nil)
	case model.DeliveryCancelled:
		last.Stage = Cancelled
	case model.Delivered, model.DeliveryPending:
	}
	j.show(ctx, last)
	return last, err
}

func attemptUntilSettled(ctx workflow.Context, j *job, in DeliveryInput) (model.DeliveryAttempt, error) {
	sending := workflow.WithActivityOptions(ctx, workflow.ActivityOptions{
		TaskQueue:           DeliveryQueue(workflow.GetInfo(ctx).TaskQueueName),
		StartToCloseTimeout: 2 * time.Hour,
		HeartbeatTimeout:    activities.HeartbeatTimeout,
		// These retries are for a worker that dies or a database that is away, and the loop is for the subscriber.
		RetryPolicy: retryForEver(),
	})
	for wait := firstDeliveryWait; ; wait = min(2*wait, longestDeliveryWait) {
		attempt, err := call(sending, do.AttemptDelivery, in, DeliverySummary(in))
		if err != nil || attempt.State != model.DeliveryPending {
			return attempt, err
		}
		j.show(ctx, Status{Stage: Retrying, Date: in.Date, Detail: attempt.Detail})
		if err := j.sleep(ctx, "Wait to try again", wait); err != nil {
			return attempt, err
		}
		if historyIsLong(ctx) {
			return attempt, workflow.NewContinueAsNewError(ctx, Delivery, in)
		}
	}
}

// startNextDelivery only saves time, since workers start whatever delivery has its turn.
func startNextDelivery(ctx workflow.Context, next DeliveryInput) {
	options := workflow.ChildWorkflowOptions{
		WorkflowID:            next.ID.Label(),
		WorkflowIDReusePolicy: enums.WORKFLOW_ID_REUSE_POLICY_ALLOW_DUPLICATE,
		StaticSummary:         DeliverySummary(next),
	}
	if !detach(ctx, options, Delivery, next) {
		wake(ctx, next.ID.Label())
	}
}
