package activities

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/activity"
	"google.golang.org/grpc/codes"

	"example.com/indexflow/internal/heartbeat"
)

const (
	// HeartbeatEvery is how often a running activity says that its worker lives.
	HeartbeatEvery = 2 * time.Second
	// HeartbeatTimeout is how long Temporal waits for a heartbeat before it gives the activity to another worker.
	HeartbeatTimeout = 20 * time.Second
)

// progress is what a heartbeat carries. Temporal shows it, and hands the last one to the next attempt.
type progress struct {
	Doing string `json:",omitempty"`
	// Failed is set by an attempt that ends with an error of its own, unlike one that times out or crashes.
	Failed bool `json:",omitempty"`
}

// lastProgress returns what the attempts before this one last reported.
func lastProgress(ctx context.Context) progress {
	var last progress
	// Without details, as after a crash before the first heartbeat, it stays zero.
	_ = activity.GetHeartbeatDetails(ctx, &last)
	return last
}

// startHeartbeats sends the latest note of the work that uses the returned context, until stop is called.
func startHeartbeats(ctx context.Context) (_ context.Context, stop func()) {
	var latest atomic.Pointer[progress]
	latest.Store(&progress{})
	if activity.GetInfo(ctx).Attempt > 1 {
		// This replaces the last attempt's progress, in case this one crashes early.
		activity.RecordHeartbeat(ctx, progress{})
	}
	done := make(chan struct{})
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		ticker := time.NewTicker(HeartbeatEvery)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				activity.RecordHeartbeat(ctx, latest.Load())
			case <-done:
				return
			}
		}
	}()
	stop = func() {
		close(done)
		<-stopped
	}
	return heartbeat.WithListener(ctx, func(note string) { latest.Store(&progress{Doing: note}) }), stop
}

// outlastStalls returns a context that ends as the activity's does, unless that is only because a heartbeat
// got no answer. The SDK allows a heartbeat about a second, and then cancels the activity. Every activity
// can run twice, so going on does no harm even if Temporal has given this one to another worker.
func outlastStalls(ctx context.Context) (context.Context, context.CancelFunc) {
	steady, cancel := context.WithDeadline(context.WithoutCancel(ctx), activity.GetInfo(ctx).Deadline)
	stopWatching := context.AfterFunc(ctx, func() {
		// The deadline is left to the new context, so that its error says which it was.
		if errors.Is(ctx.Err(), context.Canceled) && !isStall(context.Cause(ctx)) {
			cancel()
		}
	})
	return steady, func() {
		stopWatching()
		cancel()
	}
}

// isStall reports whether Temporal failed to answer, as opposed to answering that the activity is to stop.
func isStall(cause error) bool {
	unanswered := []codes.Code{codes.DeadlineExceeded, codes.Unavailable, codes.ResourceExhausted, codes.Internal}
	code := serviceerror.ToStatus(cause).Code()
	return errors.Is(cause, context.DeadlineExceeded) || slices.Contains(unanswered, code)
}
