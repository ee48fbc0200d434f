// Package workflows says what happens when, and who waits for whom. It does no
// I/O and no arithmetic. PostgreSQL has the state: a workflow carries ids, reads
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
)

// RulebookID names a rulebook.
type RulebookID = model.RulebookID

// RestatementID numbers a restatement.
type RestatementID = model.RestatementID

// The signal and the queries.
const (
	// WakeSignal makes a waiting workflow look at the database again.
	WakeSignal = "wake"
	// StageQuery returns any workflow's Status.
	StageQuery = "stage"
	// NextQuery returns a calendar's coming events.
	NextQuery = "next"
	// CheckedQuery returns how many of a verification's chunks have ended.
	CheckedQuery = "checked"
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
	r.RegisterWorkflow(Verification)
	r.RegisterWorkflow(Delivery)
}

// ScheduleID names a rulebook's schedule. Temporal adds the time to it for the
// id of each workflow that it starts.
func ScheduleID(rulebook RulebookID) string { return fmt.Sprintf("%s/production", rulebook) }

// ProductionID names a production day that was started by hand.
func ProductionID(rulebook RulebookID, date calendar.Date) string {
	return fmt.Sprintf("%s/production/%s", rulebook, date)
}

// NoFetchID names a run that uses only what has been loaded, when another run by hand is waiting for the same day.
func NoFetchID(rulebook RulebookID, date calendar.Date) string {
	return ProductionID(rulebook, date) + "/no-fetch"
}

// BackfillID names a backfill.
func BackfillID(rulebook RulebookID, to calendar.Date) string {
	if to.IsZero() {
		return fmt.Sprintf("%s/backfill", rulebook)
	}
	return fmt.Sprintf("%s/backfill/%s", rulebook, to)
}

// LateCause is the cause of the one alert that a day is late, whoever notices first.
func LateCause(rulebook RulebookID, date calendar.Date) string {
	return fmt.Sprintf("late/%s/%s", rulebook, date)
}

// CalendarID names a rulebook's calendar.
func CalendarID(rulebook RulebookID) string { return fmt.Sprintf("%s/calendar", rulebook) }

// EventID names the workflow of a review or a roll.
func EventID(rulebook RulebookID, kind engine.EventKind, scheduled calendar.Date) string {
	return fmt.Sprintf("%s/%s/%s", rulebook, kind, scheduled)
}
