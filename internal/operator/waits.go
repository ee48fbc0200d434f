package operator

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/internal/model"
)

// IsBlocked reports whether work of this process has waited long for a lock.
func (o *Operator) IsBlocked() bool { return o.db.IsBlocked() }

// addWaits adds what waits for a lock. A long wait needs a person, once for each lock and rulebook.
func (o *Operator) addWaits(ctx context.Context, status *Status) error {
	waits, err := o.db.LockWaits(ctx)
	if err != nil {
		return fmt.Errorf("reading what waits for a lock: %w", err)
	}
	status.Waits = append([]model.LockWait{}, waits...)
	for i, wait := range waits {
		isRepeat := slices.ContainsFunc(waits[:i], func(longer model.LockWait) bool {
			return longer.For == wait.For && longer.Rulebook == wait.Rulebook
		})
		if !wait.Long || isRepeat {
			continue
		}
		status.Attention = append(status.Attention, Attention{
			Kind:     NeedsUnblocking,
			Rulebook: wait.Rulebook,
			Cause:    fmt.Sprintf("for %s, %s has been %s", wait.Waited(), wait.Waiter, wait.Summary()),
			Action:   model.LockAdvice,
		})
	}
	return nil
}
