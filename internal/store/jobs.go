package store

import (
	"context"

	"example.com/indexflow/internal/model"
)

// RecordJob stores a workflow's stage.
func (s *Store) RecordJob(ctx context.Context, j model.Job) error {
	return s.exec(ctx, `INSERT INTO jobs
		(workflow_id, first_run_id, kind, rulebook, rulebooks, date, stage, detail, finished)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) ON CONFLICT (workflow_id, first_run_id) DO UPDATE
		SET rulebook = excluded.rulebook, rulebooks = excluded.rulebooks, date = excluded.date, stage = excluded.stage,
			detail = excluded.detail, finished = excluded.finished, updated_at = clock_timestamp()`,
		j.WorkflowID, j.FirstRunID, j.Kind, j.Rulebook, array(j.Rulebooks), j.Date, j.Stage, j.Detail, j.Finished)
}

const selectJobs = `SELECT workflow_id, first_run_id, kind, rulebook, rulebooks, date, stage, detail, started_at,
	updated_at, finished FROM jobs `

// Jobs returns them, the most recently changed first. Production runs have one rulebook
// each, and leaving the list of rulebooks out of their query lets it use an index.
func (s *Store) Jobs(ctx context.Context, q model.JobQuery) ([]model.Job, error) {
	return list[model.Job](ctx, s,
		selectJobs+`WHERE ($1 = '' OR rulebook = $1 OR $2 <> 'production' AND $1 = ANY(rulebooks))
		AND ($2 = '' OR kind = $2) AND ($3 = '' OR stage = $3) AND (NOT $4 OR NOT finished)
		ORDER BY updated_at DESC`+limit(q.Page), q.Rulebook, q.Kind, q.Stage, q.Unfinished)
}

// RunningJob returns a workflow's unfinished job, or ErrNotFound.
func (s *Store) RunningJob(ctx context.Context, workflowID string) (*model.Job, error) {
	return first[model.Job](ctx, s,
		selectJobs+"WHERE workflow_id = $1 AND NOT finished ORDER BY started_at DESC LIMIT 1", workflowID)
}

// AbandonJob ends a job that is still unfinished although its workflow is gone.
func (s *Store) AbandonJob(ctx context.Context, j model.Job, stage model.Stage, detail string) error {
	return s.exec(ctx, `UPDATE jobs SET finished = true, stage = $3, detail = $4, updated_at = clock_timestamp()
		WHERE workflow_id = $1 AND first_run_id = $2 AND NOT finished`, j.WorkflowID, j.FirstRunID, stage, detail)
}

// RunningWorkflows returns the ids of some rulebooks' unfinished workflows. An empty kind stands for every kind.
func (s *Store) RunningWorkflows(
	ctx context.Context, kind model.JobKind, rulebooks ...model.RulebookID,
) ([]string, error) {
	return column[string](ctx, s, `SELECT workflow_id FROM jobs
		WHERE NOT finished AND ($1 = '' OR kind = $1) AND rulebook = ANY($2)
		GROUP BY workflow_id ORDER BY max(updated_at) DESC`, kind, array(rulebooks))
}
