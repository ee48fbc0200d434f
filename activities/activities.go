// Package activities holds the steps that workflows take. Each is thin, takes ids
// rather than data, returns what happened, and can run twice without harm. One whose
// name starts with Read, Check, Find, Plan or Confirm writes nothing, apart from
// those that are kept for release 1.
package activities

import (
	"context"
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/services"
)

// Activities are registered with a worker as one struct. They are plumbing: only a worker calls them.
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
	// After is the last day that this catch-up has dealt with.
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

// Lookback asks for a second look at the files of a rulebook's last days up to Date.
type Lookback struct {
	Day
	// Next is the day that the run is about to fetch anyway, or zero.
	Next calendar.Date `json:",omitzero"`
}

// Waiver says who wants a day produced without its sources.
type Waiver struct {
	Day
	Actor string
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
