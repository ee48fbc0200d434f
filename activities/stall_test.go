package activities_test

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"example.com/indexflow/internal/heartbeat"
)

func TestAnAttemptOutlastsAStallAndCanStillBeStopped(t *testing.T) {
	var beats atomic.Int32
	temporal := &standIn{onHeartbeat: func(ctx context.Context) error {
		switch beats.Add(1) {
		case 1:
			<-ctx.Done()
			return status.FromContextError(ctx.Err()).Err()
		case 2:
			return status.Error(codes.Unavailable, "restarting")
		case 3:
			return nil
		default:
			return status.Error(codes.NotFound, "the workflow was terminated")
		}
	}}
	ended := make(chan error, 1)
	temporal.serve(t, nil, func(ctx context.Context) error {
		<-ctx.Done()
		ended <- ctx.Err()
		return nil
	})
	temporal.handOut(t, 1, heartbeat.Progress{})
	if err := <-ended; !errors.Is(err, context.Canceled) || beats.Load() < 4 {
		t.Errorf("after %d heartbeats the attempt ended with: %v", beats.Load(), err)
	}
}
