// Package system opens one process's connections to PostgreSQL, the bucket and Temporal.
// The operator and the worker are both built on what it returns.
package system

import (
	"context"
	"errors"
	"log/slog"
	"os"

	"example.com/indexflow/internal/fetch"
	"example.com/indexflow/internal/scheduling"
	"example.com/indexflow/internal/services"
	"example.com/indexflow/internal/settings"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/version"
)

// System is what the parts of one process share. It is safe for concurrent use.
type System struct {
	Settings  settings.Settings
	Services  *services.Services
	Scheduler *scheduling.Scheduler
}

// Open connects to PostgreSQL. Temporal and the bucket are contacted when first
// needed, so that looking at results works while they are down. The logger, which
// may be nil, gets the messages of the store and of the Temporal SDK.
func Open(ctx context.Context, config settings.Settings, logger *slog.Logger) (*System, error) {
	bucket, err := config.OpenBucket(ctx)
	if err != nil {
		return nil, err
	}
	db, err := store.OpenWith(ctx, config.DatabaseURL, store.Options{
		Silence:    config.Limits.Silence,
		AlertAfter: config.Limits.LockAlert,
		Logger:     logger,
	})
	if err != nil {
		return nil, err
	}
	fetcher := fetch.New(fetch.Options{Getenv: os.Getenv, S3: config.S3})
	all := services.New(db, bucket, fetcher, version.String())
	all.Subscribers.S3 = config.S3
	return &System{Settings: config, Services: all, Scheduler: scheduling.New(db, all.Catalogs, config, logger)}, nil
}

// Ready returns an error for each of PostgreSQL, Temporal and the bucket that does not answer.
func (s *System) Ready(ctx context.Context) error {
	return errors.Join(s.Services.Store.Ping(ctx), s.Scheduler.Ping(ctx), s.Services.Bucket.Check(ctx))
}

// Close ends every connection.
func (s *System) Close() {
	s.Scheduler.Close()
	s.Services.Store.Close()
}
