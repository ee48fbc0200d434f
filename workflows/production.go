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
	// NoFetch produces from what has been loaded. Actor is who asked for that, for the audit trail.
	NoFetch bool   `json:",omitzero"`
	Actor   string `json:",omitzero"`
	// Continued is set by the workflow itself.
	Continued *ProductionState `json:",omitempty"`
}

// ProductionState is what a ProductionDay carries across continue-as-new.
type ProductionState struct {
	Scheduled bool
	GiveUpAt  time.Time
	// After is the last day that the current catch-up has dealt with.
	After     calendar.Date
	Published int
	// LookedBack is set once the run has looked for files that were resent.
	LookedBack bool `json:",omitzero"`
}

// ProductionResult is how a ProductionDay ended. Only Done means that every
// index has every day.
type ProductionResult struct {
	Status
	// Published counts the revisions written.
	Published int
	// Unusable says what was wrong with sources that the run did not have to wait for.
	Unusable string `json:",omitzero"`
}

type productionDay struct {
	*job
	ProductionState
	in         ProductionInput
	activity   daySteps
	isRelease1 bool
	timetable  model.Timetable
	// alerted has the causes of the alerts raised so far.
	alerted  map[string]bool
	unusable []string
}

// ProductionDay produces every missing day of a rulebook up to a date, in order.
// An index that is held stops there, with those that depend on it, and the
// others go on.
func ProductionDay(ctx workflow.Context, in ProductionInput) (ProductionResult, error) {
	ctx, j, err := startJob(ctx, model.ProductionJob, in.Rulebook)
	if err != nil {
		return ProductionResult{}, err
	}
	p := &productionDay{job: j, in: in, activity: currentDaySteps{}, alerted: map[string]bool{}}
	p.Scheduled = in.Through.IsZero()
	p.GiveUpAt = workflow.Now(ctx).Add(in.Wait)
	if in.Continued != nil {
		p.ProductionState = *in.Continued
	}
	if startedByRelease1(ctx) {
		p.isRelease1 = true
		p.activity = release1DaySteps{}
	} else if takesQuickSteps(ctx) {
		p.activity = quickDaySteps{}
	}
	last, err := p.run(ctx)
	result := ProductionResult{Status: last, Published: p.Published, Unusable: phrase.FirstLines(p.unusable)}
	return result, j.finish(ctx, last, err)
}

func (p *productionDay) run(ctx workflow.Context) (Status, error) {
	if err := p.readTimetable(ctx); err != nil {
		return Status{}, err
	}
	p.in.Through = cmp.Or(p.in.Through, p.timetable.Latest)
	for {
		if p.Scheduled && !p.timetable.Scheduled {
			return Status{Stage: Cancelled, Date: p.Date, Detail: "the rulebook has no production section"}, nil
		}
		if historyIsLong(ctx) {
			p.in.Continued = &p.ProductionState
			return Status{}, workflow.NewContinueAsNewError(ctx, ProductionDay, p.in)
		}
		end, err := p.takeNextDay(ctx)
		if err != nil {
			return Status{}, err
		}
		if end != nil {
			return *end, nil
		}
	}
}

func (p *productionDay) readTimetable(ctx workflow.Context) (err error) {
	now := activities.Moment{Rulebook: p.rulebook, Now: workflow.Now(ctx)}
	p.timetable, err = p.activity.readTimetable(ctx, now)
	return err
}

// takeNextDay makes one attempt at the next missing day. Like the methods that it
// calls, it returns a status if the workflow is to end.
func (p *productionDay) takeNextDay(ctx workflow.Context) (*Status, error) {
	plan, err := p.activity.findNextDay(ctx, activities.Day{Rulebook: p.rulebook, Date: p.in.Through, After: p.After})
	if err != nil {
		return nil, err
	}
	if plan.Paused && p.Scheduled {
		return &Status{Stage: Paused, Date: plan.Date, Detail: "an operator has paused the rulebook"}, nil
	}
	if p.hasToLookBack() {
		// A restatement leaves revisions to publish, so the next day has to be found again.
		return nil, p.lookBack(ctx, plan)
	}
	if plan.Date.IsZero() {
		return p.endCatchUp(ctx)
	}
	missing, err := p.fetch(ctx, plan)
	if err != nil {
		return nil, err
	}
	if missing != nil {
		return p.waitForData(ctx, plan, *missing)
	}
	if err := p.calculate(ctx, plan); err != nil {
		return nil, err
	}
	return nil, p.publish(ctx, plan)
}

