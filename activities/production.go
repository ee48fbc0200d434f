package activities

import (
	"context"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

// ReadTimetable says which day is due.
func (a *Activities) ReadTimetable(ctx context.Context, in Moment) (model.Timetable, error) {
	return a.Service.Production.Timetable(ctx, in.Rulebook, in.Now)
}

// RecordWantedDay records that a rulebook is wanted up to in.Date.
func (a *Activities) RecordWantedDay(ctx context.Context, in Day) error {
	return a.Service.Production.RecordWantedDay(ctx, in.Rulebook, in.Date)
}

// FindNextDay finds the next missing day up to in.Date.
func (a *Activities) FindNextDay(ctx context.Context, in Day) (model.DayPlan, error) {
	return a.Service.Production.PlanDay(ctx, in.Rulebook, in.After, in.Date)
}

// Fetch makes one attempt at a day's sources, and stores their rows once all are there.
func (a *Activities) Fetch(ctx context.Context, in Day) (model.Fetched, error) {
	return a.Service.Intake.Fetch(ctx, in.Rulebook, in.Date)
}

// FetchResentFiles stores what has come late, or been resent, for the last few days.
func (a *Activities) FetchResentFiles(ctx context.Context, in Lookback) (model.Refetched, error) {
	return a.Service.Intake.Refetch(ctx, in.Rulebook, in.Date, in.Next)
}

// WaiveSources records that a day is produced from what has been loaded.
func (a *Activities) WaiveSources(ctx context.Context, in Waiver) error {
	return a.Service.Intake.WaiveSources(ctx, in.Rulebook, in.Date, storable(in.Actor))
}

// CalculateDay checks each index's day and stores or holds it, and counts both.
func (a *Activities) CalculateDay(ctx context.Context, in Chunk) (model.Calculated, error) {
	return a.Service.Production.Calculate(ctx, in.Rulebook, in.Date, in.Indexes)
}

// PublishDay publishes what a day has stored.
func (a *Activities) PublishDay(ctx context.Context, in Day) (model.DayEnd, error) {
	return a.Service.Production.PublishDay(ctx, in.Rulebook, in.Date)
}

// HasPendingRevisions reports whether an interrupted run has left a revision to write.
func (a *Activities) HasPendingRevisions(ctx context.Context, in Day) (bool, error) {
	return a.Service.Production.HasPendingRevisions(ctx, in.Rulebook)
}

// PublishPendingRevisions writes the revisions that an interrupted run has left, and counts them.
func (a *Activities) PublishPendingRevisions(ctx context.Context, in Day) (int, error) {
	return a.Service.Delivery.Publish(ctx, in.Rulebook)
}

// FindBlockers says what keeps the days up to in.Date from being complete.
func (a *Activities) FindBlockers(ctx context.Context, in Day) (model.Blockers, error) {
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
