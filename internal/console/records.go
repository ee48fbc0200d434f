package console

import (
	"context"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
)

type runsRequest struct {
	Rulebook   rulebook.ID `json:"rulebook,omitempty"`
	Kind       string      `json:"kind,omitempty" enum:"production,backfill,restatement,reconstitution,rebalance,hedge-roll,calendar"`
	Stage      string      `json:"stage,omitempty" doc:"Such as done, held, late or failed."`
	Unfinished bool        `json:"unfinished,omitempty"`
	paging
}

func (c *console) runs(ctx context.Context, in runsRequest) (listing[model.Job], error) {
	rows, err := c.op.Jobs(ctx, model.JobQuery{
		Rulebook:   in.Rulebook,
		Kind:       model.JobKind(in.Kind),
		Stage:      model.Stage(in.Stage),
		Unfinished: in.Unfinished,
		Page:       in.rows(),
	})
	return listed(in.paging, rows), err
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
	return listed(in.paging, rows), err
}

func (c *console) alerts(ctx context.Context, in paging) (listing[model.Alert], error) {
	rows, err := c.op.Alerts(ctx, in.rows())
	return listed(in, rows), err
}
