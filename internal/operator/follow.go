package operator

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.temporal.io/api/enums/v1"
	workflowpb "go.temporal.io/api/workflow/v1"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/converter"
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/lockwait"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/scheduling"
	"example.com/indexflow/workflows"
)

const (
	lookEvery = 250 * time.Millisecond
	// lookSeldom is what the wait between looks grows to. Each costs Temporal about as much as an
	// activity does, so many people waiting could slow the very workflows that they wait for.
	lookSeldom = 3 * time.Second
	lookLimit  = 5 * time.Second
	// patience is how long a caller waits through an outage. The workflow itself
	// waits it out, however long.
	patience = 45 * time.Second
	// workerGrace lets a worker that has just started begin to poll.
	workerGrace = 5 * time.Second
)

// Watch is told, in words, what a workflow that is being waited for is doing.
// It may be nil.
type Watch func(string)

// checkCanPublish returns an error unless Temporal, the bucket and a worker are all there.
func (o *Operator) checkCanPublish(ctx context.Context) error {
	c, err := o.scheduler.Client(ctx)
	if err != nil {
		return err
	}
	if err := o.services.Bucket.Check(ctx); err != nil {
		return err
	}
	name := o.system.Settings.TaskQueue
	start := time.Now()
	for {
		queue, err := c.DescribeTaskQueue(ctx, name, enums.TASK_QUEUE_TYPE_WORKFLOW)
		if err != nil {
			return fmt.Errorf("cannot reach Temporal: %w", err)
		}
		if len(queue.GetPollers()) > 0 {
			return nil
		}
		if time.Since(start) > workerGrace {
			return fmt.Errorf("no worker serves task queue %q; start one with `indexflow worker`", name)
		}
		time.Sleep(lookEvery)
	}
}

// execute starts a workflow and waits for its result.
func execute[In, Out any](
	ctx context.Context, o *Operator, id string, run func(workflow.Context, In) (Out, error), in In, watch Watch,
) (Out, error) {
	var none, result Out
	if err := o.checkCanPublish(ctx); err != nil {
		return none, err
	}
	started, err := scheduling.Start(ctx, o.scheduler, id, run, in)
	if err != nil {
		return none, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	ended := make(chan error, 1)
	go func() { ended <- started.Get(ctx, &result) }()
	if err := o.newWatcher(id, watch).await(ctx, ended); err != nil {
		return none, err
	}
	return result, nil
}

// watcher reports on a running workflow.
type watcher struct {
	operator   *Operator
	workflowID string
	watch      Watch
	lastSaid   string
	lastWell   time.Time
}

func (o *Operator) newWatcher(workflowID string, watch Watch) *watcher {
	return &watcher{operator: o, workflowID: workflowID, watch: watch, lastWell: time.Now()}
}

// await reports on the workflow until its outcome arrives.
func (w *watcher) await(ctx context.Context, ended <-chan error) error {
	wait := lookEvery
	if w.watch == nil {
		wait = lookSeldom
	}
	for ; ; wait = min(2*wait, lookSeldom) {
		select {
		case err := <-ended:
			if ctx.Err() != nil {
				return w.abandoned(ctx.Err())
			}
			if temporal.IsTerminatedError(err) || temporal.IsCanceledError(err) {
				return model.Permanentf("workflow %s was terminated or cancelled in Temporal; "+
					"unless its rulebook is retired, a production run is started again by itself, "+
					"and a backfill by repeating its command",
					w.workflowID)
			}
			if err != nil {
				return model.Permanentf("%s", workflows.Message(err))
			}
			return nil
		case <-time.After(wait):
			if _, err := w.look(ctx); err != nil {
				return err
			}
		}
	}
}

// look says what has changed, and fails once trouble has lasted too long.
func (w *watcher) look(ctx context.Context) (running bool, err error) {
	running, summary, trouble := w.describe(ctx)
	switch {
	case ctx.Err() != nil:
		return false, w.abandoned(ctx.Err())
	case trouble == nil:
		w.lastWell = time.Now()
		w.say(summary)
		return running, nil
	case time.Since(w.lastWell) > patience:
		return false, w.abandoned(trouble)
	default:
		w.say("retrying: " + trouble.Error())
		return true, nil
	}
}

func (w *watcher) say(text string) {
	if w.watch == nil || text == "" || text == w.lastSaid {
		return
	}
	w.lastSaid = text
	w.watch(text)
}

func (w *watcher) abandoned(why error) error {
	return fmt.Errorf("stopped waiting (%w); workflow %s goes on by itself, and `indexflow status` shows how far it is",
		why, w.workflowID)
}

func (w *watcher) describe(ctx context.Context) (running bool, summary string, trouble error) {
	ctx, cancel := context.WithTimeout(ctx, lookLimit)
	defer cancel()
	c, err := w.operator.scheduler.Client(ctx)
	if err != nil {
		return false, "", err
	}
	description, err := c.DescribeWorkflowExecution(ctx, w.workflowID, "")
	if err != nil {
		return false, "", fmt.Errorf("cannot reach Temporal: %w", err)
	}
	if err := troubleIn(description); err != nil {
		return false, "", err
	}
	running = description.GetWorkflowExecutionInfo().GetStatus() == enums.WORKFLOW_EXECUTION_STATUS_RUNNING
	if waiting := waitingIn(description); waiting != "" {
		return running, waiting, nil
	}
	job, err := w.operator.db.RunningJob(ctx, w.workflowID)
	if errors.Is(err, model.ErrNotFound) {
		return running, "", nil
	}
	if err != nil {
		return false, "", err
	}
	return running, job.Summary(), nil
}

// progressOf returns what an activity's last heartbeat said, or zero if it has had none.
func progressOf(activity *workflowpb.PendingActivityInfo) heartbeat.Progress {
	var progress heartbeat.Progress
	_ = converter.GetDefaultDataConverter().FromPayloads(activity.GetHeartbeatDetails(), &progress)
	return progress
}

// waitingIn says which lock an activity waits for, if one does.
func waitingIn(description *workflowservice.DescribeWorkflowExecutionResponse) string {
	var waits []string
	for _, activity := range description.GetPendingActivities() {
		waits = append(waits, progressOf(activity).Waiting)
	}
	// They come in no fixed order, and the same news must read the same.
	return slices.Max(append(waits, ""))
}

// troubleIn returns an error if an activity keeps failing, or no worker takes the workflow further.
func troubleIn(description *workflowservice.DescribeWorkflowExecutionResponse) error {
	for _, activity := range description.GetPendingActivities() {
		failure := activity.GetLastFailure()
		cause := failure.GetApplicationFailureInfo()
		failures := activity.GetAttempt() - 1 - progressOf(activity).BusyAttempts
		if cause != nil && cause.GetType() != lockwait.FailureType && failures > 1 {
			return errors.New(failure.GetMessage())
		}
	}
	task := description.GetPendingWorkflowTask()
	if task == nil {
		return nil
	}
	if task.GetAttempt() > 1 || time.Since(task.GetOriginalScheduledTime().AsTime()) > 2*workerGrace {
		return errors.New("no worker is making progress with the workflow; see the workers' logs")
	}
	return nil
}
