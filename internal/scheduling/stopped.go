package scheduling

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/history/v1"
	"go.temporal.io/api/workflow/v1"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/converter"

	"example.com/indexflow/internal/model"
)

// stoppedWithin bounds the search for stopped workflows. After a longer time without
// a worker, the schedule and the next production day start what is still wanted.
const stoppedWithin = 7 * 24 * time.Hour

// Stopped is the workflow of a production run, a review or a roll that someone has
// terminated or cancelled in Temporal, and that has not been started again.
type Stopped struct {
	WorkflowID string
	Kind       model.JobKind
	Rulebook   model.RulebookID
	// How is "terminated" or "cancelled".
	How string

	runID      string
	firstRunID string
	start      *history.WorkflowExecutionStartedEventAttributes
}

// restartedKinds has the types of workflow that are started again as they were. Calendars
// and restatements are rebuilt from the database, and a backfill that is stopped stays so.
var restartedKinds = map[string]model.JobKind{
	"ProductionDay":  model.ProductionJob,
	"Reconstitution": model.ReconstitutionJob,
	"Rebalance":      model.RebalanceJob,
	"HedgeRoll":      model.HedgeRollJob,
}

var waysToStop = map[enums.WorkflowExecutionStatus]string{
	enums.WORKFLOW_EXECUTION_STATUS_TERMINATED: "terminated",
	enums.WORKFLOW_EXECUTION_STATUS_CANCELED:   "cancelled",
}

// FindStopped asks Temporal, since a workflow that is terminated cannot tell the database.
func (s *Scheduler) FindStopped(ctx context.Context) ([]Stopped, error) {
	c, err := s.Client(ctx)
	if err != nil {
		return nil, err
	}
	ids, err := s.listStopped(ctx, c)
	if err != nil {
		return nil, err
	}
	var all []Stopped
	for _, id := range ids {
		// The listing also has the runs that have been started again since.
		latest, err := c.DescribeWorkflowExecution(ctx, id, "")
		if isNotFound(err) {
			continue
		}
		if err != nil {
			return nil, fmt.Errorf("asking about workflow %s: %w", id, err)
		}
		info := latest.GetWorkflowExecutionInfo()
		if waysToStop[info.GetStatus()] == "" {
			continue
		}
		stopped, err := readStopped(ctx, c, info)
		if err != nil {
			return nil, fmt.Errorf("reading how workflow %s was started: %w", id, err)
		}
		retired, err := s.db.RetiredSince(ctx, stopped.Rulebook, info.GetStartTime().AsTime())
		if err != nil {
			return nil, fmt.Errorf("reading whether rulebook %s is retired: %w", stopped.Rulebook, err)
		}
		if !retired {
			all = append(all, stopped)
		}
	}
	return all, nil
}

// listStopped returns the workflow ids, in order, that have had a run terminated or cancelled of late.
func (s *Scheduler) listStopped(ctx context.Context, c client.Client) ([]string, error) {
	since := time.Now().Add(-stoppedWithin).UTC().Format(time.RFC3339)
	request := &workflowservice.ListWorkflowExecutionsRequest{
		Query: fmt.Sprintf("ExecutionStatus IN ('Terminated', 'Canceled') AND CloseTime > '%s'", since),
	}
	var ids []string
	for {
		page, err := c.ListWorkflow(ctx, request)
		if err != nil {
			return nil, fmt.Errorf("listing the workflows that were terminated or cancelled: %w", err)
		}
		for _, run := range page.GetExecutions() {
			if run.GetTaskQueue() == s.settings.TaskQueue && restartedKinds[run.GetType().GetName()] != "" {
				ids = append(ids, run.GetExecution().GetWorkflowId())
			}
		}
		request.NextPageToken = page.GetNextPageToken()
		if len(request.NextPageToken) == 0 {
			slices.Sort(ids)
			return slices.Compact(ids), nil
		}
	}
}

func readStopped(ctx context.Context, c client.Client, info *workflow.WorkflowExecutionInfo) (Stopped, error) {
	stopped := Stopped{
		WorkflowID: info.GetExecution().GetWorkflowId(),
		Kind:       restartedKinds[info.GetType().GetName()],
		How:        waysToStop[info.GetStatus()],
		runID:      info.GetExecution().GetRunId(),
		firstRunID: info.GetFirstRunId(),
	}
	events := c.GetWorkflowHistory(ctx, stopped.WorkflowID, stopped.runID, false,
		enums.HISTORY_EVENT_FILTER_TYPE_ALL_EVENT)
	if !events.HasNext() {
		return Stopped{}, errors.New("its history is empty")
	}
	first, err := events.Next()
	if err != nil {
		return Stopped{}, err
	}
	stopped.start = first.GetWorkflowExecutionStartedEventAttributes()
	// A run that someone started with a malformed input belongs to no rulebook, and fails by itself.
	var input struct{ Rulebook model.RulebookID }
	_ = converter.GetDefaultDataConverter().FromPayloads(stopped.start.GetInput(), &input)
	stopped.Rulebook = input.Rulebook
	return stopped, nil
}

// RestartStopped starts each stopped workflow again, under its id and with its input. Workers call it regularly.
func (s *Scheduler) RestartStopped(ctx context.Context) error {
	all, err := s.FindStopped(ctx)
	if err != nil {
		return err
	}
	var failures []error
	for _, stopped := range all {
		if err := s.restart(ctx, stopped); err != nil {
			failures = append(failures, fmt.Errorf("starting workflow %s again: %w", stopped.WorkflowID, err))
		}
	}
	return errors.Join(failures...)
}

func (s *Scheduler) restart(ctx context.Context, stopped Stopped) error {
	c, err := s.Client(ctx)
	if err != nil {
		return err
	}
	// The database hears first, since nothing would find the workflow again once it runs.
	if err := s.recordStop(ctx, stopped); err != nil {
		return err
	}
	var input []any
	for _, payload := range stopped.start.GetInput().GetPayloads() {
		input = append(input, converter.NewRawValue(payload))
	}
	options := client.StartWorkflowOptions{
		ID:        stopped.WorkflowID,
		TaskQueue: s.settings.TaskQueue,
		// Another worker may have started it again, and that run may even have ended.
		WorkflowIDReusePolicy: enums.WORKFLOW_ID_REUSE_POLICY_ALLOW_DUPLICATE_FAILED_ONLY,
		StaticSummary:         fmt.Sprintf("Started again after it was %s", stopped.How),
	}
	_, err = c.ExecuteWorkflow(ctx, options, stopped.start.GetWorkflowType().GetName(), input...)
	return err
}

func (s *Scheduler) recordStop(ctx context.Context, stopped Stopped) error {
	job := model.Job{WorkflowID: stopped.WorkflowID, FirstRunID: stopped.firstRunID}
	if err := s.db.AbandonJob(ctx, job, model.StageCancelled, stopped.How+" in Temporal"); err != nil {
		return fmt.Errorf("closing its job: %w", err)
	}
	err := s.db.Raise(ctx, model.Alert{
		Cause:    "stopped/" + stopped.runID,
		Kind:     model.AlertNotice,
		Rulebook: stopped.Rulebook,
		Title:    fmt.Sprintf("%s was %s in Temporal, and is started again", stopped.WorkflowID, stopped.How),
		Detail:   "To stop a schedule, use `indexflow pause`. To drop a review, use `indexflow exception skip`.",
	})
	if err != nil {
		return fmt.Errorf("raising the alert: %w", err)
	}
	return nil
}
