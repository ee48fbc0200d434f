package workflows

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
)

// Stage is what a workflow is doing, or how it ended.
type Stage string

// The stages.
const (
	Fetching           Stage = "fetching"
	WaitingForData     Stage = "waiting-for-data"
	Late               Stage = "late"
	WaitingForUpstream Stage = "waiting-for-upstream"
	Calculating        Stage = "calculating"
	Publishing         Stage = "publishing"
	Held               Stage = "held"
	Paused             Stage = "paused"
	Sleeping           Stage = "sleeping"
	WaitingForCutoff   Stage = "waiting-for-cutoff"
	AwaitingApproval   Stage = "awaiting-approval"
	WaitingForClose    Stage = "waiting-for-close"
	Implemented        Stage = "implemented"
	Cancelled          Stage = "cancelled"
	Failed             Stage = "failed"
	Done               Stage = "done"
)

// Status answers StageQuery.
type Status struct {
	Stage  Stage
	Date   calendar.Date
	Detail string
}

// do names activities by their methods; the worker supplies the receiver.
var do *activities.Activities

// job is what every workflow shares: a stage that operators can see in Temporal
// and in the record, and sleep that a signal cuts short.
type job struct {
	Status
	kind     model.JobKind
	rulebook RulebookID
	wake     workflow.ReceiveChannel
}

func startJob(ctx workflow.Context, kind model.JobKind, book RulebookID) (workflow.Context, *job, error) {
	j := &job{kind: kind, rulebook: book, wake: workflow.GetSignalChannel(ctx, WakeSignal)}
	j.forgetWakes()
	// An outage of any length is waited out. Refusals are not retried.
	ctx = workflow.WithActivityOptions(ctx, workflow.ActivityOptions{
		StartToCloseTimeout: 2 * time.Hour,
		HeartbeatTimeout:    6 * activities.HeartbeatEvery,
		RetryPolicy: &temporal.RetryPolicy{
			InitialInterval: 500 * time.Millisecond,
			MaximumInterval: 30 * time.Second,
		},
	})
	return ctx, j, workflow.SetQueryHandler(ctx, StageQuery, func() (Status, error) { return j.Status, nil })
}

// call runs an activity and waits for its result.
func call[R, In any](ctx workflow.Context, activity func(context.Context, In) (R, error), in In) (result R, err error) {
	err = workflow.ExecuteActivity(ctx, activity, in).Get(ctx, &result)
	return result, err
}

// enter moves to a stage.
func (j *job) enter(ctx workflow.Context, stage Stage, date calendar.Date, detail string) {
	if next := (Status{stage, date, detail}); next != j.Status {
		j.record(ctx, next, false)
	}
}

func (j *job) record(ctx workflow.Context, next Status, finished bool) {
	if next.Stage != j.Stage || next.Date != j.Date {
		// Only a malformed attribute makes this fail.
		_ = workflow.UpsertTypedSearchAttributes(ctx, rulebookAttribute.ValueSet(string(j.rulebook)),
			eventAttribute.ValueSet(string(j.kind)),
			dateAttribute.ValueSet(next.Date.String()), stageAttribute.ValueSet(string(next.Stage)))
	}
	j.Status = next
	info := workflow.GetInfo(ctx)
	ctx = workflow.WithLocalActivityOptions(ctx, workflow.LocalActivityOptions{
		StartToCloseTimeout: 5 * time.Second,
		// Left out, this would be the same five seconds, and end the retries.
		ScheduleToCloseTimeout: 100 * 365 * 24 * time.Hour,
		RetryPolicy: &temporal.RetryPolicy{
			InitialInterval: 500 * time.Millisecond,
			MaximumInterval: 30 * time.Second,
		},
	})
	// It is retried until it works, so only cancellation makes it fail.
	_ = workflow.ExecuteLocalActivity(ctx, "RecordJob", model.Job{
		WorkflowID: info.WorkflowExecution.ID, FirstRunID: info.FirstRunID, Kind: j.kind, Rulebook: j.rulebook,
		Date: next.Date, Stage: model.Stage(next.Stage), Detail: next.Detail, Finished: finished,
	}).Get(ctx, nil)
}

