package store

import (
	"context"
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/rulebook"
)

// Job is what a workflow is doing, or how it ended.
type Job struct {
	WorkflowID string        `json:"workflow_id"`
	FirstRunID string        `json:"first_run_id"`
	Kind       string        `json:"kind"`
	Rulebook   rulebook.ID   `json:"rulebook"`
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

// RecordJob stores a workflow's stage.
func (s *Store) RecordJob(ctx context.Context, j Job) error {
	return s.exec(ctx, `INSERT INTO jobs (workflow_id, first_run_id, kind, rulebook, date, stage, detail, finished)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT (workflow_id, first_run_id) DO UPDATE
		SET date = excluded.date, stage = excluded.stage, detail = excluded.detail, finished = excluded.finished, updated_at = clock_timestamp()`,
		j.WorkflowID, j.FirstRunID, j.Kind, j.Rulebook, j.Date, j.Stage, j.Detail, j.Finished)
}

// JobQuery chooses jobs. Zero fields choose all.
type JobQuery struct {
	Rulebook    rulebook.ID
	Kind, Stage string
	Unfinished  bool
	Page
}

const selectJobs = "SELECT workflow_id, first_run_id, kind, rulebook, date, stage, detail, started_at, updated_at, " +
	"finished FROM jobs "

// Jobs returns them, the most recently changed first.
func (s *Store) Jobs(ctx context.Context, q JobQuery) ([]Job, error) {
	return list[Job](ctx, s,
		selectJobs+`WHERE ($1 = '' OR rulebook = $1) AND ($2 = '' OR kind = $2) AND ($3 = '' OR stage = $3)
		AND (NOT $4 OR NOT finished) ORDER BY updated_at DESC`+q.sql(), q.Rulebook, q.Kind, q.Stage, q.Unfinished)
}

// RunningJob returns a workflow's unfinished job, or ErrNotFound.
func (s *Store) RunningJob(ctx context.Context, workflowID string) (*Job, error) {
	return first[Job](ctx, s, selectJobs+"WHERE workflow_id = $1 AND NOT finished ORDER BY started_at DESC LIMIT 1",
		workflowID)
}

// AbandonJob ends a job that is still unfinished although its workflow is gone.
func (s *Store) AbandonJob(ctx context.Context, j Job, stage, detail string) error {
	return s.exec(ctx, `UPDATE jobs SET finished = true, stage = $3, detail = $4, updated_at = clock_timestamp()
		WHERE workflow_id = $1 AND first_run_id = $2 AND NOT finished`, j.WorkflowID, j.FirstRunID, stage, detail)
}
