// Package worker is the process that runs workflows and activities. Any number
// of them may share a task queue. Each also delivers alerts, and rebuilds from
// the database whatever Temporal lacks.
package worker

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"go.temporal.io/sdk/interceptor"
	temporal "go.temporal.io/sdk/worker"

	"example.com/indexflow/activities"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/system"
	"example.com/indexflow/internal/version"
	"example.com/indexflow/workflows"
)

const (
	// activitySlots bounds memory, and stays below the database pool's size.
	activitySlots = 6
	// drainFor fits within the 30 seconds that Kubernetes allows by default.
	drainFor = 25 * time.Second
)

// Options configure a worker.
type Options struct {
	Logger *slog.Logger
	// Webhook, if set, gets every alert.
	Webhook string
	// AlertDestinations, if set, is the path of a file that sends alerts on by kind and rulebook.
	// Alerts are always logged.
	AlertDestinations string
	// Monitor, if set, gets the activities' metrics.
	Monitor *Monitor
}

// Worker is a running worker.
type Worker struct {
	temporal   temporal.Worker
	deliveries temporal.Worker
	cancel     context.CancelFunc
	loops      sync.WaitGroup
	failed     chan error
}

// Start returns once PostgreSQL and Temporal have answered and the worker is polling.
func Start(ctx context.Context, sys *system.System, options Options) (*Worker, error) {
	alerts, err := newDispatcher(sys, options)
	if err != nil {
		return nil, err
	}
	if err := checkTemporaryFolder(); err != nil {
		return nil, err
	}
	if err := checkServices(ctx, sys, options.Logger); err != nil {
		return nil, err
	}
	if err := sys.Scheduler.CheckVersion(ctx); err != nil {
		return nil, err
	}
	if err := sys.Scheduler.EnsureSearchAttributes(ctx); err != nil {
		return nil, err
	}
	w := &Worker{failed: make(chan error, 2)}
	if err := w.startPolling(ctx, sys, options); err != nil {
		return nil, err
	}
	w.startLoops(ctx, sys, alerts, options.Logger)
	options.Logger.Info("worker started", "task_queue", sys.Settings.TaskQueue, "version", version.String())
	return w, nil
}

// startPolling registers the workflows and the activities, and takes tasks from Temporal.
func (w *Worker) startPolling(ctx context.Context, sys *system.System, options Options) error {
	c, err := sys.Scheduler.Client(ctx)
	if err != nil {
		return err
	}
	steps := &activities.Activities{Service: sys.Services}
	limits := sys.Settings.Limits
	polling := temporal.Options{
		MaxConcurrentActivityExecutionSize: activitySlots,
		MaxHeartbeatThrottleInterval:       min(activities.HeartbeatEvery, heartbeatTimeout(limits)/10),
		StickyScheduleToStartTimeout:       heartbeatTimeout(limits) / 4,
		WorkerStopTimeout:                  drainFor,
		// A worker that is busy calculating can starve a workflow for more than the default second.
		DeadlockDetectionTimeout: 5 * time.Second,
		Interceptors: []interceptor.WorkerInterceptor{
			&observer{logger: options.Logger, monitor: options.Monitor}, activities.Interceptor(steps),
			&limiter{limits: limits},
		},
		OnFatalError: func(err error) { w.failed <- err },
	}
	w.deliveries, err = startDeliveries(c, sys.Settings.TaskQueue, polling, steps)
	if err != nil {
		return err
	}
	w.temporal = temporal.New(c, sys.Settings.TaskQueue, polling)
	workflows.Register(w.temporal)
	w.temporal.RegisterActivity(steps)
	if err := w.temporal.Start(); err != nil {
		w.deliveries.Stop()
		return fmt.Errorf("starting the worker: %w", err)
	}
	return nil
}

// startLoops begins the work that must go on while Temporal is down or has lost something.
func (w *Worker) startLoops(ctx context.Context, sys *system.System, alerts *dispatcher, logger *slog.Logger) {
	// What is lost should be rebuilt about as soon as what is silent is given up.
	reconcileEvery := min(cmp.Or(sys.Settings.Limits.Silence, store.DefaultSilence), store.DefaultSilence)
	restartEvery := reconcileEvery / 3
	scheduler := sys.Scheduler
	publishNotices := sys.Services.Delivery.PublishStandalone
	discardStaged := sys.Services.Restatements.DiscardStaged
	alertLateDeliveries := sys.Services.Subscribers.AlertLate
	ctx, w.cancel = context.WithCancel(context.WithoutCancel(ctx))
	watchDeadlines := func(ctx context.Context) error { return scheduler.WatchDeadlines(ctx, time.Now()) }
	w.loops.Go(func() { repeat(ctx, logger, "reconciling", reconcileEvery, scheduler.Reconcile) })
	w.loops.Go(func() { repeat(ctx, logger, "restarting workflows", restartEvery, scheduler.RestartStopped) })
	w.loops.Go(func() { repeat(ctx, logger, "watching deadlines", reconcileEvery, watchDeadlines) })
	w.loops.Go(func() { repeat(ctx, logger, "watching rulebooks", reconcileEvery, scheduler.WatchRulebooks) })
	w.loops.Go(func() { repeat(ctx, logger, "stopping retired rulebooks", reconcileEvery, scheduler.StopRetired) })
	w.loops.Go(func() { repeat(ctx, logger, "publishing notices", reconcileEvery, publishNotices) })
	w.loops.Go(func() { repeat(ctx, logger, "deleting staged results", reconcileEvery, discardStaged) })
	w.loops.Go(func() { repeat(ctx, logger, "routing alerts", deliverEvery, alerts.route) })
	for _, destination := range alerts.routes {
		what := fmt.Sprintf("sending alerts to %s", destination.Name)
		serve := func(ctx context.Context) error { return alerts.serve(ctx, destination) }
		w.loops.Go(func() { repeat(ctx, logger, what, deliverEvery, serve) })
	}
	w.loops.Go(func() { repeat(ctx, logger, "starting deliveries", startDeliveriesEvery, scheduler.StartDeliveries) })
	w.loops.Go(func() { repeat(ctx, logger, "watching deliveries", lateDeliveriesEvery, alertLateDeliveries) })
}

// Failed delivers the reason if the worker stops by itself.
func (w *Worker) Failed() <-chan error { return w.failed }

// Stop takes no more work, and lets running activities finish. One that takes
// too long is retried by another worker.
func (w *Worker) Stop() {
	w.cancel()
	w.loops.Go(w.deliveries.Stop)
	w.temporal.Stop()
	w.loops.Wait()
}

func repeat(
	ctx context.Context, logger *slog.Logger, what string, every time.Duration, do func(context.Context) error,
) {
	const limit = 2 * time.Minute
	for {
		attempt, cancel := context.WithTimeout(ctx, limit)
		if err := do(attempt); err != nil && ctx.Err() == nil {
			logger.Warn(what+" failed, and will be tried again", "error", err)
		}
		cancel()
		select {
		case <-ctx.Done():
			return
		case <-time.After(every):
		}
	}
}
