package operator

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/workflows"
)

const (
	lookEvery = 250 * time.Millisecond
	// patience is how long a caller waits through an outage. The workflow itself
	// waits it out, however long.
	patience = 45 * time.Second
	// workerGrace lets a worker that has just started begin to poll.
	workerGrace = 5 * time.Second
)

// Watch is told, in words, what a workflow that is being waited for is doing.
// It may be nil.
type Watch func(string)

// prepare returns a client once it is clear that a workflow could run and publish.
func (o *Operator) prepare(ctx context.Context) (client.Client, error) {
	c, err := o.Temporal(ctx)
	if err != nil {
		return nil, err
	}
	if err := o.Bucket.Check(ctx); err != nil {
		return nil, err
	}
	for start := time.Now(); ; time.Sleep(lookEvery) {
		queue, err := c.DescribeTaskQueue(ctx, o.Settings.TaskQueue, enums.TASK_QUEUE_TYPE_WORKFLOW)
		switch {
		case err != nil:
			return nil, fmt.Errorf("cannot reach Temporal: %w", err)
		case len(queue.GetPollers()) > 0:
			return c, nil
		case time.Since(start) > workerGrace:
			return nil, fmt.Errorf("no worker serves task queue %q; start one with `indexflow worker`",
				o.Settings.TaskQueue)
		}
	}
}

// start begins a workflow, or wakes the one that is running under its id.
func start[In, Out any](
	ctx context.Context, o *Operator, c client.Client, id string, run func(workflow.Context, In) (Out, error), in In,
) (client.WorkflowRun, error) {
	started, err := c.SignalWithStartWorkflow(ctx, id, workflows.WakeSignal, nil, client.StartWorkflowOptions{
		TaskQueue: o.Settings.TaskQueue,
	}, run, in)
	if err != nil {
		return nil, fmt.Errorf("starting workflow %s: %w", id, err)
	}
	return started, nil
}

// execute starts a workflow and waits for its result.
func execute[In, Out any](
	ctx context.Context, o *Operator, id string, run func(workflow.Context, In) (Out, error), in In, watch Watch,
) (out Out, err error) {
	c, err := o.prepare(ctx)
	if err != nil {
		return out, err
	}
	started, err := start(ctx, o, c, id, run, in)
	if err != nil {
		return out, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var result Out
	ended := make(chan error, 1)
	go func() { ended <- started.Get(ctx, &result) }()
	w := o.watcher(c, id, watch)
	for {
		select {
		case err := <-ended:
			if ctx.Err() != nil {
				return out, w.abandoned(ctx.Err())
			} else if err != nil {
				return out, model.Permanentf("%s", workflows.Message(err))
			}
			return result, nil
		case <-time.After(lookEvery):
			if _, err := w.look(ctx); err != nil {
				return out, err
			}
		}
	}
}

// watcher reports on a running workflow.
type watcher struct {
	*Operator
	client   client.Client
	id, said string
	watch    Watch
	lastWell time.Time
}

func (o *Operator) watcher(c client.Client, id string, watch Watch) *watcher {
	return &watcher{Operator: o, client: c, id: id, watch: watch, lastWell: time.Now()}
}

// look says what has changed, and fails once trouble has lasted too long.
func (w *watcher) look(ctx context.Context) (running bool, err error) {
	running, text, trouble := w.describe(ctx)
	switch {
	case ctx.Err() != nil:
		return false, w.abandoned(ctx.Err())
	case trouble == nil:
		w.lastWell = time.Now()
	case time.Since(w.lastWell) > patience:
		return false, w.abandoned(trouble)
	default:
		running = true
		text = "retrying: " + trouble.Error()
	}
	if text != w.said && text != "" && w.watch != nil {
		w.said = text
		w.watch(text)
	}
	return running, nil
}

func (w *watcher) abandoned(why error) error {
	return fmt.Errorf("stopped waiting (%w); workflow %s goes on by itself, and `indexflow status` shows how far it is",
		why, w.id)
}

func (w *watcher) describe(ctx context.Context) (running bool, text string, trouble error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	d, err := w.client.DescribeWorkflowExecution(ctx, w.id, "")
	if err != nil {
		return false, "", fmt.Errorf("cannot reach Temporal: %w", err)
	}
	running = d.GetWorkflowExecutionInfo().GetStatus() == enums.WORKFLOW_EXECUTION_STATUS_RUNNING
	for _, a := range d.GetPendingActivities() {
		if f := a.GetLastFailure(); f.GetApplicationFailureInfo() != nil && a.GetAttempt() > 2 {
			return running, "", errors.New(f.GetMessage())
		}
	}
	if task := d.GetPendingWorkflowTask(); task != nil &&
		(task.GetAttempt() > 1 || time.Since(task.GetOriginalScheduledTime().AsTime()) > 2*workerGrace) {
		return running, "", errors.New("no worker is making progress with the workflow; see the workers' logs")
	}
	job, err := w.Store.RunningJob(ctx, w.id)
	if errors.Is(err, model.ErrNotFound) {
		return running, "", nil
	} else if err != nil {
		return running, "", err
	}
	return running, job.Summary(), nil
}

// wake signals workflows. Those that have ended need no waking.
func wake(ctx context.Context, c client.Client, ids ...string) error {
	for _, id := range ids {
		if err := c.SignalWorkflow(ctx, id, "", workflows.WakeSignal, nil); err != nil && !isNotFound(err) {
			return fmt.Errorf("waking workflow %s: %w", id, err)
		}
	}
	return nil
}

func isNotFound(err error) bool {
	var notFound *serviceerror.NotFound
	return errors.As(err, &notFound)
}
