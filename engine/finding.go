package engine

import (
	"fmt"

	"example.com/indexflow/calendar"
)

// Severity says what a finding does to its day.
type Severity string

// The severities.
const (
	// Hold stops the index until the data is corrected or a person approves.
	Hold Severity = "hold"
	// Warning lets the day go out, and is reported with it.
	Warning Severity = "warning"
)

// Finding is a failed check. It changes no figure.
type Finding struct {
	Check   Check  `json:"check"`
	Item    string `json:"item,omitempty"`
	Message string `json:"message"`
	// Severity is empty in findings stored under the first revision of the rules, which all hold.
	Severity Severity `json:"severity,omitempty"`
	// Date is the day of the input in doubt.
	Date calendar.Date `json:"date,omitzero"`
	// Value is the figure in doubt, if there is one. An approval covers the
	// finding only while the figure stays the same.
	Value float64 `json:"value,omitempty"`
}

// FindingKey identifies the cause of a finding, whatever its wording. One cause
// has the same key in every index that it touches.
type FindingKey string

// Key returns the finding's identity: its check, its item and its date.
func (f Finding) Key() FindingKey {
	return FindingKey(fmt.Sprintf("%s/%s/%s", f.Check, f.Item, f.Date))
}

// Holds reports whether the finding stops its index.
func (f Finding) Holds() bool { return f.Severity != Warning }

// Find notes a failed check that holds, about an item or else the whole index.
func (d *Day) Find(check Check, item, format string, args ...any) {
	d.findValue(check, item, 0, format, args...)
}

// findValue is Find for a doubt about one figure.
func (d *Day) findValue(check Check, item string, value float64, format string, args ...any) {
	d.Result.Findings = append(d.Result.Findings, Finding{
		Check: check, Item: item, Message: fmt.Sprintf(format, args...), Severity: Hold, Date: d.Date, Value: value,
	})
}
