package worker

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/interceptor"
	"go.temporal.io/sdk/temporal"

	"example.com/indexflow/internal/lockwait"
)

// observer logs and times each activity.
type observer struct {
	interceptor.WorkerInterceptorBase
	logger  *slog.Logger
	monitor *Monitor
}

func (o *observer) InterceptActivity(
	_ context.Context, next interceptor.ActivityInboundInterceptor,
) interceptor.ActivityInboundInterceptor {
	return &observed{interceptor.ActivityInboundInterceptorBase{Next: next}, o}
}

type observed struct {
	interceptor.ActivityInboundInterceptorBase
	observer *observer
}

func (o *observed) ExecuteActivity(ctx context.Context, in *interceptor.ExecuteActivityInput) (any, error) {
	info := activity.GetInfo(ctx)
	start := time.Now()
	result, err := o.Next.ExecuteActivity(ctx, in)
	if info.IsLocalActivity {
		return result, err
	}
	outcome := outcomeOf(err)
	seconds := time.Since(start).Seconds()
	o.observer.logger.Info("activity", "name", info.ActivityType.Name, "workflow", info.WorkflowExecution.ID,
		"attempt", info.Attempt, "outcome", outcome, "seconds", seconds)
	if m := o.observer.monitor; m != nil {
		m.activities.WithLabelValues(info.ActivityType.Name, outcome).Observe(seconds)
	}
	return result, err
}

// outcomeOf sums up how an attempt ended. The SDK logs the error itself.
func outcomeOf(err error) string {
	if err == nil {
		return "ok"
	}
	failure, found := errors.AsType[*temporal.ApplicationError](err)
	if found && failure.Type() == lockwait.FailureType {
		return "busy"
	}
	return "error"
}
