package workflows

import (
	"cmp"
	"fmt"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

// ProductionInput starts a ProductionDay.
type ProductionInput struct {
	Rulebook RulebookID
	// Through is the last day to produce. A schedule leaves it zero, which means
	// the latest day whose time has come.
	Through calendar.Date `json:",omitzero"`
	// Wait is how long a run by hand waits for late data or another rulebook. A
	// scheduled one waits as long as it takes.
	Wait time.Duration `json:",omitzero"`
	// NoFetch produces from what has been loaded.
	NoFetch bool `json:",omitzero"`
	// Continued is set by the workflow itself.
	Continued *ProductionState `json:",omitempty"`
}

// ProductionState is what a ProductionDay carries across continue-as-new.
type ProductionState struct {
	Scheduled bool
	GiveUpAt  time.Time
	After     calendar.Date // the last day that the current pass has dealt with
	Published int
}

// ProductionResult is how a ProductionDay ended. Only Done means that every
// index has every day.
type ProductionResult struct {
	Status
	Published int // revisions
}

type productionDay struct {
	*job
	in ProductionInput
	ProductionState
	timetable model.Timetable
	alerted   map[string]bool // by cause
}

// ProductionDay produces every missing day of a rulebook up to a date, in order.
// An index that is held stops there, with those that depend on it, and the
// others go on.
func ProductionDay(ctx workflow.Context, in ProductionInput) (ProductionResult, error) {
	ctx, j, err := startJob(ctx, model.ProductionJob, in.Rulebook)
	if err != nil {
		return ProductionResult{}, err
	}
	p := &productionDay{job: j, in: in, alerted: map[string]bool{}}
	p.ProductionState = *cmp.Or(in.Continued, &ProductionState{
		Scheduled: in.Through.IsZero(),
		GiveUpAt:  workflow.Now(ctx).Add(in.Wait),
	})
	last, err := p.run(ctx)
	return ProductionResult{last, p.Published}, j.finish(ctx, last, err)
}

func (p *productionDay) run(ctx workflow.Context) (Status, error) {
	if err := p.readTimetable(ctx); err != nil {
		return Status{}, err
	}
	p.in.Through = cmp.Or(p.in.Through, p.timetable.Latest)
	for {
		if p.Scheduled && !p.timetable.Scheduled {
			return Status{Cancelled, p.Date, "the rulebook has no production section"}, nil
		}
		if historyIsLong(ctx) {
			p.in.Continued = &p.ProductionState
			return Status{}, workflow.NewContinueAsNewError(ctx, ProductionDay, p.in)
		}
		plan, err := call(ctx, do.PlanDay, activities.Day{Rulebook: p.rulebook, Date: p.in.Through, After: p.After})
		var end *Status
		switch {
		case err != nil:
		case plan.Date.IsZero():
			end, err = p.endPass(ctx)
		case plan.Paused && p.Scheduled:
			end = &Status{Paused, plan.Date, "an operator has paused the rulebook"}
		default:
			end, err = p.produce(ctx, plan)
		}
		if end != nil || err != nil {
			return *cmp.Or(end, &Status{}), err
		}
	}
}

func (p *productionDay) readTimetable(ctx workflow.Context) (err error) {
	p.timetable, err = call(ctx, do.ReadTimetable, activities.Moment{Rulebook: p.rulebook, Now: workflow.Now(ctx)})
	return err
}

// produce makes one attempt at a day. It returns a status if the workflow is to end.
func (p *productionDay) produce(ctx workflow.Context, plan model.DayPlan) (*Status, error) {
	day := activities.Day{Rulebook: p.rulebook, Date: plan.Date}
	if plan.Fetch && !p.in.NoFetch {
		if p.Date != plan.Date {
			p.enter(ctx, Fetching, plan.Date, "")
		}
		fetched, err := call(ctx, do.Fetch, day)
		if err != nil {
			return nil, err
		}
		if fetched.Late+fetched.Fault != "" && !plan.Again {
			return p.awaitData(ctx, plan, fetched)
		}
		for _, id := range fetched.Retime {
			wake(ctx, id)
		}
		if err := p.restate(ctx, fetched.Restatements); err != nil {
			return nil, err
		}
	}
	p.enter(ctx, Calculating, plan.Date, "")
	if err := inWaves(ctx, plan.Levels, do.Calculate, day, func(f workflow.Future) error {
		return f.Get(ctx, nil)
	}); err != nil {
		return nil, err
	}
	p.enter(ctx, Publishing, plan.Date, "")
	end, err := call(ctx, do.PublishDay, day)
	if err != nil {
		return nil, err
	}
	p.After = plan.Date
	p.Published += end.Published
	for _, e := range end.Events {
		if !startEvent(ctx, p.rulebook, e.Event, enums.WORKFLOW_ID_REUSE_POLICY_REJECT_DUPLICATE) {
			wake(ctx, EventID(p.rulebook, e.Kind, e.Scheduled))
		}
	}
	for _, id := range end.Dependents {
		wake(ctx, id)
	}
	return nil, nil
}

// restate assesses the corrections that were fetched before today is calculated,
// so that one within the window is already part of it.
func (p *productionDay) restate(ctx workflow.Context, ids []RestatementID) error {
	for _, id := range ids {
		status, err := call(ctx, do.Recalculate, id)
		if err != nil {
			return err
		}
		if status == model.Publishing || status == model.AwaitingApproval {
			detach(ctx, id.Label(), enums.WORKFLOW_ID_REUSE_POLICY_ALLOW_DUPLICATE, Restatement,
				RestatementInput{ID: id})
		}
	}
	return nil
}

func (p *productionDay) awaitData(
	ctx workflow.Context, plan model.DayPlan, fetched model.Fetched,
) (*Status, error) {
	status := Status{WaitingForData, plan.Date, cmp.Or(fetched.Fault, fetched.Late)}
	if !p.Scheduled && (fetched.Fault != "" || reached(ctx, p.GiveUpAt)) {
		return &status, nil
	}
	if fetched.Fault != "" {
		p.alertOnce(ctx, model.AlertFailed, fmt.Sprintf("sources/%s/%s", p.rulebook, plan.Date), status,
			"cannot use its sources for")
	}
	if err := p.wait(ctx, status, max(p.timetable.Retry, fetched.RetryAfter), plan.Deadline); err != nil {
		return nil, err
	}
	return nil, p.readTimetable(ctx)
}

// endPass ends the workflow if every day is there. Otherwise it waits, for
// another pass, until the next day's production takes over.
func (p *productionDay) endPass(ctx workflow.Context) (*Status, error) {
	o, err := call(ctx, do.FindObstacles, activities.Day{Rulebook: p.rulebook, Date: p.in.Through})
	if err != nil {
		return nil, err
	}
	status := Status{WaitingForUpstream, o.Date, o.Summary}
	switch {
	case o.Holds > 0:
		status.Stage = Held
	case o.Waiting == 0 && p.After.IsZero():
		return &Status{Done, p.in.Through, phrase.Plural(p.Published, "revision", "revisions") + " published"}, nil
	case o.Waiting == 0:
		// An index that was passed over may have been released since, so only an empty pass ends it.
		p.After = 0
		return nil, nil
	}
	if !p.Scheduled && (o.Holds > 0 || reached(ctx, p.GiveUpAt)) {
		return &status, nil
	}
	if p.Scheduled && p.timetable.Latest > p.in.Through {
		return &status, nil
	}
	if err := p.wait(ctx, status, p.timetable.Retry, o.Deadline); err != nil {
		return nil, err
	}
	p.After = 0
	return nil, p.readTimetable(ctx)
}

// wait sleeps until the next attempt, and raises the alarm once the deadline has passed.
func (p *productionDay) wait(ctx workflow.Context, status Status, retry time.Duration, deadline time.Time) error {
	if !p.Scheduled {
		p.enter(ctx, status.Stage, status.Date, status.Detail)
		return p.sleep(ctx, retry, p.GiveUpAt)
	}
	if reached(ctx, deadline) {
		p.alertOnce(ctx, model.AlertLate, LateCause(p.rulebook, status.Date), status, "has missed its deadline for")
		if status.Stage != Held {
			status.Stage = Late
		}
	}
	p.enter(ctx, status.Stage, status.Date, status.Detail)
	return p.sleep(ctx, retry, deadline, p.timetable.NextStart)
}

func (p *productionDay) alertOnce(
	ctx workflow.Context, kind model.AlertKind, cause string, status Status, verb string,
) {
	if !p.alerted[cause] {
		p.alerted[cause] = true
		p.alert(ctx, kind, cause, fmt.Sprintf("%s %s", verb, status.Date), status.Detail)
	}
}
