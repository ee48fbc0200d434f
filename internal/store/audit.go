package store

import (
	"context"
	"time"

	"example.com/indexflow/internal/rulebook"
)

// System is the actor of whatever no person asked for.
const System = "indexflow"

// Entry is one line of the audit trail.
type Entry struct {
	ID       int64       `json:"id"`
	At       time.Time   `json:"at"`
	Actor    string      `json:"actor"`
	Action   string      `json:"action"`
	Rulebook rulebook.ID `json:"rulebook"`
	Subject  string      `json:"subject"`
	Detail   string      `json:"detail"`
	Reason   string      `json:"reason"`
}

// Audit appends to the trail, in the transaction of what it records.
func (s *Store) Audit(ctx context.Context, e Entry) error {
	return s.exec(ctx,
		"INSERT INTO audit (actor, action, rulebook, subject, detail, reason) VALUES ($1, $2, $3, $4, $5, $6)",
		e.Actor, e.Action, e.Rulebook, e.Subject, e.Detail, e.Reason)
}

// AuditQuery chooses entries. Zero fields choose all.
type AuditQuery struct {
	Rulebook               rulebook.ID
	Actor, Action, Subject string
	Since                  time.Time
	Page
}

// AuditTrail returns entries newest first.
func (s *Store) AuditTrail(ctx context.Context, q AuditQuery) ([]Entry, error) {
	return list[Entry](ctx, s, `SELECT id, at, actor, action, rulebook, subject, detail, reason FROM audit
		WHERE ($1 = '' OR rulebook = $1) AND ($2 = '' OR actor = $2) AND ($3 = '' OR action = $3) AND ($4 = '' OR subject = $4)
		AND at >= $5 ORDER BY id DESC`+q.sql(), q.Rulebook, q.Actor, q.Action, q.Subject, q.Since)
}
