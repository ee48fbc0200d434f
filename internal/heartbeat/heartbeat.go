// Package heartbeat lets long work say how far it has come, without knowing who listens.
// In a worker the latest note goes out with the activity's heartbeats.
package heartbeat

import (
	"context"
	"fmt"
)

type listenerKey struct{}

// WithListener returns a context whose notes go to listen, which must be safe for concurrent use.
func WithListener(ctx context.Context, listen func(note string)) context.Context {
	return context.WithValue(ctx, listenerKey{}, listen)
}

// Notef says what the work is doing now. Without a listener it does nothing.
func Notef(ctx context.Context, format string, args ...any) {
	if listen, found := ctx.Value(listenerKey{}).(func(string)); found {
		listen(fmt.Sprintf(format, args...))
	}
}
