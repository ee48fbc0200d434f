package workflows

import (
	"context"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/internal/model"
)

// This file spares a production run the round trips through Temporal for the steps that only ask the
// database a question. With many small rulebooks, those would take longer than the calculations.

// quickLimit is how long such a step may take on the workflow's own worker.
const quickLimit = 3 * time.Second

func takesQuickSteps(ctx workflow.Context) bool {
	return workflow.GetVersion(ctx, "quick-steps", workflow.DefaultVersion, 1) != workflow.DefaultVersion
}

// runQuickly makes one attempt at an activity as a local one. If that fails for any
// reason it runs it as an ordinary one, with the retries and the alerts of those.
func runQuickly(ctx workflow.Context, activity, in, result any, summary string) error {
	local := workflow.WithLocalActivityOptions(ctx, workflow.LocalActivityOptions{
		ScheduleToCloseTimeout: quickLimit,
		RetryPolicy:            &temporal.RetryPolicy{MaximumAttempts: 1},
		Summary:                summary,
	})
	if err := workflow.ExecuteLocalActivity(local, activity, in).Get(ctx, result); err == nil {
		return nil
	}
	return workflow.ExecuteActivity(withSummary(ctx, summary), activity, in).Get(ctx, result)
}

// ask is call for an activity that usually takes milliseconds.
func ask[In, Out any](
	ctx workflow.Context, activity func(context.Context, In) (Out, error), in In, summary string,
) (Out, error) {
	var result Out
	err := runQuickly(ctx, activity, in, &result, summary)
	return result, err
}

// quickDaySteps are currentDaySteps with those that can be quick taken so.
type quickDaySteps struct{ currentDaySteps }

func (quickDaySteps) readTimetable(ctx workflow.Context, now activities.Moment) (model.Timetable, error) {
	return ask(ctx, do.ReadTimetable, now, "Which day is due?")
}

func (quickDaySteps) findNextDay(ctx workflow.Context, through activities.Day) (model.DayPlan, error) {
	if !through.After.IsZero() {
		return ask(ctx, do.FindNextDay, through, summaryf("Is a day after %s missing?", through.After))
	}
	err := runQuickly(ctx, do.RecordWantedDay, through, nil, summaryf("Every day up to %s is wanted", through.Date))
	if err != nil {
		return model.DayPlan{}, err
	}
	return ask(ctx, do.FindNextDay, through, "Which is the first missing day?")
}

func (s quickDaySteps) publishPending(ctx workflow.Context, through activities.Day) (int, error) {
	pending, err := ask(ctx, do.HasPendingRevisions, through, "Was any revision left unwritten?")
	if err != nil || !pending {
		return 0, err
	}
	return s.currentDaySteps.publishPending(ctx, through)
}

func (quickDaySteps) findBlockers(ctx workflow.Context, through activities.Day) (model.Blockers, error) {
	return ask(ctx, do.FindBlockers, through, "Is any index held, or waiting for another rulebook?")
}
