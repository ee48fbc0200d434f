package activities

import (
	"cmp"
	"context"
	"sync"
	"time"

	"go.temporal.io/sdk/activity"

	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
)

const (
	// HeartbeatEvery is how often a running activity says that its worker lives.
	HeartbeatEvery = 2 * time.Second
	// HeartbeatTimeout is how long Temporal waits for a heartbeat before it gives the activity to another worker.
	HeartbeatTimeout = 20 * time.Second
)

// lastProgress returns what the attempts before this one last reported.
func lastProgress(ctx context.Context) heartbeat.Progress {
	var last heartbeat.Progress
	// Without details, as after a crash before the first heartbeat, it stays zero.
	_ = activity.GetHeartbeatDetails(ctx, &last)
	return last
}

// reporter keeps what an attempt's next heartbeat will say.
type reporter struct {
	mu       sync.Mutex
	progress heartbeat.Progress
}

func (r *reporter) latest() heartbeat.Progress {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.progress
}

func (r *reporter) noteDoing(note string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.progress.Doing = note
}

func (r *reporter) noteWaiting(wait *model.LockWait) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.progress.Waiting = ""
	if wait != nil {
		r.progress.Waiting = wait.Summary()
	}
}

// start sends heartbeats until stop is called.
func (r *reporter) start(ctx context.Context) (stop func()) {
	info := activity.GetInfo(ctx)
	if info.Attempt > 1 {
		// This replaces the last attempt's progress, in case this one crashes early.
		activity.RecordHeartbeat(ctx, r.latest())
	}
	done := make(chan struct{})
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		ticker := time.NewTicker(min(HeartbeatEvery, cmp.Or(info.HeartbeatTimeout, HeartbeatTimeout)/10))
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				activity.RecordHeartbeat(ctx, r.latest())
			case <-done:
				return
			}
		}
	}()
	return func() {
		close(done)
		<-stopped
	}
}
