package operator

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/operatorservice/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/client"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/workflows"
)

// Reconcile rebuilds from the record whatever Temporal lacks: schedules,
// calendars, and the workflows of unfinished restatements. It closes the jobs of
// workflows that are gone, and fires a schedule that has passed a day over.
// Workers call it regularly.
func (o *Operator) Reconcile(ctx context.Context) error {
	c, err := o.Temporal(ctx)
	if err != nil {
		return err
	}
	now, err := o.Catalogs.CurrentState(ctx)
	if err != nil {
		return err
	}
	controls, err := o.Store.Controls(ctx)
	if err != nil {
		return err
	}
	failures := []error{o.closeLostJobs(ctx, c)}
	for _, book := range now.Rulebooks {
		if err := o.reconcileBook(ctx, c, now, book, controls[book.ID]); err != nil {
			failures = append(failures, fmt.Errorf("rulebook %s: %w", book.ID, err))
		}
	}
	restatements, err := o.Store.UnfinishedRestatements(ctx)
	failures = append(failures, err)
	for _, r := range restatements {
		running, err := isRunning(ctx, c, r.ID.Label(), "")
		if err == nil && (!running || r.Status == model.Approved) {
			_, err = start(ctx, o, c, r.ID.Label(), workflows.Restatement, workflows.RestatementInput{ID: r.ID})
		}
		failures = append(failures, err)
	}
	return errors.Join(failures...)
}

func (o *Operator) reconcileBook(
	ctx context.Context, c client.Client, now *catalog.State, book *rulebook.Rulebook, control model.Control,
) error {
	changed, created, err := o.syncSchedule(ctx, c, book, now.Versions[book.ID].Number, control.Paused)
	if err != nil || book.Production == nil {
		return err
	}
	running, err := isRunning(ctx, c, workflows.CalendarID(book.ID), "")
	if err == nil && (changed || !running) {
		_, err = start(ctx, o, c, workflows.CalendarID(book.ID), workflows.RulebookCalendar,
			workflows.CalendarInput{Rulebook: book.ID})
	}
	if err != nil || control.Paused {
		return err
	}
	// A schedule does not fire at a time that the clocks skip, or that a new
	// version has moved into the past.
	const grace = 10 * time.Second
	due := book.Production.LatestStarted(time.Now().Add(-grace))
	passedOver := control.WantedThrough < due && created.Before(book.Production.Start(due))
	if !changed {
		if !passedOver {
			return nil
		}
		if running, err := o.Store.RunningWorkflows(ctx, model.ProductionJob, book.ID); err != nil || len(running) > 0 {
			return err
		}
	}
	return o.catchUp(ctx, c, now, book)
}

func (o *Operator) closeLostJobs(ctx context.Context, c client.Client) error {
	jobs, err := o.Store.Jobs(ctx, model.JobQuery{Unfinished: true})
	for _, job := range jobs {
		running, err := isRunning(ctx, c, job.WorkflowID, job.FirstRunID)
		if err == nil && !running {
			err = o.Store.AbandonJob(ctx, job, model.StageCancelled, "Temporal no longer runs it")
		}
		if err != nil {
			return err
		}
	}
	return err
}

// isRunning asks about a workflow id, and about one chain of its runs if that is given.
func isRunning(ctx context.Context, c client.Client, id, firstRun string) (bool, error) {
	d, err := c.DescribeWorkflowExecution(ctx, id, "")
	if isNotFound(err) {
		return false, nil
	}
	info := d.GetWorkflowExecutionInfo()
	return info.GetStatus() == enums.WORKFLOW_EXECUTION_STATUS_RUNNING &&
		(firstRun == "" || info.GetFirstRunId() == firstRun), err
}

// EnsureSearchAttributes adds ours to the namespace if it lacks them. Where the
// credentials may not even list them, as on Temporal Cloud, it assumes that an
// administrator has.
func (o *Operator) EnsureSearchAttributes(ctx context.Context) error {
	c, err := o.Temporal(ctx)
	if err != nil {
		return err
	}
	have, err := c.OperatorService().ListSearchAttributes(ctx, &operatorservice.ListSearchAttributesRequest{
		Namespace: o.Namespace(),
	})
	var denied *serviceerror.PermissionDenied
	var unimplemented *serviceerror.Unimplemented
	if errors.As(err, &denied) || errors.As(err, &unimplemented) {
		return nil
	} else if err != nil {
		return fmt.Errorf("listing Temporal's search attributes: %w", err)
	}
	missing := map[string]enums.IndexedValueType{}
	for _, name := range workflows.SearchAttributes() {
		if _, ok := have.GetCustomAttributes()[name]; !ok {
			missing[name] = enums.INDEXED_VALUE_TYPE_KEYWORD
		}
	}
	if len(missing) == 0 {
		return nil
	}
	_, err = c.OperatorService().AddSearchAttributes(ctx, &operatorservice.AddSearchAttributesRequest{
		Namespace:        o.Namespace(),
		SearchAttributes: missing,
	})
	if exists := (*serviceerror.AlreadyExists)(nil); err != nil && !errors.As(err, &exists) {
		return fmt.Errorf("cannot add search attributes (%w); have an administrator add %v to namespace %s as keywords",
			err, workflows.SearchAttributes(), o.Namespace())
	}
	return nil
}
