package console

import (
	"context"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
)

type runsRequest struct {
	Rulebook   rulebook.ID   `json:"rulebook,omitempty"`
	Kind       model.JobKind `json:"kind,omitempty" enum:"production,backfill,restatement,reconstitution,rebalance,hedge-roll,calendar"`
	Stage      model.Stage   `json:"stage,omitempty" doc:"Such as done, held, late or failed."`
	Unfinished bool          `json:"unfinished,omitempty"`
	paging
}

func (c *console) runs(ctx context.Context, in runsRequest) (listing[model.Job], error) {
	rows, err := c.op.Jobs(ctx, model.JobQuery{
		Rulebook:   in.Rulebook,
		Kind:       in.Kind,
		Stage:      in.Stage,
		Unfinished: in.Unfinished,
		Page:       in.rows(),
	})
	if err != nil {
		return listing[model.Job]{}, err
	}
	return listed(in.paging, rows), nil
}

type auditRequest struct {
	Rulebook rulebook.ID   `json:"rulebook,omitempty"`
	Actor    string        `json:"actor,omitempty"`
	Action   string        `json:"action,omitempty" doc:"Such as load, approve or restate."`
	Subject  string        `json:"subject,omitempty" doc:"Such as hold-12 or batch-4."`
	Since    calendar.Date `json:"since,omitempty" doc:"From the start of this day in UTC."`
	paging
}

func (c *console) audit(ctx context.Context, in auditRequest) (listing[model.AuditEntry], error) {
	q := model.AuditQuery{
		Rulebook: in.Rulebook,
		Actor:    in.Actor,
		Action:   in.Action,
		Subject:  in.Subject,
		Page:     in.rows(),
	}
	if !in.Since.IsZero() {
		q.Since = in.Since.Time()
	}
	rows, err := c.op.AuditTrail(ctx, q)
	if err != nil {
		return listing[model.AuditEntry]{}, err
	}
	return listed(in.paging, rows), nil
}

func (c *console) alerts(ctx context.Context, in paging) (listing[model.Alert], error) {
	rows, err := c.op.Alerts(ctx, in.rows())
	if err != nil {
		return listing[model.Alert]{}, err
	}
	return listed(in, rows), nil
}
