package model

import "errors"

// Verdict is a person's decision on a hold, a review or a restatement. Giving
// the same one again changes nothing.
type Verdict struct {
	Approve bool
	// Discard, in the rejection of a restatement, says that its data is wrong and must never count.
	Discard bool
	Actor   string
	Reason  string
}

// Action returns the verdict's name in the audit trail.
func (v Verdict) Action() string {
	if v.Approve {
		return "approve"
	}
	if v.Discard {
		return "discard"
	}
	return "reject"
}

// ExplainUnknown turns ErrNotFound into advice for the person who gave a label.
// Any other error is returned as it is.
func ExplainUnknown(err error, label string) error {
	if errors.Is(err, ErrNotFound) {
		return Permanentf("there is no %s; `indexflow status` lists what awaits a decision", label)
	}
	return err
}
