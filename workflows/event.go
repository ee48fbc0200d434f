package workflows

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

const (
	// lookAgain is the longest that an event trusts a signal to arrive.
	lookAgain = 24 * time.Hour
	// warnAhead is how long before its day a review that is not ready raises an alert.
	warnAhead = 72 * time.Hour
	// overdueAfter lets production's own alert about the day, which knows why, come first.
	overdueAfter = 5 * time.Minute
)

var (
	// errStartAgain sends an event back to its first step. The steps that still hold then pass at once.
	errStartAgain = errors.New("an earlier step no longer holds")
	errEventGone  = errors.New("it was skipped, or a holiday or a new version moved it")
)

// EventInput starts the workflow of a review or a roll.
type EventInput struct {
	Rulebook RulebookID
	// Scheduled is the day that the rules give, whether or not it is postponed.
	Scheduled calendar.Date
	// Started is set by the workflow itself, across continue-as-new.
	Started time.Time `json:",omitzero"`
}

// event is the workflow of a review or a roll.
type event struct {
	*job
	in  EventInput
	key activities.Event
	// latest is the status at the last look. Every look reads it afresh, because a holiday
	// or a new version can move the dates, and corrected data can replace a decision.
	latest model.EventStatus
	// decided is the newest of the reviews that the steps so far rest on.
	decided model.ReviewID
	// approval says who approved and why, and outcome has a line for each index that was confirmed.
	approval string
	outcome  []string
}

// step is one part of an event. It returns once that part is over.
type step func(workflow.Context, *event) error

func runEvent(ctx workflow.Context, kind engine.EventKind, in EventInput, steps ...step) (Status, error) {
	ctx, j, err := startJob(ctx, model.JobKind(kind), in.Rulebook)
	if err != nil {
		return Status{}, err
	}
	if in.Started.IsZero() {
		in.Started = workflow.Now(ctx)
	}
	e := &event{job: j, in: in, key: activities.Event{Rulebook: in.Rulebook, Kind: kind, Scheduled: in.Scheduled}}
	var last Status
	if startedByRelease1(ctx) {
		last, err = e.runAsRelease1(ctx)
	} else {
		last, err = e.run(ctx, steps)
	}
	return last, j.finish(ctx, last, err)
}

func (e *event) run(ctx workflow.Context, steps []step) (Status, error) {
	for next := 0; next < len(steps); {
		err := steps[next](ctx, e)
		switch {
		case err == nil:
			next++
		case errors.Is(err, errStartAgain):
			next = 0
		case errors.Is(err, errEventGone):
			return Status{Stage: Cancelled, Date: e.in.Scheduled, Detail: errEventGone.Error()}, nil
		default:
			return Status{}, err
		}
	}
	return Status{Stage: Done, Date: e.dates().Implementation, Detail: e.describeOutcome()}, nil
}

func (e *event) dates() model.Event { return e.latest.Event }

// decisionsStand reports whether every index still has the decision that the earlier steps saw.
func (e *event) decisionsStand() bool { return e.latest.Frozen && e.latest.NewestReview == e.decided }

func (e *event) describeOutcome() string {
	lines := slices.Concat([]string{fmt.Sprintf("effective %s", e.dates().Effective)}, e.outcome, []string{e.approval})
	return strings.TrimSpace(strings.Join(lines, "\n"))
}

// waitForCutoff sleeps until the production of the cut-off is due to begin, unless a run by hand is ahead of that.
func waitForCutoff(ctx workflow.Context, e *event) error {
	for {
		status, err := look(ctx, e, do.ReadEventDates, "Read the cut-off, the close and the effective date")
		if err != nil {
			return err
		}
		dates := status.Event
		e.noteStep(ctx, "Cut-off %s, implemented after the close of %s, effective %s, for %s",
			dates.Cutoff, dates.Implementation, dates.Effective, phrase.Plural(dates.Indexes, "index", "indexes"))
		if status.CutoffAt.IsZero() || reached(ctx, status.CutoffAt) || status.BeforeCutoff < dates.Indexes {
			return nil
		}
		detail := fmt.Sprintf("the cut-off is %s", dates.Cutoff)
		summary := summaryf("Wait for the cut-off, %s", dates.Cutoff)
		if err := e.wait(ctx, WaitingForCutoff, detail, summary); err != nil {
			return err
		}
	}
}

// checkData waits until the cut-off has been produced and its data is complete.
// An index that has its data goes on to decide without waiting for the others.
func checkData(ctx workflow.Context, e *event) error {
	for {
		check, err := look(ctx, e, do.CheckCutoffData, summaryf("Is the data of %s complete?", e.dates().Cutoff))
		if err != nil {
			return err
		}
		if check.Lacking == 0 {
			e.noteStep(ctx, "The data of the cut-off is complete")
			return nil
		}
		if check.Ready > 0 {
			return nil
		}
		if err := e.waitForData(ctx); err != nil {
			return err
		}
	}
}

