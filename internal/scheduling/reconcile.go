package scheduling

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/workflows"
)

// Reconcile rebuilds from the database whatever Temporal lacks: schedules,
// calendars, and the workflows of unfinished restatements. It closes the jobs of
// workflows that are gone, and fires a schedule that has passed a day over. The
// schedule of a rulebook that cannot be read is left as it is. Workers call it regularly.
func (s *Scheduler) Reconcile(ctx context.Context) error {
	if err := s.Connect(ctx); err != nil {
		return err
	}
	state, err := s.catalogs.CurrentState(ctx)
	if err != nil {
		return err
	}
	controls, err := s.db.Controls(ctx)
	if err != nil {
		return fmt.Errorf("reading which rulebooks are paused: %w", err)
	}
	failures := []error{s.closeLostJobs(ctx)}
	for _, definition := range state.Rulebooks {
		if err := s.reconcileRulebook(ctx, state, definition, controls[definition.ID]); err != nil {
			failures = append(failures, fmt.Errorf("rulebook %s: %w", definition.ID, err))
		}
	}
	failures = append(failures, s.reconcileRestatements(ctx))
	return errors.Join(failures...)
}

func (s *Scheduler) reconcileRulebook(
	ctx context.Context, state *catalog.State, definition *rulebook.Rulebook, control model.Control,
) error {
	schedule, err := s.syncSchedule(ctx, definition, state.Versions[definition.ID].Number, control.Paused)
	if err != nil {
		return err
	}
	if definition.Production == nil {
		return nil
	}
	if err := s.reconcileCalendar(ctx, definition.ID, schedule.changed); err != nil {
		return err
	}
	if control.Paused {
		return nil
	}
	if schedule.changed {
		return s.CatchUp(ctx, state, definition)
	}
	passedOver, err := s.passedADayOver(ctx, definition, control, schedule.createdAt)
	if err != nil {
		return err
	}
	if !passedOver {
		return nil
	}
	return s.CatchUp(ctx, state, definition)
}

// reconcileCalendar starts a calendar that is not running, and wakes one whose schedule has changed.
func (s *Scheduler) reconcileCalendar(ctx context.Context, id model.RulebookID, scheduleChanged bool) error {
	running, err := s.isRunning(ctx, workflows.CalendarID(id), anyRun)
	if err != nil {
		return err
	}
	if running && !scheduleChanged {
		return nil
	}
	return s.startCalendar(ctx, id)
}

// passedADayOver reports whether a day's start has gone by with nothing to produce it. A schedule
// does not fire at a time that the clocks skip, or that a new version has moved into the past.
func (s *Scheduler) passedADayOver(
	ctx context.Context, definition *rulebook.Rulebook, control model.Control, scheduledSince time.Time,
) (bool, error) {
	const grace = 10 * time.Second
	due := definition.Production.LatestStarted(time.Now().Add(-grace))
	if control.WantedThrough >= due || !scheduledSince.Before(definition.Production.Start(due)) {
		return false, nil
	}
	running, err := s.db.RunningWorkflows(ctx, model.ProductionJob, definition.ID)
	if err != nil {
		return false, fmt.Errorf("reading the running workflows: %w", err)
	}
	return len(running) == 0, nil
}

func (s *Scheduler) reconcileRestatements(ctx context.Context) error {
	restatements, err := s.db.UnfinishedRestatements(ctx)
	if err != nil {
		return fmt.Errorf("reading the unfinished restatements: %w", err)
	}
	var failures []error
	for _, restatement := range restatements {
		failures = append(failures, s.reconcileRestatement(ctx, restatement))
	}
	return errors.Join(failures...)
}

// reconcileRestatement starts a workflow that is not running, and wakes one that may have missed its approval.
func (s *Scheduler) reconcileRestatement(ctx context.Context, restatement model.Restatement) error {
	running, err := s.isRunning(ctx, restatement.ID.Label(), anyRun)
	if err != nil {
		return err
	}
	if running && restatement.Status != model.Approved {
		return nil
	}
	_, err = s.StartRestatement(ctx, restatement.ID)
	return err
}

func (s *Scheduler) closeLostJobs(ctx context.Context) error {
	jobs, err := s.db.Jobs(ctx, model.JobQuery{Unfinished: true})
	if err != nil {
		return fmt.Errorf("reading the unfinished jobs: %w", err)
	}
	for _, job := range jobs {
		running, err := s.isRunning(ctx, job.WorkflowID, job.FirstRunID)
		if err != nil {
			return err
		}
		if running {
			continue
		}
		if err := s.db.AbandonJob(ctx, job, model.StageCancelled, "Temporal no longer runs it"); err != nil {
			return fmt.Errorf("closing the job of workflow %s: %w", job.WorkflowID, err)
		}
	}
	return nil
}
