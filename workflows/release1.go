package workflows

import (
	"fmt"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/internal/model"
)

// This file has the steps that release 1 took, where they differ from today's. A workflow that it
// started takes them until it ends or continues as new, so their order must never change.

// startedByRelease1 must be called before a workflow's first activity, timer or stage.
func startedByRelease1(ctx workflow.Context) bool {
	return workflow.GetVersion(ctx, "named-steps", workflow.DefaultVersion, 1) == workflow.DefaultVersion
}

// runAsRelease1 follows a review or a roll with one activity.
func (e *event) runAsRelease1(ctx workflow.Context) (Status, error) {
	for !historyIsLong(ctx) {
		status, err := call(ctx, do.AdvanceEvent, e.key, "")
		e.latest = status
		dates := status.Event
		day := dates.Implementation
		switch {
		case temporal.IsCanceledError(err):
			return Status{}, err
		case err != nil:
			e.enter(ctx, Held, e.in.Scheduled, Message(err))
			e.alertFailure(ctx, "is held", err)
		case status.Cancelled:
			return Status{Stage: Cancelled, Date: e.in.Scheduled, Detail: errEventGone.Error()}, nil
		case status.Implemented && (status.EffectiveAt.IsZero() || reached(ctx, status.EffectiveAt)):
			return Status{Stage: Done, Date: day, Detail: e.describeOutcome()}, nil
		case status.Implemented:
			e.enter(ctx, Implemented, day, e.describeOutcome())
		case status.Frozen && status.Unapproved == 0:
			e.enter(ctx, WaitingForClose, day, fmt.Sprintf("frozen at its cut-off, %s", dates.Cutoff))
		case status.Frozen:
			e.enter(ctx, AwaitingApproval, day, status.Detail)
		case status.CutoffAt.IsZero() || reached(ctx, status.CutoffAt):
			e.enter(ctx, WaitingForData, day, status.Detail)
		default:
			e.enter(ctx, WaitingForCutoff, day, fmt.Sprintf("the cut-off is %s", dates.Cutoff))
		}
		if err := e.sleepUntilNextMoment(ctx, ""); err != nil {
			return Status{}, err
		}
	}
	return Status{}, e.continueAsNew(ctx)
}

// restateAsRelease1 completes without an error even if the restatement fails.
func restateAsRelease1(ctx workflow.Context, j *job, in RestatementInput) (Status, error) {
	j.enter(ctx, Calculating, 0, "")
	for !historyIsLong(ctx) {
		status, err := call(ctx, do.Recalculate, in.ID, "")
		switch {
		case err != nil:
			return Status{}, err
		case status == model.Publishing:
			j.enter(ctx, Publishing, 0, "")
			return Status{Stage: Done, Detail: string(model.Published)}, perform(ctx, do.Reissue, in.ID, "")
		case status == model.Failed:
			return Status{Stage: Failed, Detail: string(status)}, nil
		case status != model.AwaitingApproval:
			return Status{Stage: Done, Detail: string(status)}, nil
		}
		j.enter(ctx, AwaitingApproval, 0, "")
		if err := j.sleep(ctx, "", time.Hour); err != nil {
			return Status{}, err
		}
	}
	return Status{}, workflow.NewContinueAsNewError(ctx, Restatement, in)
}

// release1DaySteps are the steps of a production run under release 1's activities.
type release1DaySteps struct{}

func (release1DaySteps) readTimetable(ctx workflow.Context, now activities.Moment) (model.Timetable, error) {
	return currentDaySteps{}.readTimetable(ctx, now)
}

func (release1DaySteps) findNextDay(ctx workflow.Context, through activities.Day) (model.DayPlan, error) {
	return call(ctx, do.PlanDay, through, "")
}

func (release1DaySteps) waiveSources(workflow.Context, activities.Waiver) error { return nil }

func (release1DaySteps) assess(ctx workflow.Context, id RestatementID) (needsWorkflow bool, err error) {
	status, err := call(ctx, do.Recalculate, id, "")
	return status == model.Publishing || status == model.AwaitingApproval, err
}

func (release1DaySteps) calculate(
	ctx workflow.Context, levels model.DependencyLevels, day activities.Day,
) ([]model.Calculated, error) {
	_, err := byDependencyLevel[model.Calculated](ctx, levels, do.Calculate, day)
	return nil, err
}

func (release1DaySteps) publishPending(workflow.Context, activities.Day) (int, error) { return 0, nil }

func (release1DaySteps) findBlockers(ctx workflow.Context, through activities.Day) (model.Blockers, error) {
	return call(ctx, do.FindObstacles, through, "")
}
