package activities

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/interceptor"
	"go.temporal.io/sdk/temporal"

	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/lockwait"
	"example.com/indexflow/internal/model"
)

// Refused is the type of the permanent errors, which no retry will cure.
const Refused = "Refused"

const (
	// alertAtAttempt lets a blip pass without waking anyone.
	alertAtAttempt = 5
	// alertTimeout bounds the wait for a database that may be the very thing that is failing.
	alertTimeout = 5 * time.Second
)

// Interceptor gives every activity heartbeats, stops the retries of a permanent error, keeps
// waits for locks from taking up the worker, and raises an alert for an activity that keeps failing.
func Interceptor(a *Activities) interceptor.WorkerInterceptor {
	return &supervisor{activities: a, seats: lockwait.NewSeats(waitingSlots)}
}

type supervisor struct {
	interceptor.WorkerInterceptorBase
	activities *Activities
	seats      lockwait.Seats
}

func (s *supervisor) InterceptActivity(
	_ context.Context, next interceptor.ActivityInboundInterceptor,
) interceptor.ActivityInboundInterceptor {
	supervised := &supervised{activities: s.activities, seats: s.seats}
	supervised.Next = next
	return supervised
}

type supervised struct {
	interceptor.ActivityInboundInterceptorBase
	activities *Activities
	seats      lockwait.Seats
}

func (s *supervised) ExecuteActivity(ctx context.Context, in *interceptor.ExecuteActivityInput) (any, error) {
	info := activity.GetInfo(ctx)
	attempt := s.attempt
	var last heartbeat.Progress
	if !info.IsLocalActivity {
		attempt = s.attemptWithHeartbeats
		last = lastProgress(ctx)
	}
	result, err := attempt(ctx, in)
	if err == nil {
		return result, nil
	}
	if busy, isBusy := errors.AsType[*lockwait.Busy](err); isBusy {
		return nil, retryWhenBusy(busy, last)
	}
	if model.IsPermanent(err) {
		return nil, temporal.NewNonRetryableApplicationError(err.Error(), Refused, nil)
	}
	switch {
	case !info.IsLocalActivity && !time.Now().Before(info.Deadline):
		// Five such attempts would take all night.
		s.alertFailing(ctx, in, fmt.Sprintf("attempt %d ran out of time: %v", info.Attempt, err))
	case info.Attempt-last.BusyAttempts >= alertAtAttempt && !errors.Is(err, context.Canceled):
		s.alertFailing(ctx, in, err.Error())
	}
	return nil, temporal.NewApplicationError(err.Error(), "")
}

func (s *supervised) attemptWithHeartbeats(ctx context.Context, in *interceptor.ExecuteActivityInput) (any, error) {
	last := lastProgress(ctx)
	s.alertSilentFailures(ctx, in, last)
	reports := &reporter{progress: heartbeat.Progress{BusyAttempts: last.BusyAttempts}}
	listening := heartbeat.WithListener(ctx, reports.noteDoing)
	listening = lockwait.With(listening, lockwait.Policy{
		Seats:    s.seats,
		Patience: patienceAfter(last),
		Since:    last.BusySince,
		Rulebook: rulebookOf(in),
		Tell:     reports.noteWaiting,
	})
	stopHeartbeats := reports.start(ctx)
	result, err := s.attempt(listening, in)
	stopHeartbeats()
	if err != nil && ctx.Err() == nil && !model.IsPermanent(err) {
		activity.RecordHeartbeat(ctx, progressAfter(err, last))
	}
	return result, err
}

// attempt turns a panic into an error, which would otherwise be retried without an alert.
func (s *supervised) attempt(ctx context.Context, in *interceptor.ExecuteActivityInput) (result any, err error) {
	defer func() {
		if p := recover(); p != nil {
			activity.GetLogger(ctx).Error("activity panicked", "panic", fmt.Sprint(p), "stack", string(debug.Stack()))
			err = fmt.Errorf("a fault in the program: %v; the worker's log has the stack", p)
		}
	}()
	return s.Next.ExecuteActivity(ctx, in)
}

// alertSilentFailures speaks for the earlier attempts if they could not: their worker died, or they hung.
// It comes before the work, which may end this attempt in the same way.
func (s *supervised) alertSilentFailures(
	ctx context.Context, in *interceptor.ExecuteActivityInput, last heartbeat.Progress,
) {
	failures := activity.GetInfo(ctx).Attempt - 1 - last.BusyAttempts
	if failures < alertAtAttempt || last.Failed {
		return
	}
	detail := fmt.Sprintf("%d attempts have failed. The last timed out, or its worker stopped, "+
		"as one does that runs out of memory; see the workers' logs.", failures)
	if last.Doing != "" {
		detail += " It was " + last.Doing + "."
	}
	s.alertFailing(ctx, in, detail)
}

// alertFailing raises one alert for each kind of activity in a workflow's run.
func (s *supervised) alertFailing(ctx context.Context, in *interceptor.ExecuteActivityInput, detail string) {
	info := activity.GetInfo(ctx)
	name := info.ActivityType.Name
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), alertTimeout)
	defer cancel()
	// If it is the database that is down this fails too; the metrics show that.
	_ = s.activities.Alert(ctx, model.Alert{
		Cause:    fmt.Sprintf("failing/%s/%s", info.WorkflowExecution.RunID, name),
		Kind:     model.AlertFailed,
		Rulebook: rulebookOf(in),
		Title:    fmt.Sprintf("%s keeps failing in %s, and is still being retried", name, info.WorkflowExecution.ID),
		Detail:   detail,
	})
}

// rulebookOf returns the rulebook that an activity's input names. A restatement's names none.
func rulebookOf(in *interceptor.ExecuteActivityInput) model.RulebookID {
	if len(in.Args) == 0 {
		return ""
	}
	switch input := in.Args[0].(type) {
	case interface{ rulebookID() model.RulebookID }:
		return input.rulebookID()
	case model.Alert:
		return input.Rulebook
	case model.DeliveryRef:
		return input.Rulebook
	case model.Job:
		return input.Rulebook
	default:
		return ""
	}
}

func (m Moment) rulebookID() model.RulebookID { return m.Rulebook }
func (d Day) rulebookID() model.RulebookID    { return d.Rulebook }
func (e Event) rulebookID() model.RulebookID  { return e.Rulebook }
