package heartbeat

import "time"

// Progress is what an activity's heartbeat carries. Temporal shows it, and hands the last one to the next attempt.
type Progress struct {
	Doing string `json:",omitempty"`
	// Failed is set by an attempt that ends with an error of its own, unlike one that times out or crashes.
	Failed bool `json:",omitempty"`
	// Waiting says which lock the attempt waits for, or gave up on, and who holds it.
	Waiting string `json:",omitempty"`
	// BusySince is set by an attempt that gave up on a lock, to when the waiting began.
	BusySince time.Time `json:",omitzero"`
	// BusyAttempts counts all that have, since they are no failures.
	BusyAttempts int32 `json:",omitempty"`
}
