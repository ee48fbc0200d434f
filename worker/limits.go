package worker

import (
	"cmp"
	"time"

	"go.temporal.io/sdk/interceptor"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/internal/settings"
)

// limiter gives activities the time-outs that the operator has set. A replay does not compare
// time-outs, so workers may differ in them.
type limiter struct {
	interceptor.WorkerInterceptorBase
	limits settings.Limits
}

// heartbeatTimeout is two thirds of the limit on silence, so that a silent worker's activity
// is with another by the time that its locks are freed.
func heartbeatTimeout(limits settings.Limits) time.Duration {
	return cmp.Or(limits.Silence*2/3, activities.HeartbeatTimeout)
}

func (l *limiter) InterceptWorkflow(
	_ workflow.Context, next interceptor.WorkflowInboundInterceptor,
) interceptor.WorkflowInboundInterceptor {
	limited := &limitedWorkflow{limits: l.limits}
	limited.Next = next
	return limited
}

type limitedWorkflow struct {
	interceptor.WorkflowInboundInterceptorBase
	limits settings.Limits
}

func (w *limitedWorkflow) Init(next interceptor.WorkflowOutboundInterceptor) error {
	calls := &limitedCalls{limits: w.limits}
	calls.Next = next
	return w.Next.Init(calls)
}

type limitedCalls struct {
	interceptor.WorkflowOutboundInterceptorBase
	limits settings.Limits
}

func (c *limitedCalls) ExecuteActivity(ctx workflow.Context, activity string, args ...any) workflow.Future {
	options := workflow.GetActivityOptions(ctx)
	options.StartToCloseTimeout = cmp.Or(c.limits.Activity, options.StartToCloseTimeout)
	options.HeartbeatTimeout = heartbeatTimeout(c.limits)
	return c.Next.ExecuteActivity(workflow.WithActivityOptions(ctx, options), activity, args...)
}
