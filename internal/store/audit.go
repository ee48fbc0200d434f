package store

import (
	"context"

	"example.com/indexflow/internal/model"
)

// Audit appends to the trail, in the transaction of what it records.
func (s *Store) Audit(ctx context.Context, e model.AuditEntry) error {
	return s.exec(ctx,
		"INSERT INTO audit (actor, action, rulebook, subject, detail, reason) VALUES ($1, $2, $3, $4, $5, $6)",
		e.Actor, e.Action, e.Rulebook, e.Subject, e.Detail, e.Reason)
}

// AuditTrail returns entries newest first.
func (s *Store) AuditTrail(ctx context.Context, q model.AuditQuery) ([]model.AuditEntry, error) {
	return list[model.AuditEntry](ctx, s, `
		SELECT id, at, actor, action, rulebook, subject, detail, reason FROM audit
		WHERE ($1 = '' OR rulebook = $1) AND ($2 = '' OR actor = $2) AND ($3 = '' OR action = $3)
		AND ($4 = '' OR subject = $4) AND at >= $5 ORDER BY id DESC`+limit(q.Page),
		q.Rulebook, q.Actor, q.Action, q.Subject, q.Since)
}
