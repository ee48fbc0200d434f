package store

import (
	"context"
	"embed"
	"fmt"
	"io/fs"

	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
)

//go:embed migrations/*.sql
var migrations embed.FS

// migrate applies the migrations that the database lacks. A lock makes a second
// process wait for the first, also while the version table is being made.
func (s *Store) migrate(ctx context.Context) error {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	db := stdlib.OpenDBFromPool(s.pool)
	defer db.Close() // it only hands connections back to the pool
	provider, err := goose.NewProvider(goose.DialectPostgres, db, files)
	if err != nil {
		return err
	}
	// A process with nothing to migrate takes no lock, so one that freezes as it starts keeps no other waiting.
	sources := provider.ListSources()
	applied, err := value[int64](ctx, s, "SELECT coalesce(max(version_id), 0) FROM goose_db_version")
	if err == nil && applied == sources[len(sources)-1].Version {
		return nil
	}
	return s.Tx(ctx, func(tx *Store) error {
		if err := tx.lock(ctx, exclusive, schemaLock, ""); err != nil {
			return err
		}
		current, target, err := provider.GetVersions(ctx)
		if err != nil {
			return fmt.Errorf("reading the database's schema version: %w", err)
		}
		if current > target {
			return fmt.Errorf("the database has schema version %d, and this program knows only %d; "+
				"use the newer indexflow", current, target)
		}
		if current < target {
			if _, err := provider.Up(ctx); err != nil {
				return fmt.Errorf("migrating the database: %w", err)
			}
		}
		return nil
	})
}
