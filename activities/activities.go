// Package activities holds the steps that workflows take. Each is thin, takes
// and returns ids rather than data, and can run twice without harm.
package activities

import (
	"context"
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/services"
)

// Activities are registered with a worker as one struct.
type Activities struct {
	Service *services.Services
}

// Moment is a rulebook at a time of the workflow's clock.
type Moment struct {
	Rulebook rulebook.ID
	Now      time.Time
	// Since is when the calendar last looked.
	Since time.Time `json:",omitzero"`
}

// Day is a rulebook on a date.
type Day struct {
	Rulebook rulebook.ID
	Date     calendar.Date
	// After is the last day that this pass has dealt with.
	After calendar.Date `json:",omitzero"`
}

// Chunk is some of a rulebook's indexes on a date.
type Chunk struct {
	Day
	Indexes []engine.IndexID
}

// Event names a review or a roll.
type Event struct {
	Rulebook  rulebook.ID
	Kind      engine.EventKind
	Scheduled calendar.Date
}

// ReadTimetable says which day is due.
func (a *Activities) ReadTimetable(ctx context.Context, in Moment) (model.Timetable, error) {
	return a.Service.Production.Timetable(ctx, in.Rulebook, in.Now)
}

// PlanDay finds the next missing day up to in.Date.
func (a *Activities) PlanDay(ctx context.Context, in Day) (model.DayPlan, error) {
	return a.Service.Production.PlanDay(ctx, in.Rulebook, in.After, in.Date)
}

// Fetch makes one attempt at a day's sources.
func (a *Activities) Fetch(ctx context.Context, in Day) (model.Fetched, error) {
	return a.Service.Intake.Fetch(ctx, in.Rulebook, in.Date)
}

// Calculate checks and stores a day, or holds it.
func (a *Activities) Calculate(ctx context.Context, in Chunk) error {
	_, err := a.Service.Production.Calculate(ctx, in.Rulebook, in.Date, in.Indexes)
	return err
}

// PublishDay publishes what a day has stored.
func (a *Activities) PublishDay(ctx context.Context, in Day) (model.DayEnd, error) {
	return a.Service.Production.PublishDay(ctx, in.Rulebook, in.Date)
}

// FindObstacles says what keeps the days up to in.Date from being complete.
func (a *Activities) FindObstacles(ctx context.Context, in Day) (model.Blockers, error) {
	if _, err := a.Service.Delivery.Publish(ctx, in.Rulebook); err != nil {
		return model.Blockers{}, err
	}
	return a.Service.Production.Blockers(ctx, in.Rulebook, in.Date)
}

// PlanBackfill finds the history that is missing up to in.Date.
func (a *Activities) PlanBackfill(ctx context.Context, in Day) (model.BackfillPlan, error) {
	return a.Service.Production.PlanBackfill(ctx, in.Rulebook, in.Date)
}

// CalculateHistory stores a stretch of history, up to in.Date.
func (a *Activities) CalculateHistory(ctx context.Context, in Chunk) (model.Backfilled, error) {
	return a.Service.Production.Backfill(ctx, in.Rulebook, in.Date, in.Indexes)
}

// PublishHistory publishes the history file if it has changed, and counts the revisions written.
func (a *Activities) PublishHistory(ctx context.Context, in Day) (int, error) {
	return a.Service.Delivery.FinaliseAndPublish(ctx, in.Rulebook, publish.History)
}

// ReadAgenda says which events are open and which come next.
func (a *Activities) ReadAgenda(ctx context.Context, in Moment) (model.Agenda, error) {
	return a.Service.Catalogs.Agenda(ctx, in.Rulebook, in.Since, in.Now)
}

// AdvanceEvent freezes an event's decisions once it can, and says how far it has come.
func (a *Activities) AdvanceEvent(ctx context.Context, in Event) (model.EventStatus, error) {
	return a.Service.Reviews.AdvanceEvent(ctx, in.Rulebook, in.Kind, in.Scheduled)
}

// Recalculate assesses a restatement and, if it may go ahead, commits it.
func (a *Activities) Recalculate(ctx context.Context, id model.RestatementID) (model.RestatementStatus, error) {
	return a.Service.Restatements.Recalculate(ctx, id)
}

// Reissue publishes a restatement's revisions.
func (a *Activities) Reissue(ctx context.Context, id model.RestatementID) error {
	_, err := a.Service.Restatements.Reissue(ctx, id)
	return err
}

// Alert queues an alert, once for its cause.
func (a *Activities) Alert(ctx context.Context, alert model.Alert) error {
	alert.Detail = storable(alert.Detail)
	return a.Service.Store.Raise(ctx, alert)
}

// RecordJob stores a workflow's stage.
func (a *Activities) RecordJob(ctx context.Context, job model.Job) error {
	job.Detail = storable(job.Detail)
	return a.Service.Store.RecordJob(ctx, job)
}

// storable replaces what PostgreSQL refuses in text. An error can quote a
// provider's file, and a refusal would be retried for ever.
func storable(text string) string {
	return strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", "\uFFFD"), "\uFFFD")
}
