package model

import (
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// JobKind says what a workflow is for.
type JobKind string

// The kinds of job. A review or a roll has the kind of its event.
const (
	ProductionJob     JobKind = "production"
	CalendarJob       JobKind = "calendar"
	ReconstitutionJob JobKind = JobKind(engine.Reconstitution)
	RebalanceJob      JobKind = JobKind(engine.Rebalance)
	HedgeRollJob      JobKind = JobKind(engine.HedgeRoll)
	RestatementJob    JobKind = "restatement"
	BackfillJob       JobKind = "backfill"
	// DeliveryJob has its record among the deliveries, and none among the jobs.
	DeliveryJob JobKind = "delivery"
)

// Stage is what a workflow is doing, or how it ended.
type Stage string

// The stages. Package workflows exports them under its own type.
const (
	StageFetching           Stage = "fetching"
	StageWaitingForData     Stage = "waiting-for-data"
	StageLate               Stage = "late"
	StageWaitingForUpstream Stage = "waiting-for-upstream"
	StageCalculating        Stage = "calculating"
	StagePublishing         Stage = "publishing"
	StageDelivering         Stage = "delivering"
	StageRetrying           Stage = "retrying"
	StageHeld               Stage = "held"
	StagePaused             Stage = "paused"
	StageSleeping           Stage = "sleeping"
	StageWaitingForCutoff   Stage = "waiting-for-cutoff"
	StageAwaitingApproval   Stage = "awaiting-approval"
	StageWaitingForClose    Stage = "waiting-for-close"
	StageImplemented        Stage = "implemented"
	StageCancelled          Stage = "cancelled"
	StageFailed             Stage = "failed"
	StageDone               Stage = "done"
)

// Job is what a workflow is doing, or how it ended.
type Job struct {
	WorkflowID string        `json:"workflow_id"`
	FirstRunID string        `json:"first_run_id"`
	Kind       JobKind       `json:"kind"`
	Rulebook   RulebookID    `json:"rulebook"`
	Date       calendar.Date `json:"date"`
	Stage      Stage         `json:"stage"`
	Detail     string        `json:"detail"`
	StartedAt  time.Time     `json:"started_at"`
	UpdatedAt  time.Time     `json:"updated_at"`
	Finished   bool          `json:"finished"`
	// Rulebooks lists all that a restatement concerns. Rulebook is the first of them.
	Rulebooks []RulebookID `json:"rulebooks,omitempty"`
}

// Summary gives the stage, its date and the start of its detail on one line.
func (j Job) Summary() string {
	text := strings.TrimSpace(string(j.Stage) + " " + j.Date.String())
	firstLine, _, _ := strings.Cut(j.Detail, "\n")
	if firstLine != "" {
		text += ": " + firstLine
	}
	return text
}

// JobQuery chooses jobs. Zero fields choose all.
type JobQuery struct {
	Rulebook   RulebookID
	Kind       JobKind
	Stage      Stage
	Unfinished bool
	Page
}