func (p *productionDay) calculate(ctx workflow.Context, plan model.DayPlan) error {
	p.enter(ctx, Calculating, plan.Date, "")
	chunks, err := p.activity.calculate(ctx, plan.Levels, activities.Day{Rulebook: p.rulebook, Date: plan.Date})
	if err != nil {
		return err
	}
	var total model.Calculated
	for _, chunk := range chunks {
		total.Stored += chunk.Stored
		total.Held += chunk.Held
	}
	if len(chunks) > 0 {
		stored := phrase.Plural(total.Stored, "index", "indexes")
		p.noteStep(ctx, "%s: %s stored, %d held", plan.Date, stored, total.Held)
	}
	return nil
}

// publish writes a day's files, and tells the reviews, rolls and rulebooks that were waiting for the day.
func (p *productionDay) publish(ctx workflow.Context, plan model.DayPlan) error {
	date := plan.Date
	p.enter(ctx, Publishing, date, "")
	day := activities.Day{Rulebook: p.rulebook, Date: date}
	if plan.MayShare {
		if err := finaliseAndShare(ctx, do.FinaliseDay, day); err != nil {
			return err
		}
	}
	end, err := call(ctx, do.PublishDay, day, summaryf("%s: publish the indexes that were stored", date))
	if err != nil {
		return err
	}
	p.After = date
	p.Published += end.Published
	if end.Published > 0 {
		p.noteStep(ctx, "%s: %s published", date, phrase.Plural(end.Published, "revision", "revisions"))
	}
	for _, open := range end.Events {
		started := startEvent(ctx, p.rulebook, open.Event, enums.WORKFLOW_ID_REUSE_POLICY_ALLOW_DUPLICATE_FAILED_ONLY)
		if !started {
			wake(ctx, EventID(p.rulebook, open.Kind, open.Scheduled))
		}
	}
	wake(ctx, end.Dependents...)
	return nil
}

// endCatchUp ends the workflow if every day is there. Otherwise it waits, for
// another catch-up, until the next day's production takes over.
func (p *productionDay) endCatchUp(ctx workflow.Context) (*Status, error) {
	through := activities.Day{Rulebook: p.rulebook, Date: p.in.Through}
	published, err := p.activity.publishPending(ctx, through)
	if err != nil {
		return nil, err
	}
	p.Published += published
	blockers, err := p.activity.findBlockers(ctx, through)
	if err != nil {
		return nil, err
	}
	if blockers.Holds == 0 && blockers.Waiting == 0 {
		return p.endIfNothingWasMissing(), nil
	}
	status := Status{Stage: WaitingForUpstream, Date: blockers.Date, Detail: blockers.Summary}
	summary := summaryf("Wait for another rulebook's %s", blockers.Date)
	if blockers.ForReferences {
		status.Stage = WaitingForData
		summary = summaryf("Wait for the references of %s", blockers.Date)
	}
	if blockers.Holds > 0 {
		status.Stage = Held
		summary = summaryf("%s held from %s: wait for corrected data or an approval (User Metadata says why)",
			phrase.Plural(blockers.Holds, "index", "indexes"), blockers.Date)
	}
	givesUp := !p.Scheduled && (blockers.Holds > 0 || reached(ctx, p.GiveUpAt))
	handsOver := p.Scheduled && p.timetable.Latest > p.in.Through
	if givesUp || handsOver {
		return &status, nil
	}
	if err := p.wait(ctx, status, summary, p.timetable.Retry, blockers.Deadline); err != nil {
		return nil, err
	}
	p.After = 0
	return nil, p.readTimetable(ctx)
}

// endIfNothingWasMissing starts another catch-up after one that had work to do,
// since an index that it passed over may have been released meanwhile.
func (p *productionDay) endIfNothingWasMissing() *Status {
	if !p.After.IsZero() {
		p.After = 0
		return nil
	}
	detail := phrase.Plural(p.Published, "revision", "revisions") + " published"
	return &Status{Stage: Done, Date: p.in.Through, Detail: detail}
}

// wait sleeps until the next attempt, and raises the alarm once the deadline has passed.
func (p *productionDay) wait(
	ctx workflow.Context, status Status, summary string, retry time.Duration, deadline time.Time,
) error {
	if !p.Scheduled {
		p.enter(ctx, status.Stage, status.Date, status.Detail)
		return p.sleep(ctx, summary, retry, p.GiveUpAt)
	}
	if reached(ctx, deadline) {
		p.alertOnce(ctx, model.Alert{
			Kind:   model.AlertLate,
			Cause:  LateCause(p.rulebook, status.Date),
			Title:  fmt.Sprintf("has missed its deadline for %s", status.Date),
			Detail: status.Detail,
		})
		if status.Stage != Held {
			status.Stage = Late
		}
	}
	p.enter(ctx, status.Stage, status.Date, status.Detail)
	return p.sleep(ctx, summary, retry, deadline, p.timetable.NextStart)
}

func (p *productionDay) alertOnce(ctx workflow.Context, alert model.Alert) {
	if !p.alerted[alert.Cause] {
		p.alerted[alert.Cause] = true
		p.alert(ctx, alert)
	}
}