func (e *event) waitForData(ctx workflow.Context) error {
	return e.wait(ctx, WaitingForData, e.latest.Detail, summaryf("Wait for data: %s", e.latest.Detail))
}

// waitForClose waits for the production day that implements the event, in that day's own transaction.
func waitForClose(ctx workflow.Context, e *event) error {
	for {
		status, err := look(ctx, e, do.CheckClose, summaryf("Has %s been produced?", e.dates().Implementation))
		if err != nil {
			return err
		}
		if !e.decisionsStand() || status.Unapproved > 0 {
			return errStartAgain
		}
		dates := status.Event
		if status.Implemented {
			e.noteStep(ctx, "Implemented after the close of %s", dates.Implementation)
			return nil
		}
		detail := cmp.Or(e.approval, fmt.Sprintf("frozen at its cut-off, %s", dates.Cutoff))
		summary := summaryf("Wait for the close of %s (%s)", dates.Implementation, detail)
		if err := e.wait(ctx, WaitingForClose, detail, summary); err != nil {
			return err
		}
	}
}

// waitForEffectiveDate keeps the workflow open until the new portfolio counts.
func waitForEffectiveDate(ctx workflow.Context, e *event) error {
	for !e.latest.EffectiveAt.IsZero() && !reached(ctx, e.latest.EffectiveAt) {
		summary := summaryf("Wait for the effective date, %s", e.dates().Effective)
		if err := e.wait(ctx, Implemented, e.describeOutcome(), summary); err != nil {
			return err
		}
		if _, err := look(ctx, e, do.ReadEventDates, "Has the effective date moved?"); err != nil {
			return err
		}
	}
	return nil
}

// look runs one of an event's activities, each of which also says how far the event has come.
func look[Report interface{ Status() model.EventStatus }](
	ctx workflow.Context, e *event, activity func(context.Context, activities.Event) (Report, error), summary string,
) (Report, error) {
	var none Report
	for !historyIsLong(ctx) {
		report, err := call(ctx, activity, e.key, summary)
		if temporal.IsCanceledError(err) {
			return none, err
		}
		if err != nil {
			if err := e.waitForFix(ctx, err); err != nil {
				return none, err
			}
			continue
		}
		e.latest = report.Status()
		if e.latest.Cancelled {
			return none, errEventGone
		}
		return report, nil
	}
	return none, e.continueAsNew(ctx)
}

func (e *event) continueAsNew(ctx workflow.Context) error {
	return workflow.NewContinueAsNewError(ctx, workflow.GetInfo(ctx).WorkflowType.Name, e.in)
}

// waitForFix outlasts a permanent error, since nothing would start a failed event again.
func (e *event) waitForFix(ctx workflow.Context, fault error) error {
	e.enter(ctx, Held, e.in.Scheduled, Message(fault))
	e.alertFailure(ctx, "is held", fault)
	return e.sleep(ctx, "Wait for the rulebook or its holidays to be fixed", lookAgain)
}

// wait enters a stage and sleeps until something may have changed.
func (e *event) wait(ctx workflow.Context, stage Stage, detail, summary string) error {
	e.enter(ctx, stage, e.dates().Implementation, detail)
	return e.sleepUntilNextMoment(ctx, summary)
}

// sleepUntilNextMoment raises any alarm that is due, and sleeps until the event's next moment or a wake signal.
func (e *event) sleepUntilNextMoment(ctx workflow.Context, summary string) error {
	status := e.latest
	warnAt := status.ImplementAt.Add(-warnAhead)
	overdueAt := status.DueAt.Add(overdueAfter)
	e.alertIfLate(ctx, warnAt, overdueAt)
	return e.sleep(ctx, summary, lookAgain, status.CutoffAt, warnAt, status.ImplementAt, overdueAt, status.EffectiveAt)
}

// alertIfLate raises the alarm about an event that will not be, or was not, on time.
func (e *event) alertIfLate(ctx workflow.Context, warnAt, overdueAt time.Time) {
	status := e.latest
	// An event that began late, as missed days were produced, is left to production's own alerts.
	beganLate := !e.in.Started.Before(status.DueAt)
	if status.Implemented || beganLate {
		return
	}
	day := status.Event.Implementation
	couldBeReady := !status.UnreadySince.IsZero() && status.UnreadySince.Add(lookAgain).Before(warnAt)
	alert := model.Alert{Kind: model.AlertLate, Detail: status.Detail}
	switch {
	case reached(ctx, overdueAt):
		alert.Cause = LateCause(e.rulebook, day)
		alert.Title = fmt.Sprintf("The %s of %s was due on %s and is not implemented", e.kind, e.rulebook, day)
	case couldBeReady && reached(ctx, warnAt):
		alert.Cause = fmt.Sprintf("unready/%s/%s", EventID(e.rulebook, e.key.Kind, e.in.Scheduled), day)
		alert.Title = fmt.Sprintf("The %s of %s is due on %s and is not ready", e.kind, e.rulebook, day)
	default:
		return
	}
	e.alert(ctx, alert)
}
