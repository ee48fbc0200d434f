package worker

import (
	"context"
	"log/slog"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/interceptor"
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
	outcome := "ok"
	seconds := time.Since(start).Seconds()
	if err != nil {
		outcome = "error" // the SDK logs the error itself
	}
	o.observer.logger.Info("activity", "name", info.ActivityType.Name, "workflow", info.WorkflowExecution.ID,
		"attempt", info.Attempt, "outcome", outcome, "seconds", seconds)
	if m := o.observer.monitor; m != nil {
		m.activities.WithLabelValues(info.ActivityType.Name, outcome).Observe(seconds)
	}
	return result, err
}
