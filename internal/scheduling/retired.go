package scheduling

import (
	"context"
	"errors"
	"fmt"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/workflows"
)

const retiredReason = "its rulebook is retired"

// StopRetired takes from Temporal whatever it still has of retired rulebooks. Workers call it regularly.
func (s *Scheduler) StopRetired(ctx context.Context) error {
	current, err := s.catalogs.Current(ctx)
	if err != nil {
		return err
	}
	var failures []error
	for _, id := range current.RetiredIDs() {
		failures = append(failures, s.stopRulebook(ctx, id))
	}
	return errors.Join(failures...)
}

// stopRulebook deletes a rulebook's schedule and terminates its workflows. A restatement
// goes on, since it may concern other rulebooks too.
func (s *Scheduler) stopRulebook(ctx context.Context, id model.RulebookID) error {
	c, err := s.Client(ctx)
	if err != nil {
		return err
	}
	err = c.ScheduleClient().GetHandle(ctx, workflows.ScheduleID(id)).Delete(ctx)
	if err != nil && !isNotFound(err) {
		return fmt.Errorf("deleting the schedule of rulebook %s: %w", id, err)
	}
	// The calendar goes first, so that it starts nothing more.
	if err := s.terminate(ctx, workflows.CalendarID(id)); err != nil {
		return err
	}
	jobs, err := s.db.Jobs(ctx, model.JobQuery{Rulebook: id, Unfinished: true})
	if err != nil {
		return fmt.Errorf("reading the unfinished jobs: %w", err)
	}
	for _, job := range jobs {
		if job.Kind == model.RestatementJob {
			continue
		}
		if err := s.terminate(ctx, job.WorkflowID); err != nil {
			return err
		}
		if err := s.db.AbandonJob(ctx, job, model.StageCancelled, retiredReason); err != nil {
			return fmt.Errorf("closing the job of workflow %s: %w", job.WorkflowID, err)
		}
	}
	return nil
}

// terminate stops a workflow, if it is running.
func (s *Scheduler) terminate(ctx context.Context, id string) error {
	c, err := s.Client(ctx)
	if err != nil {
		return err
	}
	err = c.TerminateWorkflow(ctx, id, "", retiredReason)
	if err != nil && !isNotFound(err) {
		return fmt.Errorf("terminating workflow %s: %w", id, err)
	}
	return nil
}
