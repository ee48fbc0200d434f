// Package workflows says what happens when, and who waits for whom. It does no
// I/O and no arithmetic. PostgreSQL is the record: a workflow carries ids, reads
// where things stand through an activity, and treats a signal only as a hint to
// look again.
//
// Running workflows must replay under later releases. Guard any change to the
// order of activities, timers or child workflows with workflow.GetVersion.
package workflows

import (
	"fmt"

	"go.temporal.io/sdk/temporal"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
)

// RulebookID names a rulebook.
type RulebookID = rulebook.ID

// RestatementID numbers a restatement.
type RestatementID = model.RestatementID

// The signal and the queries.
const (
	// WakeSignal makes a waiting workflow look at the record again.
	WakeSignal = "wake"
	// StageQuery returns any workflow's Status.
	StageQuery = "stage"
	// NextQuery returns a calendar's coming events.
	NextQuery = "next"
)

// The search attributes, all keywords.
var (
	rulebookAttribute = temporal.NewSearchAttributeKeyKeyword("IndexflowRulebook")
	eventAttribute    = temporal.NewSearchAttributeKeyKeyword("IndexflowEvent")
	dateAttribute     = temporal.NewSearchAttributeKeyKeyword("IndexflowDate")
	stageAttribute    = temporal.NewSearchAttributeKeyKeyword("IndexflowStage")
)

// SearchAttributes names the keyword attributes that the namespace must have.
func SearchAttributes() []string {
	return []string{
		rulebookAttribute.GetName(), eventAttribute.GetName(), dateAttribute.GetName(), stageAttribute.GetName(),
	}
}

// Register adds every workflow to a worker, a test environment or a replayer.
func Register(r interface{ RegisterWorkflow(any) }) {
	r.RegisterWorkflow(ProductionDay)
	r.RegisterWorkflow(Backfill)
	r.RegisterWorkflow(RulebookCalendar)
	r.RegisterWorkflow(Reconstitution)
	r.RegisterWorkflow(Rebalance)
	r.RegisterWorkflow(HedgeRoll)
	r.RegisterWorkflow(Restatement)
}

// ScheduleID names a rulebook's schedule. Temporal adds the time to it for the
// id of each workflow that it starts.
func ScheduleID(book RulebookID) string { return fmt.Sprintf("%s/production", book) }

// ProductionID names a production day that was started by hand.
func ProductionID(book RulebookID, d calendar.Date) string {
	return fmt.Sprintf("%s/production/%s", book, d)
}

// BackfillID names a backfill.
func BackfillID(book RulebookID, to calendar.Date) string {
	if to.IsZero() {
		return fmt.Sprintf("%s/backfill", book)
	}
	return fmt.Sprintf("%s/backfill/%s", book, to)
}

// LateCause is the cause of the one alert that a day is late, whoever notices first.
func LateCause(book RulebookID, d calendar.Date) string { return fmt.Sprintf("late/%s/%s", book, d) }

// CalendarID names a rulebook's calendar.
func CalendarID(book RulebookID) string { return fmt.Sprintf("%s/calendar", book) }

// EventID names the workflow of a review or a roll.
func EventID(book RulebookID, kind engine.EventKind, scheduled calendar.Date) string {
	return fmt.Sprintf("%s/%s/%s", book, kind, scheduled)
}
