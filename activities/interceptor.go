package activities

import (
	"context"
	"fmt"
	"runtime/debug"
	"strings"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/interceptor"
	"go.temporal.io/sdk/temporal"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
)

// Refused is the type of the errors that no retry will cure.
const Refused = "Refused"

const (
	// HeartbeatEvery is how often a running activity says that its worker lives.
	HeartbeatEvery = 2 * time.Second
	// alertAtAttempt lets a blip pass without waking anyone.
	alertAtAttempt = 5
)

// Interceptor gives every activity heartbeats, stops the retries of a refusal,
// and raises an alert for one that keeps failing.
func Interceptor(a *Activities) interceptor.WorkerInterceptor { return &supervisor{activities: a} }

type supervisor struct {
	interceptor.WorkerInterceptorBase
	activities *Activities
}

func (s *supervisor) InterceptActivity(
	_ context.Context, next interceptor.ActivityInboundInterceptor,
) interceptor.ActivityInboundInterceptor {
	return &supervised{interceptor.ActivityInboundInterceptorBase{Next: next}, s.activities}
}

type supervised struct {
	interceptor.ActivityInboundInterceptorBase
	activities *Activities
}

func (s *supervised) ExecuteActivity(ctx context.Context, in *interceptor.ExecuteActivityInput) (any, error) {
	info := activity.GetInfo(ctx)
	if !info.IsLocalActivity {
		defer heartbeat(ctx)()
	}
	result, err := s.attempt(ctx, in)
	if err == nil {
		return result, nil
	}
	if model.IsPermanent(err) {
		return nil, temporal.NewNonRetryableApplicationError(err.Error(), Refused, nil)
	}
	if info.Attempt >= alertAtAttempt && ctx.Err() == nil {
		book, _, found := strings.Cut(info.WorkflowExecution.ID, "/")
		if !found { // a restatement
			book = ""
		}
		// If it is the database that is down this fails too; the metrics show that.
		_ = s.activities.Alert(ctx, model.Alert{
			Cause:    fmt.Sprintf("failing/%s/%s", info.WorkflowExecution.RunID, info.ActivityType.Name),
			Kind:     model.AlertFailed,
			Rulebook: rulebook.ID(book),
			Detail:   err.Error(),
			Title: fmt.Sprintf("%s keeps failing in %s, and is still being retried",
				info.ActivityType.Name, info.WorkflowExecution.ID),
		})
	}
	return nil, temporal.NewApplicationError(err.Error(), "")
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

func heartbeat(ctx context.Context) (stop func()) {
	done := make(chan struct{})
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		ticker := time.NewTicker(HeartbeatEvery)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				activity.RecordHeartbeat(ctx)
			case <-done:
				return
			}
		}
	}()
	return func() { close(done); <-stopped }
}
