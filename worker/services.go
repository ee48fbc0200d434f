package worker

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/system"
)

const probeTimeout = 10 * time.Second

// checkServices refuses to start on a wrong setting, or on a store that could overwrite a published file. A store that
// is merely down must not stop calculation and alerts; its conditional writes are then tested before the first upload.
func checkServices(ctx context.Context, sys *system.System, logger *slog.Logger) error {
	bucket := sys.Services.Bucket
	unreachable := bucket.Check(ctx)
	var refused error
	if !errors.Is(unreachable, objectstore.ErrDown) {
		refused = unreachable
	}
	if err := errors.Join(sys.Services.Store.Ping(ctx), sys.Scheduler.Ping(ctx), refused); err != nil {
		return err
	}
	if unreachable != nil {
		logger.Warn("the bucket does not answer, so publishing waits for it", "error", unreachable)
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	err := bucket.CheckWrites(ctx)
	if errors.Is(err, objectstore.ErrUnconditional) || errors.Is(err, objectstore.ErrReadOnly) {
		return err
	}
	if err != nil {
		logger.Warn("the bucket's conditional writes will be tested again before the first upload", "error", err)
	}
	return nil
}
