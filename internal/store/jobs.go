package store

import (
	"context"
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

// Jobs returns them, the most recently changed first.
func (s *Store) Jobs(ctx context.Context, q JobQuery) ([]Job, error) {
	return list[Job](ctx, s, `SELECT workflow_id, first_run_id, kind, rulebook, date, stage, detail, started_at, updated_at, finished
		FROM jobs WHERE ($1 = '' OR rulebook = $1) AND ($2 = '' OR kind = $2) AND ($3 = '' OR stage = $3) AND (NOT $4 OR NOT finished)
		ORDER BY updated_at DESC`+q.sql(), q.Rulebook, q.Kind, q.Stage, q.Unfinished)
}
