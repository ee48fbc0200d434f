package engine

import (
	"cmp"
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
	// Family, if set, stands for Check in the key. Checks that can find one error,
	// depending on an index's weights and limits, share a family and a Value.
	Family Check `json:"family,omitempty"`
	// Detail may be nil. Being a pointer, it makes == on findings too strict:
	// use [Finding.SameCause].
	Detail *FindingDetail `json:"detail,omitempty"`
}

// FindingDetail is what a person needs to decide on a finding. Unlike the key
// and the value, it may differ from index to index.
type FindingDetail struct {
	// Row is the input in doubt. It is zero if there is none, as for a review's turnover.
	Row InputRow `json:"row,omitzero"`
	// LastGood is what Row's column would hold if the last figure not in doubt
	// were carried, restated for actions since. It is zero if there is none.
	LastGood float64  `json:"last_good,omitempty"`
	Figures  []Figure `json:"figures,omitempty"`
	// Items lists the securities or pairs behind a finding that is about several at once.
	Items []string `json:"items,omitempty"`
	// EffectBP estimates, in basis points, how far this index's level or one of
	// its weights is out if the doubt is right.
	EffectBP float64 `json:"effect_bp"`
	// Cause is the likely cause, if one is known. The message ends with it.
	Cause string `json:"cause,omitempty"`
}

// FindingKey identifies the cause of a finding, whatever its wording. One cause
// has the same key in every index that it touches.
type FindingKey string

// Key returns the finding's identity: its check or family, its item and its date.
func (f Finding) Key() FindingKey {
	return FindingKey(fmt.Sprintf("%s/%s/%s", cmp.Or(f.Family, f.Check), f.Item, f.Date))
}

// SameCause reports whether two findings doubt the same figure for the same reason.
func (f Finding) SameCause(other Finding) bool {
	return f.Key() == other.Key() && f.Value == other.Value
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
