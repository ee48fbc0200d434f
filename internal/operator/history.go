package operator

import (
	"context"
	"fmt"

	"example.com/indexflow/internal/model"
)

// Jobs returns what the workflows that a query chooses are doing, or how they ended.
func (o *Operator) Jobs(ctx context.Context, query model.JobQuery) ([]model.Job, error) {
	jobs, err := o.db.Jobs(ctx, query)
	if err != nil {
		return nil, fmt.Errorf("reading the jobs: %w", err)
	}
	return jobs, nil
}

// Alerts returns a page of alerts, newest first.
func (o *Operator) Alerts(ctx context.Context, page model.Page) ([]model.Alert, error) {
	alerts, err := o.db.Alerts(ctx, page)
	if err != nil {
		return nil, fmt.Errorf("reading the alerts: %w", err)
	}
	return alerts, nil
}

// UnsentAlerts counts the alerts that have not been delivered.
func (o *Operator) UnsentAlerts(ctx context.Context) (int, error) {
	count, err := o.db.UnsentAlerts(ctx)
	if err != nil {
		return 0, fmt.Errorf("counting the unsent alerts: %w", err)
	}
	return count, nil
}

// AuditTrail returns the entries that a query chooses, newest first.
func (o *Operator) AuditTrail(ctx context.Context, query model.AuditQuery) ([]model.AuditEntry, error) {
	entries, err := o.db.AuditTrail(ctx, query)
	if err != nil {
		return nil, fmt.Errorf("reading the audit trail: %w", err)
	}
	return entries, nil
}

// AuditRun writes to the audit trail who asked for a production run, and what came of it.
func (o *Operator) AuditRun(ctx context.Context, id model.RulebookID, workflowID, outcome string, who Who) error {
	err := o.db.Audit(ctx, model.AuditEntry{
		Actor:    who.Actor,
		Action:   "run",
		Rulebook: id,
		Subject:  workflowID,
		Detail:   outcome,
	})
	if err != nil {
		return fmt.Errorf("writing the run to the audit trail: %w", err)
	}
	return nil
}
