package scheduling

import (
	"context"
	"errors"
	"fmt"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/workflows"
)

// Start begins a workflow, or wakes the one that is running under its id.
func Start[In, Out any](
	ctx context.Context, s *Scheduler, id string, run func(workflow.Context, In) (Out, error), in In,
) (client.WorkflowRun, error) {
	c, err := s.Client(ctx)
	if err != nil {
		return nil, err
	}
	options := client.StartWorkflowOptions{TaskQueue: s.settings.TaskQueue}
	started, err := c.SignalWithStartWorkflow(ctx, id, workflows.WakeSignal, nil, options, run, in)
	if err != nil {
		return nil, fmt.Errorf("starting workflow %s: %w", id, err)
	}
	return started, nil
}

// StartRestatement begins or wakes the workflow of a stored restatement.
func (s *Scheduler) StartRestatement(ctx context.Context, id model.RestatementID) (client.WorkflowRun, error) {
	return Start(ctx, s, id.Label(), workflows.Restatement, workflows.RestatementInput{ID: id})
}

func (s *Scheduler) startCalendar(ctx context.Context, id model.RulebookID) error {
	_, err := Start(ctx, s, workflows.CalendarID(id), workflows.RulebookCalendar, workflows.CalendarInput{Rulebook: id})
	return err
}

// WakeRulebooks has the running workflows of some rulebooks look at the database again.
func (s *Scheduler) WakeRulebooks(ctx context.Context, ids ...model.RulebookID) error {
	running, err := s.db.RunningWorkflows(ctx, "", ids...)
	if err != nil {
		return fmt.Errorf("reading the running workflows: %w", err)
	}
	for _, id := range running {
		if err := s.wake(ctx, id); err != nil {
			return err
		}
	}
	return nil
}

// WakeAll has every running workflow look at the database again. One that cannot
// be woken does not keep the others asleep.
func (s *Scheduler) WakeAll(ctx context.Context) error {
	jobs, err := s.db.Jobs(ctx, model.JobQuery{Unfinished: true})
	if err != nil {
		return fmt.Errorf("reading the unfinished jobs: %w", err)
	}
	if len(jobs) == 0 {
		return nil
	}
	if err := s.Connect(ctx); err != nil {
		return err
	}
	var failures []error
	for _, job := range jobs {
		failures = append(failures, s.wake(ctx, job.WorkflowID))
	}
	return errors.Join(failures...)
}

// wake signals a workflow. One that has ended needs no waking.
func (s *Scheduler) wake(ctx context.Context, id string) error {
	c, err := s.Client(ctx)
	if err != nil {
		return err
	}
	err = c.SignalWorkflow(ctx, id, "", workflows.WakeSignal, nil)
	if err != nil && !isNotFound(err) {
		return fmt.Errorf("waking workflow %s: %w", id, err)
	}
	return nil
}

// IsRunning reports whether a workflow with an id is running.
func (s *Scheduler) IsRunning(ctx context.Context, id string) (bool, error) {
	return s.isRunning(ctx, id, anyRun)
}

// anyRun stands for whichever chain of runs a workflow id has.
const anyRun = ""

// isRunning reports whether a workflow is running in the chain that began with firstRun.
func (s *Scheduler) isRunning(ctx context.Context, id, firstRun string) (bool, error) {
	c, err := s.Client(ctx)
	if err != nil {
		return false, err
	}
	description, err := c.DescribeWorkflowExecution(ctx, id, "")
	if isNotFound(err) {
		return false, nil
	}
	if err != nil {
		return false, fmt.Errorf("asking about workflow %s: %w", id, err)
	}
	info := description.GetWorkflowExecutionInfo()
	if firstRun != anyRun && info.GetFirstRunId() != firstRun {
		return false, nil
	}
	return info.GetStatus() == enums.WORKFLOW_EXECUTION_STATUS_RUNNING, nil
}

func isNotFound(err error) bool {
	var notFound *serviceerror.NotFound
	return errors.As(err, &notFound)
}
