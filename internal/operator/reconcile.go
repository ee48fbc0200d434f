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

	"example.com/indexflow/internal/production"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/workflows"
)

// Reconcile rebuilds from the record whatever Temporal lacks: schedules,
// calendars, and the workflows of unfinished restatements. It closes the jobs of
// workflows that are gone, and raises the alarm about a deadline that has passed
// with no production running. Workers call it regularly.
func (o *Operator) Reconcile(ctx context.Context) error {
	c, err := o.Temporal(ctx)
	if err != nil {
		return err
	}
	now, err := o.Standing(ctx)
	if err != nil {
		return err
	}
	controls, err := o.Store.Controls(ctx)
	if err != nil {
		return err
	}
	failures := []error{o.closeLostJobs(ctx, c)}
	for _, book := range now.Books {
		if err := o.reconcileBook(ctx, c, now, book, controls[book.ID].Paused); err != nil {
			failures = append(failures, fmt.Errorf("rulebook %s: %w", book.ID, err))
		}
	}
	restatements, err := o.Store.UnfinishedRestatements(ctx)
	failures = append(failures, err)
	for _, r := range restatements {
		running, err := isRunning(ctx, c, r.ID.Label(), "")
		if err == nil && (!running || r.Status == store.Approved) {
			_, err = start(ctx, o, c, r.ID.Label(), workflows.Restatement, workflows.RestatementInput{ID: r.ID})
		}
		failures = append(failures, err)
	}
	return errors.Join(failures...)
}

func (o *Operator) reconcileBook(ctx context.Context, c client.Client, now *production.Standing, book *rulebook.Rulebook, paused bool) error {
	changed, err := o.syncSchedule(ctx, c, book, now.Versions[book.ID].Number, paused)
	if err != nil || book.Production == nil {
		return err
	}
	running, err := isRunning(ctx, c, workflows.CalendarID(book.ID), "")
	if err == nil && (changed || !running) {
		_, err = start(ctx, o, c, workflows.CalendarID(book.ID), workflows.RulebookCalendar, workflows.CalendarInput{Rulebook: book.ID})
	}
	if err != nil || paused {
		return err
	}
	if changed {
		return catchUp(ctx, c, now, book)
	}
	return o.watchDeadline(ctx, now, book)
}

// watchDeadline notices a day that is late although no workflow has said so, as
// when one was terminated or hangs.
func (o *Operator) watchDeadline(ctx context.Context, now *production.Standing, book *rulebook.Rulebook) error {
	const grace = time.Minute // lets the workflow's own, better alert come first
	for _, x := range book.Indexes {
		next := now.Next(x)
		if now.Progress[x.ID].Through.IsZero() || next.IsZero() || time.Since(book.Production.Due(next)) < grace {
			continue
		}
		// Days before the schedule first fired for this version are being caught up on.
		if book.Production.Due(next).Before(now.Versions[book.ID].AppliedAt) {
			continue
		}
		return o.Store.Raise(ctx, store.Alert{
			Cause: fmt.Sprintf("late/%s/%s", book.ID, next), Kind: store.AlertLate, Rulebook: book.ID,
			Title: fmt.Sprintf("%s has missed its deadline for %s", book.ID, next), Detail: fmt.Sprintf("index %s has not been produced", x.ID),
		})
	}
	return nil
}

func (o *Operator) closeLostJobs(ctx context.Context, c client.Client) error {
	jobs, err := o.Store.Jobs(ctx, store.JobQuery{Unfinished: true})
	for _, job := range jobs {
		running, err := isRunning(ctx, c, job.WorkflowID, job.FirstRunID)
		if err == nil && !running {
			err = o.Store.AbandonJob(ctx, job, string(workflows.Cancelled), "Temporal no longer runs it")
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
	return info.GetStatus() == enums.WORKFLOW_EXECUTION_STATUS_RUNNING && (firstRun == "" || info.GetFirstRunId() == firstRun), err
}

// EnsureSearchAttributes adds ours to the namespace if it lacks them. Where the
// credentials may not even list them, as on Temporal Cloud, it assumes that an
// administrator has.
func (o *Operator) EnsureSearchAttributes(ctx context.Context) error {
	c, err := o.Temporal(ctx)
	if err != nil {
		return err
	}
	have, err := c.OperatorService().ListSearchAttributes(ctx, &operatorservice.ListSearchAttributesRequest{Namespace: o.Namespace()})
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
	_, err = c.OperatorService().AddSearchAttributes(ctx, &operatorservice.AddSearchAttributesRequest{Namespace: o.Namespace(), SearchAttributes: missing})
	if exists := (*serviceerror.AlreadyExists)(nil); err != nil && !errors.As(err, &exists) {
		return fmt.Errorf("cannot add search attributes (%w); have an administrator add %v to namespace %s as keywords", err, workflows.SearchAttributes(), o.Namespace())
	}
	return nil
}