// finish records how the workflow ends, and passes its error on.
func (j *job) finish(ctx workflow.Context, last Status, err error) error {
	defer j.forgetWakes()
	if workflow.IsContinueAsNewError(err) {
		return err
	}
	ctx, cancel := workflow.NewDisconnectedContext(ctx)
	defer cancel()
	switch {
	case temporal.IsCanceledError(err):
		last = Status{Cancelled, j.Date, "cancelled in Temporal"}
	case err != nil:
		last = Status{Failed, j.Date, Message(err)}
		j.alertFailure(ctx, "failed", err)
	}
	j.record(ctx, last, true)
	return err
}

// alertFailure raises one alert for a workflow id and an error, however often
// the workflow meets it or is started again.
func (j *job) alertFailure(ctx workflow.Context, verb string, err error) {
	id := workflow.GetInfo(ctx).WorkflowExecution.ID
	why := Message(err)
	sum := sha256.Sum256([]byte(why))
	j.alert(ctx, model.AlertFailed, fmt.Sprintf("failed/%x/%s", sum[:8], id), id+" "+verb, why)
}

func (j *job) alert(ctx workflow.Context, kind model.AlertKind, cause, title, detail string) {
	// Like RecordJob, it fails only on cancellation, which the next step will meet.
	_ = workflow.ExecuteActivity(ctx, do.Alert, model.Alert{
		Cause:    cause,
		Kind:     kind,
		Rulebook: j.rulebook,
		Title:    title,
		Detail:   detail,
	}).Get(ctx, nil)
}

// sleep waits on a durable timer for at most limit, until the first of some
// moments that is still to come, or until a wake signal.
func (j *job) sleep(ctx workflow.Context, limit time.Duration, moments ...time.Time) error {
	for _, at := range moments {
		if left := at.Sub(workflow.Now(ctx)); left > 0 {
			limit = min(limit, left)
		}
	}
	timerCtx, cancel := workflow.WithCancel(ctx)
	defer cancel()
	workflow.NewSelector(ctx).
		AddFuture(workflow.NewTimer(timerCtx, limit), func(workflow.Future) {}).
		AddReceive(j.wake, func(workflow.ReceiveChannel, bool) {}).
		Select(ctx)
	j.forgetWakes()
	return ctx.Err()
}

// forgetWakes drops the signals so far: the next look at the record answers them all.
func (j *job) forgetWakes() {
	for j.wake.Len() > 0 {
		j.wake.ReceiveAsync(nil)
	}
}

// historyIsLong reports whether it is time to continue as new.
func historyIsLong(ctx workflow.Context) bool {
	const events = 2000
	info := workflow.GetInfo(ctx)
	return info.GetContinueAsNewSuggested() || info.GetCurrentHistoryLength() > events
}

// reached reports whether a moment is set and has come.
func reached(ctx workflow.Context, at time.Time) bool {
	return !at.IsZero() && !workflow.Now(ctx).Before(at)
}

// inWaves runs an activity for each chunk, a wave at a time, and hands each
// finished one to done.
func inWaves[F any](
	ctx workflow.Context, waves model.DependencyLevels, activity F, day activities.Day, done func(workflow.Future) error,
) error {
	for _, wave := range waves {
		futures := make([]workflow.Future, len(wave))
		for i, indexes := range wave {
			futures[i] = workflow.ExecuteActivity(ctx, activity, activities.Chunk{Day: day, Indexes: indexes})
		}
		var failure error
		for _, future := range futures {
			if err := done(future); failure == nil {
				failure = err
			}
		}
		if failure != nil {
			return failure
		}
	}
	return nil
}

// Message returns what went wrong in a workflow, without Temporal's wrapping.
func Message(err error) string {
	if failure := (*temporal.ApplicationError)(nil); errors.As(err, &failure) {
		return failure.Message()
	}
	return err.Error()
}
