// Package lockwait lets a caller say how its work may wait for the database's locks, and hear
// what it waits for. The store does the waiting.
package lockwait

import (
	"context"
	"time"

	"example.com/indexflow/internal/model"
)

// Seats bounds how many of some callers may wait for as long as it takes. Those keep their place
// in PostgreSQL's queue, so a stream of later requests cannot starve them.
type Seats chan struct{}

// NewSeats returns n free seats.
func NewSeats(n int) Seats { return make(Seats, n) }

// Take reports whether a seat was free. If so, the caller must Leave it.
func (s Seats) Take() bool {
	select {
	case s <- struct{}{}:
		return true
	default:
		return false
	}
}

// Leave frees a seat.
func (s Seats) Leave() { <-s }

// Policy says how work waits. The zero value has the store's own seats and patience.
type Policy struct {
	// Seats, if set, is for work that is retried when it fails with Busy.
	Seats Seats
	// Patience is how long work without a seat waits before it fails with Busy.
	Patience time.Duration
	// Since is when an earlier attempt at the same work began to wait, or zero.
	Since time.Time
	// Rulebook is the one that the work is for, if there is one.
	Rulebook model.RulebookID
	// Tell, if set, hears of a wait that lasts, and gets nil when that wait is over.
	Tell func(*model.LockWait)
}

type policyKey struct{}

// With returns a context whose work waits by a policy.
func With(ctx context.Context, policy Policy) context.Context {
	return context.WithValue(ctx, policyKey{}, policy)
}

// From returns a context's policy.
func From(ctx context.Context) Policy {
	policy, _ := ctx.Value(policyKey{}).(Policy)
	return policy
}

// FailureType is the type that Temporal shows for an attempt that ended with Busy.
const FailureType = "Busy"

// Busy is the error of work that gave up waiting. Its transaction stored nothing, and it can be tried again.
type Busy struct {
	Wait model.LockWait
}

func (b *Busy) Error() string { return b.Wait.Summary() + "; try again later" }
