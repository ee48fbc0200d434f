package model

import (
	"strings"
	"time"

	"example.com/indexflow/calendar"
)

// Job is what a workflow is doing, or how it ended.
type Job struct {
	WorkflowID string        `json:"workflow_id"`
	FirstRunID string        `json:"first_run_id"`
	Kind       string        `json:"kind"`
	Rulebook   RulebookID    `json:"rulebook"`
	Date       calendar.Date `json:"date"`
	Stage      string        `json:"stage"`
	Detail     string        `json:"detail"`
	StartedAt  time.Time     `json:"started_at"`
	UpdatedAt  time.Time     `json:"updated_at"`
	Finished   bool          `json:"finished"`
}

// Summary words the stage on one line.
func (j Job) Summary() string {
	text := strings.TrimSpace(j.Stage + " " + j.Date.String())
	if detail, _, _ := strings.Cut(j.Detail, "\n"); detail != "" {
		text += ": " + detail
	}
	return text
}

// JobQuery chooses jobs. Zero fields choose all.
type JobQuery struct {
	Rulebook    RulebookID
	Kind, Stage string
	Unfinished  bool
	Page
}

// ProductionJob is the kind of job of a production day's workflow.
const ProductionJob = "production"
