package workflows

import (
	"fmt"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

const (
	// lookAgain is the longest that an event trusts a signal to arrive.
	lookAgain = 24 * time.Hour
	// warnAhead is how long before its day a review that is not ready raises an alert.
	warnAhead = 72 * time.Hour
	// overdueAfter lets production's own alert about the day, which knows why, come first.
	overdueAfter = 5 * time.Minute
)

// EventInput starts the workflow of a review or a roll.
type EventInput struct {
	Rulebook RulebookID
	// Scheduled is the day that the rules give, whether or not it is postponed.
	Scheduled calendar.Date
	// Started is set by the workflow itself, across continue-as-new.
	Started time.Time `json:",omitzero"`
}

// Reconstitution follows a choice of members from its cut-off to its effective date.
func Reconstitution(ctx workflow.Context, in EventInput) (Status, error) {
	return followEvent(ctx, engine.Reconstitution, in)
}

// Rebalance follows a return to target weights from its cut-off to its effective date.
func Rebalance(ctx workflow.Context, in EventInput) (Status, error) {
	return followEvent(ctx, engine.Rebalance, in)
}

// HedgeRoll follows a roll from the fixing of its notionals to its effective date.
func HedgeRoll(ctx workflow.Context, in EventInput) (Status, error) {
	return followEvent(ctx, engine.HedgeRoll, in)
}

type event struct {
	*job
	in    EventInput
	which activities.Event
}

func followEvent(ctx workflow.Context, kind engine.EventKind, in EventInput) (Status, error) {
	ctx, j, err := startJob(ctx, model.JobKind(kind), in.Rulebook)
	if err != nil {
		return Status{}, err
	}
	if in.Started.IsZero() {
		in.Started = workflow.Now(ctx)
	}
	e := &event{j, in, activities.Event{Rulebook: in.Rulebook, Kind: kind, Scheduled: in.Scheduled}}
	last, err := e.run(ctx)
	return last, j.finish(ctx, last, err)
}

// run reads the event afresh at every step, because a holiday or a new rulebook
// version can move its dates, and corrected data can send it back a stage.
func (e *event) run(ctx workflow.Context) (Status, error) {
	for !historyIsLong(ctx) {
		s, err := call(ctx, do.AdvanceEvent, e.which)
		dates := s.Event
		switch {
		case temporal.IsCanceledError(err):
			return Status{}, err
		case err != nil:
			// Nothing would start it again, so it waits for the rulebook or the holiday to be mended.
			e.enter(ctx, Held, e.in.Scheduled, Message(err))
			e.alertFailure(ctx, "is held", err)
		case s.Cancelled:
			return Status{Cancelled, e.in.Scheduled, "it was skipped, or a holiday or a new version moved it"}, nil
		case s.Implemented && (s.EffectiveAt.IsZero() || reached(ctx, s.EffectiveAt)):
			return Status{Done, dates.Implementation, fmt.Sprintf("effective %s", dates.Effective)}, nil
		case s.Implemented:
			e.enter(ctx, Implemented, dates.Implementation, fmt.Sprintf("effective %s", dates.Effective))
		case s.Frozen && s.Unapproved == 0:
			e.enter(ctx, WaitingForClose, dates.Implementation, fmt.Sprintf("frozen at its cut-off, %s", dates.Cutoff))
		case s.Frozen:
			e.enter(ctx, AwaitingApproval, dates.Implementation, s.Detail)
		case s.CutoffAt.IsZero() || reached(ctx, s.CutoffAt):
			e.enter(ctx, WaitingForData, dates.Implementation, s.Detail)
		default:
			e.enter(ctx, WaitingForCutoff, dates.Implementation, fmt.Sprintf("the cut-off is %s", dates.Cutoff))
		}
		warnAt, overdueAt := e.warn(ctx, s)
		if err := e.sleep(ctx, lookAgain, s.CutoffAt, warnAt, s.ImplementAt, overdueAt, s.EffectiveAt); err != nil {
			return Status{}, err
		}
	}
	return Status{}, workflow.NewContinueAsNewError(ctx, workflow.GetInfo(ctx).WorkflowType.Name, e.in)
}

// warn raises the alarm about an event that will not be, or was not, on time,
// and returns when it would. One that began late, as missed days were
// produced, is left to production's own alerts.
func (e *event) warn(ctx workflow.Context, s model.EventStatus) (warnAt, overdueAt time.Time) {
	id := EventID(e.rulebook, e.which.Kind, e.in.Scheduled)
	day := s.Event.Implementation
	warnAt = s.ImplementAt.Add(-warnAhead)
	overdueAt = s.DueAt.Add(overdueAfter)
	switch {
	case s.Implemented || !e.in.Started.Before(s.DueAt):
	case reached(ctx, overdueAt):
		e.alert(ctx, model.AlertLate, LateCause(e.rulebook, day),
			fmt.Sprintf("The %s of %s was due on %s and is not implemented", e.kind, e.rulebook, day), s.Detail)
	case !s.UnreadySince.IsZero() && reached(ctx, warnAt) && s.UnreadySince.Add(lookAgain).Before(warnAt):
		e.alert(ctx, model.AlertLate, fmt.Sprintf("unready/%s/%s", id, day),
			fmt.Sprintf("The %s of %s is due on %s and is not ready", e.kind, e.rulebook, day), s.Detail)
	}
	return warnAt, overdueAt
}
