package model

import "time"

// System is the actor of whatever no person asked for.
const System = "indexflow"

// AuditEntry is one line of the audit trail.
type AuditEntry struct {
	ID       int64      `json:"id"`
	At       time.Time  `json:"at"`
	Actor    string     `json:"actor"`
	Action   string     `json:"action"`
	Rulebook RulebookID `json:"rulebook"`
	Subject  string     `json:"subject"`
	Detail   string     `json:"detail"`
	Reason   string     `json:"reason"`
}

// AuditQuery chooses entries. Zero fields choose all.
type AuditQuery struct {
	Rulebook               RulebookID
	Actor, Action, Subject string
	Since                  time.Time
	Page
}
