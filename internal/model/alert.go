package model

import "time"

// AlertKind tells alerts apart.
type AlertKind string

// The alerts that production raises. An index's own keep the engine's kinds.
const (
	AlertLate     AlertKind = "late"
	AlertHeld     AlertKind = "held"
	AlertFailed   AlertKind = "failed"
	AlertApproval AlertKind = "approval-needed"
	AlertRestated AlertKind = "restated"
	AlertNotice   AlertKind = "notice"
)

// Alert is something that a person should hear of.
type Alert struct {
	ID int64 `json:"id"`
	// Cause tells it from every other alert. A cause is raised once.
	Cause string `json:"cause"`
	// Subject is the id of the hold, review, restatement or batch that it is about, if there is one.
	Subject  string     `json:"subject"`
	Kind     AlertKind  `json:"kind"`
	Rulebook RulebookID `json:"rulebook"`
	// Title leaves out the rulebook, which is shown beside it. Some that release 1 stored begin with it.
	Title    string     `json:"title"`
	Detail   string     `json:"detail"`
	RaisedAt time.Time  `json:"raised_at"`
	SentAt   *time.Time `json:"sent_at"`
}
