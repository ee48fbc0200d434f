package workflows

import (
	"cmp"
	"fmt"
	"slices"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

// hasToLookBack reports whether the run has yet to look for resent files.
func (p *productionDay) hasToLookBack() bool {
	isPaused := p.Scheduled && p.timetable.Paused
	return p.timetable.Lookback > 0 && !p.LookedBack && !p.in.NoFetch && !isPaused && !p.isRelease1
}

// lookBack takes in the last few days' files that were resent or came late, before any new day builds on them.
func (p *productionDay) lookBack(ctx workflow.Context, next model.DayPlan) error {
	p.enter(ctx, Fetching, cmp.Or(next.Date, p.in.Through), "")
	lookback := activities.Lookback{Day: activities.Day{Rulebook: p.rulebook, Date: p.in.Through}}
	if next.Fetch {
		lookback.Next = next.Date
	}
	summary := summaryf("Look again at the files of the last %s", phrase.Plural(p.timetable.Lookback, "day", "days"))
	refetched, err := call(ctx, do.FetchResentFiles, lookback, summary)
	if err != nil {
		return err
	}
	p.LookedBack = true
	for _, day := range refetched.Days {
		if day.Batch != 0 {
			p.noteStep(ctx, "%s: resent or late rows stored as %s", day.Date, day.Batch.Label())
		}
		if day.Unreachable != "" {
			p.noteStep(ctx, "%s: could not look again: %s", day.Date, day.Unreachable)
		}
		p.reportUnusable(ctx, day.Date, day.Unusable)
	}
	return p.followUp(ctx, refetched.Retime, refetched.Restatements)
}

// fetch gets a day's sources. It returns the attempt if the day has to wait for some, and nil if it can go on.
func (p *productionDay) fetch(ctx workflow.Context, plan model.DayPlan) (*model.Fetched, error) {
	if !plan.Fetch {
		return nil, nil
	}
	day := activities.Day{Rulebook: p.rulebook, Date: plan.Date}
	if p.in.NoFetch {
		return nil, p.activity.waiveSources(ctx, activities.Waiver{Day: day, Actor: p.in.Actor})
	}
	if p.Date != plan.Date {
		p.enter(ctx, Fetching, plan.Date, "")
	}
	fetched, err := call(ctx, do.Fetch, day, summaryf("%s: fetch and store the sources", plan.Date))
	if err != nil {
		return nil, err
	}
	if fetched.Blocked() && !plan.Again {
		return &fetched, nil
	}
	if fetched.Batch != 0 {
		p.noteStep(ctx, "%s: %s fetched, and the new rows stored as %s",
			plan.Date, phrase.Plural(fetched.Files, "file", "files"), fetched.Batch.Label())
	}
	p.reportUnusable(ctx, plan.Date, fetched.Unusable)
	return nil, p.followUp(ctx, fetched.Retime, fetched.Restatements)
}

// reportUnusable raises the alarm about a source that has failed after its day had what it needed.
// The file may have been a correction, but waiting for it would stop every later day.
func (p *productionDay) reportUnusable(ctx workflow.Context, date calendar.Date, fault string) {
	if fault == "" || p.isRelease1 || slices.Contains(p.unusable, fault) {
		return
	}
	p.unusable = append(p.unusable, fault)
	p.noteStep(ctx, "%s: a source cannot be used: %s", date, fault)
	p.alertOnce(ctx, model.Alert{
		Kind:   model.AlertFailed,
		Cause:  fmt.Sprintf("resent/%s/%s/%s", p.rulebook, date, fingerprint(fault)),
		Title:  fmt.Sprintf("cannot use its sources for %s, and goes on with what it has", date),
		Detail: fault,
	})
}

// followUp wakes the workflows whose timers the fetched rows may move, and assesses the corrections among
// the rows before today is calculated, so that one within the window is already part of it.
func (p *productionDay) followUp(ctx workflow.Context, retime []string, restatements []RestatementID) error {
	wake(ctx, retime...)
	for _, id := range restatements {
		needsWorkflow, err := p.activity.assess(ctx, id)
		if err != nil {
			return err
		}
		if !needsWorkflow {
			continue
		}
		p.noteStep(ctx, "The fetched rows change earlier days, and have opened %s", id.Label())
		options := workflow.ChildWorkflowOptions{
			WorkflowID:            id.Label(),
			WorkflowIDReusePolicy: enums.WORKFLOW_ID_REUSE_POLICY_ALLOW_DUPLICATE,
			StaticSummary:         summaryf("Corrections that %s fetched", p.rulebook),
		}
		detach(ctx, options, Restatement, RestatementInput{ID: id})
	}
	return nil
}

// waitForData sleeps until the next attempt at a day's sources. It returns a status if a run by hand gives up.
func (p *productionDay) waitForData(ctx workflow.Context, plan model.DayPlan, fetched model.Fetched) (*Status, error) {
	status := Status{Stage: WaitingForData, Date: plan.Date, Detail: cmp.Or(fetched.Fault, fetched.Late)}
	if !p.Scheduled && (fetched.Fault != "" || reached(ctx, p.GiveUpAt)) {
		return &status, nil
	}
	if fetched.Fault != "" {
		p.alertOnce(ctx, model.Alert{
			Kind:   model.AlertFailed,
			Cause:  fmt.Sprintf("sources/%s/%s", p.rulebook, plan.Date),
			Title:  fmt.Sprintf("cannot use its sources for %s", plan.Date),
			Detail: status.Detail,
		})
	}
	retry := max(p.timetable.Retry, fetched.RetryAfter)
	summary := summaryf("Wait for the sources of %s", plan.Date)
	if err := p.wait(ctx, status, summary, retry, plan.Deadline); err != nil {
		return nil, err
	}
	return nil, p.readTimetable(ctx)
}
