package operator

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/production"
	"example.com/indexflow/internal/rulebook"
)

// Status is how things stand. It is read from PostgreSQL, apart from the workflows
// that were stopped in Temporal.
type Status struct {
	// Attention is what needs a person, the most urgent kind first.
	Attention []Attention      `json:"attention"`
	Rulebooks []RulebookStatus `json:"rulebooks"`
	// Warnings are the findings that each rulebook's last day went out with, the largest effect first.
	Warnings []Warning `json:"warnings"`
	// Waits is the work that waits for a lock, the longest wait first.
	Waits []model.LockWait `json:"waits"`
	// TemporalError is set if Temporal could not be asked about stopped workflows.
	TemporalError string `json:"temporal_error,omitempty"`
}

// RulebookState sums a rulebook up in one word. While production is running
// and nothing is wrong, it is the stage of that run.
type RulebookState string

// These are the states that do not come from a running workflow.
const (
	StateUnreadable         RulebookState = "unreadable"
	StateFailed             RulebookState = "failed"
	StateHeld               RulebookState = "held"
	StatePaused             RulebookState = "paused"
	StateLate               RulebookState = "late"
	StateWaitingForUpstream RulebookState = "waiting-for-upstream"
	StateWaitingForData     RulebookState = "waiting-for-data"
	StateNotStarted         RulebookState = "not-started"
	StateEnded              RulebookState = "ended"
	StateRetired            RulebookState = "retired"
	StateUpToDate           RulebookState = "up-to-date"
)

// RulebookStatus is how one rulebook stands.
type RulebookStatus struct {
	ID      model.RulebookID `json:"id"`
	Name    string           `json:"name"`
	Version int              `json:"version"`
	Indexes int              `json:"indexes"`
	State   RulebookState    `json:"state"`
	// Produced is the last day that all its indexes have, and Published the last in the bucket.
	Produced  calendar.Date `json:"produced_through"`
	Published calendar.Date `json:"published_through"`
	Held      int           `json:"held"`
	// Next is the first day still to publish. For a scheduled rulebook, Starts and
	// Deadline are that day's, in the rulebook's time zone.
	Next calendar.Date `json:"next"`
	// Schedule is empty for a rulebook that is produced by hand.
	Schedule string    `json:"schedule"`
	Paused   bool      `json:"paused"`
	Starts   time.Time `json:"starts,omitzero"`
	Deadline time.Time `json:"deadline,omitzero"`
	// Job is its latest production run, if it has had one.
	Job *model.Job `json:"job"`
	// Progress is set while a day is being produced, is held or is still being delivered.
	Progress *DayProgress `json:"progress,omitempty"`
}

// Status says how every rulebook stands at a moment, and what needs a person.
func (o *Operator) Status(ctx context.Context, at time.Time) (*Status, error) {
	facts, err := o.readFacts(ctx)
	if err != nil {
		return nil, err
	}
	status := &Status{Attention: []Attention{}, Rulebooks: []RulebookStatus{}}
	for _, id := range facts.state.IDs() {
		job, err := o.productionJob(ctx, id)
		if err != nil {
			return nil, err
		}
		one, attention := facts.statusOf(id, job, at)
		status.Rulebooks = append(status.Rulebooks, one)
		status.Attention = append(status.Attention, attention...)
	}
	if err := o.addProgress(ctx, facts, status.Rulebooks); err != nil {
		return nil, err
	}
	for _, cause := range production.Causes(facts.state, facts.holds) {
		status.Attention = append(status.Attention, attentionToHold(cause))
	}
	status.Warnings, err = o.latestWarnings(ctx)
	if err != nil {
		return nil, err
	}
	awaited, err := o.awaitedDecisions(ctx)
	if err != nil {
		return nil, err
	}
	status.Attention = append(status.Attention, awaited...)
	if err := o.addWaits(ctx, status); err != nil {
		return nil, err
	}
	owed, err := o.owedDeliveries(ctx, at)
	if err != nil {
		return nil, err
	}
	status.Attention = append(status.Attention, owed...)
	o.addStopped(ctx, status)
	sortByUrgency(status.Attention)
	return status, nil
}

// facts is what is read once for all rulebooks.
type facts struct {
	state     *catalog.State
	holds     []model.Hold
	controls  map[model.RulebookID]model.Control
	published map[model.RulebookID]calendar.Date
}

func (o *Operator) readFacts(ctx context.Context) (*facts, error) {
	state, err := o.CurrentState(ctx)
	if err != nil {
		return nil, err
	}
	holds, err := o.Holds(ctx, state)
	if err != nil {
		return nil, err
	}
	controls, err := o.Controls(ctx)
	if err != nil {
		return nil, err
	}
	published, err := o.db.LastPublished(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the last published days: %w", err)
	}
	return &facts{state: state, holds: holds, controls: controls, published: published}, nil
}

// productionJob returns a rulebook's production run that is running, or else its latest, or nil.
func (o *Operator) productionJob(ctx context.Context, id model.RulebookID) (*model.Job, error) {
	for _, unfinished := range []bool{true, false} {
		jobs, err := o.Jobs(ctx, model.JobQuery{
			Rulebook:   id,
			Kind:       model.ProductionJob,
			Unfinished: unfinished,
			Page:       model.Page{Limit: 1},
		})
		if err != nil {
			return nil, err
		}
		if len(jobs) > 0 {
			return &jobs[0], nil
		}
	}
	return nil, nil
}

