package operator

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// DayProgress is how far one day of a rulebook has come.
type DayProgress struct {
	Date  calendar.Date `json:"date"`
	Steps []Step        `json:"steps" doc:"Fetch, check, calculate, publish and deliver, in that order."`
}

// StepName is one of the five steps of a day.
type StepName string

// StepState says how a step stands.
type StepState string

// The states of a step.
const (
	StepToDo    StepState = "to-do"
	StepRunning StepState = "running"
	// StepWaiting goes on by itself once what it lacks is there.
	StepWaiting StepState = "waiting"
	// StepStopped needs a person.
	StepStopped StepState = "stopped"
	StepDone    StepState = "done"
	// StepSkipped is one that the rulebook does not have.
	StepSkipped StepState = "skipped"
)

// Step is how one step of a day stands.
type Step struct {
	Name   StepName  `json:"name" enum:"fetch,check,calculate,publish,deliver"`
	State  StepState `json:"state" enum:"to-do,running,waiting,stopped,done,skipped"`
	Detail string    `json:"detail"`
}

// dayFacts is what has been stored about a day that is under way.
type dayFacts struct {
	definition *rulebook.Rulebook
	date       calendar.Date
	// stage is that of the run, if one is at this day.
	stage model.Stage
	// These count indexes.
	due, stored, held, lackReferences, lackUpstream int

	fetched    bool
	arrivals   []model.Arrival
	revisions  []store.DayRevision
	deliveries []model.Delivery
}

// addProgress gives each rulebook that is running, held or still delivering the steps of its day.
func (o *Operator) addProgress(ctx context.Context, f *facts, rulebooks []RulebookStatus) error {
	owed, err := o.db.Deliveries(ctx, model.DeliveryQuery{Owed: true, From: calendar.Earliest})
	if err != nil {
		return fmt.Errorf("reading the deliveries that are owed: %w", err)
	}
	for i := range rulebooks {
		status := &rulebooks[i]
		day := f.dayUnderWay(status, owed)
		if day == nil {
			continue
		}
		if err := o.readDay(ctx, day); err != nil {
			return fmt.Errorf("reading how far %s has come with %s: %w", status.ID, day.date, err)
		}
		status.Progress = &DayProgress{Date: day.date, Steps: day.steps()}
	}
	return nil
}

// dayUnderWay returns the day of a rulebook's run, or else its first held one, or else the last that
// is still owed to a subscriber. It returns nil if there is none.
func (f *facts) dayUnderWay(status *RulebookStatus, owed []model.Delivery) *dayFacts {
	day := &dayFacts{definition: f.planned(status.ID)}
	if day.definition == nil || status.State == StateUnreadable || status.State == StateRetired {
		return nil
	}
	var firstHeld, lastOwed calendar.Date
	for _, hold := range f.holds {
		if hold.Rulebook == status.ID {
			firstHeld = min(cmp.Or(firstHeld, hold.Date), hold.Date)
		}
	}
	for _, delivery := range owed {
		if delivery.Rulebook == status.ID {
			lastOwed = max(lastOwed, delivery.Date)
		}
	}
	day.date = cmp.Or(firstHeld, lastOwed)
	if status.running() {
		day.date = status.Job.Date
		day.stage = status.Job.Stage
	}
	if day.date.IsZero() {
		return nil
	}
	f.countIndexes(day)
	if day.due == 0 {
		return nil
	}
	return day
}

func (f *facts) countIndexes(day *dayFacts) {
	kinds := map[engine.IndexID]model.HoldKind{}
	for _, hold := range f.holds {
		if hold.Date <= day.date && (kinds[hold.Index] == "" || kinds[hold.Index].IsWait()) {
			kinds[hold.Index] = hold.Kind
		}
	}
	for _, index := range day.definition.Indexes {
		days, err := f.state.Calendars.Get(index.Calendar)
		if err == nil && (engine.Env{Index: index, Calendar: days}).NextDay(day.date-1) != day.date {
			continue
		}
		day.due++
		if f.state.Progress[index.ID].Through >= day.date {
			day.stored++
			continue
		}
		switch kinds[index.ID] {
		case model.HeldByCheck, model.HeldByError, model.HeldByReview:
			day.held++
		case model.HeldByReference:
			day.lackReferences++
		case model.HeldByUpstream:
			day.lackUpstream++
		}
	}
}

