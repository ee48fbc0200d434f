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
	AlertBlocked  AlertKind = "blocked"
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
	Title    string    `json:"title"`
	Detail   string    `json:"detail"`
	RaisedAt time.Time `json:"raised_at"`
	// SentAt is when the last of its destinations took it.
	SentAt *time.Time `json:"sent_at"`
	// AlsoConcerns are the other rulebooks that its cause touches. Their destinations get it too.
	AlsoConcerns []RulebookID `json:"also_concerns"`
	// Holds are those that it tells of.
	Holds []HoldID    `json:"-"`
	Sends []AlertSend `json:"sends"`
}

// Rulebooks returns all that the alert concerns. An alert about the system itself has none.
func (a Alert) Rulebooks() []RulebookID {
	if a.Rulebook == "" {
		return a.AlsoConcerns
	}
	return append([]RulebookID{a.Rulebook}, a.AlsoConcerns...)
}

// AlertDestination names a place that alerts are sent to.
type AlertDestination string

// AlertSend is how far an alert has got with one destination.
type AlertSend struct {
	Destination AlertDestination `json:"destination"`
	SentAt      *time.Time       `json:"sent_at"`
	Attempts    int              `json:"attempts"`
	LastError   string           `json:"last_error"`
}

// String gives the destination, and what is wrong if it does not have the alert yet.
func (s AlertSend) String() string {
	switch {
	case s.SentAt != nil:
		return string(s.Destination)
	case s.LastError == "":
		return string(s.Destination) + " (waiting)"
	}
	return string(s.Destination) + " (failing: " + s.LastError + ")"
}
