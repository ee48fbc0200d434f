package workflows

import (
	"context"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

// do names activities by their methods; the worker supplies the receiver.
var do *activities.Activities

// retryForEver waits out an outage of any length. Permanent errors are not retried.
func retryForEver() *temporal.RetryPolicy {
	return &temporal.RetryPolicy{InitialInterval: 500 * time.Millisecond, MaximumInterval: 30 * time.Second}
}

func withActivityOptions(ctx workflow.Context) workflow.Context {
	return workflow.WithActivityOptions(ctx, workflow.ActivityOptions{
		StartToCloseTimeout: 2 * time.Hour,
		HeartbeatTimeout:    activities.HeartbeatTimeout,
		RetryPolicy:         retryForEver(),
	})
}

// withSummary labels the activities of the returned context in Temporal's UI.
func withSummary(ctx workflow.Context, summary string) workflow.Context {
	options := workflow.GetActivityOptions(ctx)
	options.Summary = summary
	return workflow.WithActivityOptions(ctx, options)
}

// call runs an activity and waits for its result.
func call[In, Out any](
	ctx workflow.Context, activity func(context.Context, In) (Out, error), in In, summary string,
) (Out, error) {
	var result Out
	err := workflow.ExecuteActivity(withSummary(ctx, summary), activity, in).Get(ctx, &result)
	return result, err
}

// perform runs an activity that has no result, and waits for it.
func perform[In any](ctx workflow.Context, activity func(context.Context, In) error, in In, summary string) error {
	return workflow.ExecuteActivity(withSummary(ctx, summary), activity, in).Get(ctx, nil)
}

// chunkActivity is the activities that work on some of a rulebook's indexes.
type chunkActivity[Out any] interface {
	func(context.Context, activities.Chunk) (Out, error) | func(context.Context, activities.Chunk) error
}

// byDependencyLevel runs an activity for the chunks of each level side by side, and returns their
// results. After a failure it waits for the rest of that level, and starts no other.
func byDependencyLevel[Out any, Activity chunkActivity[Out]](
	ctx workflow.Context, levels model.DependencyLevels, activity Activity, day activities.Day,
) ([]Out, error) {
	var results []Out
	for _, level := range levels {
		var futures []workflow.Future
		for _, indexes := range level {
			labelled := withSummary(ctx, summaryf("%s: check and store %s", day.Date, phrase.FirstItems(indexes, 3)))
			chunk := activities.Chunk{Day: day, Indexes: indexes}
			futures = append(futures, workflow.ExecuteActivity(labelled, activity, chunk))
		}
		var failure error
		for _, future := range futures {
			var result Out
			err := future.Get(ctx, &result)
			if failure == nil {
				failure = err
			}
			results = append(results, result)
		}
		if failure != nil {
			return results, failure
		}
	}
	return results, nil
}
