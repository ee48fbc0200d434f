package activities

import (
	"errors"
	"math/rand/v2"
	"time"

	"go.temporal.io/sdk/temporal"

	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/lockwait"
)

// waitingSlots is how many of a worker's activities may wait for a lock for as long as it takes.
// Any other gives its slot back, and Temporal retries it.
const waitingSlots = 2

// patienceAfter returns how long an attempt waits before it gives its slot back. A retry only looks in,
// so that the many chunks of a locked rulebook cost the others little.
func patienceAfter(last heartbeat.Progress) time.Duration {
	if last.BusySince.IsZero() {
		return time.Second
	}
	return 50 * time.Millisecond
}

// progressAfter returns what an attempt that ended with an error hands to the next.
func progressAfter(err error, last heartbeat.Progress) heartbeat.Progress {
	next := heartbeat.Progress{Failed: true, BusyAttempts: last.BusyAttempts}
	if busy, isBusy := errors.AsType[*lockwait.Busy](err); isBusy {
		next.Waiting = busy.Wait.Summary()
		next.BusySince = busy.Wait.Since
		next.BusyAttempts++
	}
	return next
}

// retryWhenBusy asks for another attempt within five seconds, sooner at first, and spreads the chunks of a day.
func retryWhenBusy(busy *lockwait.Busy, last heartbeat.Progress) error {
	delay := min(250*time.Millisecond*time.Duration(last.BusyAttempts+1), 2500*time.Millisecond)
	return temporal.NewApplicationErrorWithOptions(busy.Error(), lockwait.FailureType, temporal.ApplicationErrorOptions{
		NextRetryDelay: delay + rand.N(delay),
		Category:       temporal.ApplicationErrorCategoryBenign,
	})
}