func (f *facts) statusOf(id model.RulebookID, job *model.Job, at time.Time) (RulebookStatus, []Attention) {
	status := f.progressOf(id)
	status.Job = job
	if f.state.Retired(id) {
		status.State = StateRetired
		return status, nil
	}
	held, waiting := f.holdsOf(id)
	status.Held = held
	if f.state.Unreadable[id] != nil {
		// A run that has failed or is late has this cause too, so it is not listed apart.
		status.State = StateUnreadable
		return status, []Attention{attentionToUnreadable(id, f.state.WhyUnreadable(id))}
	}
	started := !f.lastProduced(f.planned(id)).IsZero()
	status.State = status.stateAt(at, started, waiting)
	var attention []Attention
	if status.State == StateFailed {
		attention = append(attention, attentionToFailure(status))
	}
	if status.State == StateLate {
		attention = append(attention, attentionToLateness(status))
	}
	return status, attention
}

// planned returns as much of a rulebook as can be read, or nil if nothing can.
func (f *facts) planned(id model.RulebookID) *rulebook.Rulebook {
	for _, definition := range f.state.Planned {
		if definition.ID == id {
			return definition
		}
	}
	return nil
}

// progressOf says how far a rulebook has come, and when its next day is due.
func (f *facts) progressOf(id model.RulebookID) RulebookStatus {
	status := RulebookStatus{ID: id, Version: f.state.Versions[id].Number, Published: f.published[id]}
	definition := f.planned(id)
	if definition == nil {
		// Only its history tells which indexes it has.
		for _, progress := range f.state.Progress {
			if progress.Rulebook == id {
				status.Indexes++
				status.Produced = min(cmp.Or(status.Produced, progress.Through), progress.Through)
			}
		}
		return status
	}
	status.Name = definition.Name
	status.Indexes = len(definition.Indexes)
	status.Produced = f.producedThrough(definition)
	status.Next = f.firstUnpublished(definition)
	if definition.Production != nil {
		status.addSchedule(definition.Production, f.controls[id].Paused)
	}
	return status
}

// holdsOf counts a rulebook's indexes that need a person, and says what any others wait for.
func (f *facts) holdsOf(id model.RulebookID) (held int, waiting RulebookState) {
	indexes := map[engine.IndexID]bool{}
	for _, hold := range f.holds {
		if hold.Rulebook != id {
			continue
		}
		switch hold.Kind {
		case model.HeldByReference:
			waiting = StateWaitingForData
		case model.HeldByUpstream:
			waiting = cmp.Or(waiting, StateWaitingForUpstream)
		case model.HeldByCheck, model.HeldByError, model.HeldByReview:
			indexes[hold.Index] = true
		}
	}
	return len(indexes), waiting
}

// lastProduced returns the last day that any of a rulebook's indexes has.
func (f *facts) lastProduced(definition *rulebook.Rulebook) calendar.Date {
	var last calendar.Date
	for _, index := range definition.Indexes {
		last = max(last, f.state.Progress[index.ID].Through)
	}
	return last
}

// producedThrough returns the last day that all of a rulebook's indexes have. One
// that has ended lacks no day, and one that has not started lacks none before its first.
func (f *facts) producedThrough(definition *rulebook.Rulebook) calendar.Date {
	through := f.lastProduced(definition)
	for _, index := range definition.Indexes {
		next := f.state.NextDay(index)
		if !next.IsZero() {
			through = min(through, cmp.Or(f.state.Progress[index.ID].Through, next-1))
		}
	}
	return through
}

// firstUnpublished returns the first day that a rulebook still has to publish, or zero if there is none.
func (f *facts) firstUnpublished(definition *rulebook.Rulebook) calendar.Date {
	var first calendar.Date
	for _, index := range definition.Indexes {
		day := f.state.FirstUnpublished(index, f.published[definition.ID])
		if !day.IsZero() && (first.IsZero() || day < first) {
			first = day
		}
	}
	return first
}

func (s *RulebookStatus) addSchedule(schedule *rulebook.Production, paused bool) {
	s.Schedule = fmt.Sprintf("%s %s", schedule.Time, schedule.Zone)
	s.Paused = paused
	if !s.Next.IsZero() {
		s.Starts = schedule.Start(s.Next).In(schedule.Location())
		s.Deadline = schedule.Due(s.Next).In(schedule.Location())
	}
}

func (s *RulebookStatus) running() bool { return s.Job != nil && !s.Job.Finished }

// stateAt returns the gravest of the states that hold at a moment.
func (s *RulebookStatus) stateAt(at time.Time, started bool, waiting RulebookState) RulebookState {
	pastDeadline := !s.Paused && !s.Deadline.IsZero() && at.After(s.Deadline)
	switch {
	case s.Job != nil && s.Job.Stage == model.StageFailed:
		return StateFailed
	case s.Held > 0:
		return StateHeld
	case s.Paused && !s.running():
		return StatePaused
	case pastDeadline && (s.running() || started):
		return StateLate
	case s.running():
		return RulebookState(s.Job.Stage)
	case waiting != "":
		return waiting
	case !started:
		return StateNotStarted
	case s.Next.IsZero():
		return StateEnded
	default:
		return StateUpToDate
	}
}
