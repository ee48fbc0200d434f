package workflows

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
)

// job is what every workflow shares: a stage that operators can see in Temporal
// and in the database, and sleep that a signal cuts short.
type job struct {
	Status
	kind     model.JobKind
	rulebook RulebookID
	// rulebooks lists all that a restatement concerns.
	rulebooks []RulebookID
	// steps says what has been done so far, a line each.
	steps []string
	wake  workflow.ReceiveChannel
}

func startJob(ctx workflow.Context, kind model.JobKind, rulebook RulebookID) (workflow.Context, *job, error) {
	j := &job{kind: kind, rulebook: rulebook, wake: workflow.GetSignalChannel(ctx, WakeSignal)}
	j.forgetWakes()
	err := workflow.SetQueryHandler(ctx, StageQuery, func() (Status, error) { return j.Status, nil })
	if err != nil {
		return nil, nil, fmt.Errorf("setting up the %s query: %w", StageQuery, err)
	}
	return withActivityOptions(ctx), j, nil
}

// enter moves to a stage, unless the workflow is in it already.
func (j *job) enter(ctx workflow.Context, stage Stage, date calendar.Date, detail string) {
	next := Status{Stage: stage, Date: date, Detail: detail}
	if next != j.Status {
		j.record(ctx, next, false)
	}
}

// noteStep adds to the steps done that Temporal's UI shows. The oldest give way in a long run.
func (j *job) noteStep(ctx workflow.Context, format string, args ...any) {
	const maxSteps = 40
	step := fmt.Sprintf(format, args...)
	if slices.Contains(j.steps, step) {
		return
	}
	j.steps = append(j.steps, step)
	j.steps = j.steps[max(0, len(j.steps)-maxSteps):]
	workflow.SetCurrentDetails(ctx, currentDetails(j.Status, j.steps))
}

// show tells Temporal alone of a stage.
func (j *job) show(ctx workflow.Context, next Status) {
	if next.Stage != j.Stage || next.Date != j.Date {
		// Only a malformed attribute makes this fail.
		_ = workflow.UpsertTypedSearchAttributes(ctx,
			rulebookAttribute.ValueSet(string(j.rulebook)),
			eventAttribute.ValueSet(string(j.kind)),
			dateAttribute.ValueSet(next.Date.String()),
			stageAttribute.ValueSet(string(next.Stage)),
		)
	}
	j.Status = next
	workflow.SetCurrentDetails(ctx, currentDetails(j.Status, j.steps))
}

func (j *job) record(ctx workflow.Context, next Status, finished bool) {
	j.show(ctx, next)
	info := workflow.GetInfo(ctx)
	row := model.Job{
		WorkflowID: info.WorkflowExecution.ID,
		FirstRunID: info.FirstRunID,
		Kind:       j.kind,
		Rulebook:   j.rulebook,
		Rulebooks:  j.rulebooks,
		Date:       next.Date,
		Stage:      model.Stage(next.Stage),
		Detail:     next.Detail,
		Finished:   finished,
	}
	ctx = workflow.WithLocalActivityOptions(ctx, workflow.LocalActivityOptions{
		StartToCloseTimeout: 5 * time.Second,
		// Left out, this would be the same five seconds, and end the retries.
		ScheduleToCloseTimeout: 100 * 365 * 24 * time.Hour,
		RetryPolicy:            retryForEver(),
		Summary:                summaryf("%s", row.Summary()),
	})
	// It is retried until it works, so only cancellation makes it fail.
	_ = workflow.ExecuteLocalActivity(ctx, "RecordJob", row).Get(ctx, nil)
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
		last = Status{Stage: Cancelled, Date: j.Date, Detail: "cancelled in Temporal"}
	case err != nil:
		last = Status{Stage: Failed, Date: j.Date, Detail: Message(err)}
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
	j.alert(ctx, model.Alert{
		Kind:   model.AlertFailed,
		Cause:  fmt.Sprintf("failed/%s/%s", fingerprint(why), id),
		Title:  id + " " + verb,
		Detail: why,
	})
}

// fingerprint makes a message fit into an alert's cause, so that another message raises another alert.
func fingerprint(message string) string {
	sum := sha256.Sum256([]byte(message))
	return fmt.Sprintf("%x", sum[:8])
}

func (j *job) alert(ctx workflow.Context, alert model.Alert) {
	alert.Rulebook = j.rulebook
	// Like RecordJob, it fails only on cancellation, which the next step will meet.
	_ = perform(ctx, do.Alert, alert, summaryf("%s: %s", alert.Kind, alert.Title))
}

// sleep waits on a durable timer for at most limit, until the first of some
// moments that is still to come, or until a wake signal.
func (j *job) sleep(ctx workflow.Context, summary string, limit time.Duration, moments ...time.Time) error {
	for _, moment := range moments {
		left := moment.Sub(workflow.Now(ctx))
		if left > 0 {
			limit = min(limit, left)
		}
	}
	timerCtx, cancel := workflow.WithCancel(ctx)
	defer cancel()
	timer := workflow.NewTimerWithOptions(timerCtx, limit, workflow.TimerOptions{Summary: summary})
	workflow.NewSelector(ctx).
		AddFuture(timer, func(workflow.Future) {}).
		AddReceive(j.wake, func(workflow.ReceiveChannel, bool) {}).
		Select(ctx)
	j.forgetWakes()
	return ctx.Err()
}

// forgetWakes drops the signals so far: the next look at the database answers them all.
func (j *job) forgetWakes() {
	for j.wake.Len() > 0 {
		j.wake.ReceiveAsync(nil)
	}
}

// historyIsLong reports whether it is time to continue as new.
func historyIsLong(ctx workflow.Context) bool {
	const maxEvents = 2000
	info := workflow.GetInfo(ctx)
	return info.GetContinueAsNewSuggested() || info.GetCurrentHistoryLength() > maxEvents
}

// reached reports whether a moment is set and has come.
func reached(ctx workflow.Context, moment time.Time) bool {
	return !moment.IsZero() && !workflow.Now(ctx).Before(moment)
}

// Message returns what went wrong in a workflow, without Temporal's wrapping.
func Message(err error) string {
	if failure, found := errors.AsType[*temporal.ApplicationError](err); found {
		return failure.Message()
	}
	return err.Error()
}
