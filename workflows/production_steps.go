package workflows

import (
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/internal/model"
)

// daySteps are the steps of a production run whose activities have changed since release 1.
type daySteps interface {
	readTimetable(ctx workflow.Context, now activities.Moment) (model.Timetable, error)
	findNextDay(ctx workflow.Context, through activities.Day) (model.DayPlan, error)
	waiveSources(ctx workflow.Context, waiver activities.Waiver) error
	// assess recalculates a restatement, and reports whether it has more to do or to show.
	assess(ctx workflow.Context, id RestatementID) (needsWorkflow bool, err error)
	calculate(ctx workflow.Context, levels model.DependencyLevels, day activities.Day) ([]model.Calculated, error)
	publishPending(ctx workflow.Context, through activities.Day) (int, error)
	findBlockers(ctx workflow.Context, through activities.Day) (model.Blockers, error)
}

type currentDaySteps struct{}

func (currentDaySteps) readTimetable(ctx workflow.Context, now activities.Moment) (model.Timetable, error) {
	return call(ctx, do.ReadTimetable, now, "Which day is due?")
}

func (currentDaySteps) findNextDay(ctx workflow.Context, through activities.Day) (model.DayPlan, error) {
	if through.After.IsZero() {
		err := perform(ctx, do.RecordWantedDay, through, summaryf("Every day up to %s is wanted", through.Date))
		if err != nil {
			return model.DayPlan{}, err
		}
		return call(ctx, do.FindNextDay, through, "Which is the first missing day?")
	}
	return call(ctx, do.FindNextDay, through, summaryf("Is a day after %s missing?", through.After))
}

func (currentDaySteps) waiveSources(ctx workflow.Context, waiver activities.Waiver) error {
	return perform(ctx, do.WaiveSources, waiver, summaryf("%s: use only what has been loaded", waiver.Date))
}

func (currentDaySteps) assess(ctx workflow.Context, id RestatementID) (needsWorkflow bool, err error) {
	summary := summaryf("Assess %s, which the fetched rows opened", id.Label())
	outcome, err := recalculateRestatement(ctx, id, summary)
	status := outcome.Status
	return status == model.Publishing || status == model.AwaitingApproval || status == model.Failed, err
}

func (currentDaySteps) calculate(
	ctx workflow.Context, levels model.DependencyLevels, day activities.Day,
) ([]model.Calculated, error) {
	return byDependencyLevel[model.Calculated](ctx, levels, do.CalculateDay, day)
}

func (currentDaySteps) publishPending(ctx workflow.Context, through activities.Day) (int, error) {
	return call(ctx, do.PublishPendingRevisions, through, "Write any revision that was left unwritten")
}

func (currentDaySteps) findBlockers(ctx workflow.Context, through activities.Day) (model.Blockers, error) {
	return call(ctx, do.FindBlockers, through, "Is any index held, or waiting for another rulebook?")
}