func (o *Operator) readDay(ctx context.Context, day *dayFacts) error {
	id := day.definition.ID
	fetched, err := o.db.FetchedDays(ctx, id, day.date, 1)
	if err != nil {
		return err
	}
	day.fetched = len(fetched) > 0 && fetched[0].Date == day.date
	arrivals, err := o.db.Arrivals(ctx, id, 1)
	if err != nil {
		return err
	}
	day.arrivals = slices.DeleteFunc(arrivals, func(arrival model.Arrival) bool { return arrival.Date != day.date })
	day.revisions, err = o.db.DayRevisions(ctx, id, day.date, day.date)
	if err != nil {
		return err
	}
	day.deliveries, err = o.db.Deliveries(ctx, model.DeliveryQuery{Rulebook: id, From: day.date, Through: day.date})
	return err
}

func (d *dayFacts) steps() []Step {
	var steps []Step
	add := func(name StepName, judge func() (StepState, string)) {
		state, detail := judge()
		steps = append(steps, Step{Name: name, State: state, Detail: detail})
	}
	add("fetch", d.fetch)
	add("check", d.check)
	add("calculate", d.calculate)
	add("publish", d.publish)
	add("deliver", d.deliver)
	return steps
}

func (d *dayFacts) fetch() (StepState, string) {
	if d.definition.Production == nil || len(d.definition.Production.Sources) == 0 {
		return StepSkipped, "no sources"
	}
	hasMovedOn := d.stored+d.held+d.lackReferences+d.lackUpstream > 0 || d.stage == model.StageCalculating
	if d.fetched || hasMovedOn {
		return StepDone, ""
	}
	answers := map[model.SourceAnswer]int{}
	for _, arrival := range d.arrivals {
		answers[arrival.Answer]++
	}
	sources := phrase.Plural(len(d.arrivals), "source", "sources")
	switch {
	case answers[model.SourceFaulty] > 0:
		return StepStopped, fmt.Sprintf("%d of %s faulty", answers[model.SourceFaulty], sources)
	case answers[model.SourceNotYet] > 0:
		return StepWaiting, fmt.Sprintf("%d of %s to come", answers[model.SourceNotYet], sources)
	case d.stage == model.StageFetching:
		return StepRunning, ""
	default:
		// Every source has answered and the run still waits, so what they sent was refused.
		return StepStopped, "its files cannot be used"
	}
}

// check and calculate advance together, since each index is judged as it is calculated.
func (d *dayFacts) check() (StepState, string) {
	switch {
	case d.held > 0:
		return StepStopped, fmt.Sprintf("%d held", d.held)
	case d.stored == d.due:
		return StepDone, ""
	case d.stage == model.StageCalculating:
		return StepRunning, ""
	case d.lackReferences > 0:
		return StepWaiting, "references to come"
	default:
		return StepToDo, ""
	}
}

func (d *dayFacts) calculate() (StepState, string) {
	count := fmt.Sprintf("%d of %s", d.stored, phrase.Plural(d.due, "index", "indexes"))
	switch {
	case d.stored == d.due:
		return StepDone, count
	case d.stage == model.StageCalculating:
		return StepRunning, count
	case d.lackUpstream > 0 && d.held == 0:
		return StepWaiting, fmt.Sprintf("%s; %d behind another index", count, d.lackUpstream)
	case d.stored > 0:
		return StepWaiting, count
	default:
		return StepToDo, ""
	}
}

func (d *dayFacts) publish() (StepState, string) {
	if d.stage == model.StagePublishing && d.stored > 0 {
		return StepRunning, ""
	}
	if len(d.revisions) == 0 {
		return StepToDo, ""
	}
	last := d.revisions[len(d.revisions)-1]
	switch {
	case last.PublishedAt == nil:
		return StepRunning, ""
	case len(last.Missing) > 0:
		return StepWaiting, "out without " + phrase.Plural(len(last.Missing), "index", "indexes")
	default:
		return StepDone, ""
	}
}

func (d *dayFacts) deliver() (StepState, string) {
	if len(d.deliveries) == 0 && len(d.definition.Deliveries) == 0 {
		return StepSkipped, "no subscribers"
	}
	states := map[model.DeliveryState]int{}
	isRetrying := false
	for _, delivery := range d.deliveries {
		states[delivery.State]++
		isRetrying = isRetrying || delivery.State == model.DeliveryPending && delivery.LastError != ""
	}
	count := fmt.Sprintf("%d of %d", states[model.Delivered], len(d.deliveries)-states[model.DeliveryCancelled])
	switch {
	case states[model.DeliveryFailed] > 0:
		return StepStopped, fmt.Sprintf("%s; %d failed", count, states[model.DeliveryFailed])
	case isRetrying:
		return StepWaiting, count + "; trying again"
	case states[model.DeliveryPending] > 0:
		return StepRunning, count
	case states[model.Delivered] > 0:
		return StepDone, count
	default:
		return StepToDo, ""
	}
}
