package local

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"slices"

	"go.temporal.io/server/common/persistence/sql/sqlplugin"
	"go.temporal.io/server/schema/sqlite"
	_ "modernc.org/sqlite" // The driver that Temporal uses.
)

// schemaVersion is that of Temporal's SQLite schema, as major × 1000 + minor. Temporal does not record it, so it is
// kept in the file's user_version.
type schemaVersion int

// unrecordedVersion is that of a file from release 1, which recorded none.
const unrecordedVersion schemaVersion = 11

func (v schemaVersion) String() string { return fmt.Sprintf("%d.%d", v/1000, v%1000) }

// schema lists the columns and indexes too, because Temporal changes its visibility tables under one version.
type schema struct {
	version schemaVersion
	parts   []string
}

func (s schema) hasMoreThan(other schema) bool {
	return slices.ContainsFunc(s.parts, func(part string) bool { return !slices.Contains(other.parts, part) })
}

// retireOldSQLite sets aside a database of an older Temporal, and refuses one of a newer. Temporal cannot upgrade
// SQLite, and need not here: workers rebuild its state from PostgreSQL.
func retireOldSQLite(ctx context.Context, file string, progress func(string)) error {
	if _, err := os.Stat(file); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	wanted, err := currentSchema(ctx)
	if err != nil {
		return fmt.Errorf("making Temporal's schema: %w", err)
	}
	found, err := storedSchema(ctx, file)
	if err != nil {
		return fmt.Errorf("reading its schema: %w; if it is damaged, move it away, and the next start rebuilds "+
			"Temporal's state from PostgreSQL", err)
	}
	incomplete := wanted.hasMoreThan(found)
	switch {
	case found.version > wanted.version, found.version == wanted.version && !incomplete && found.hasMoreThan(wanted):
		return fmt.Errorf("a newer release made it (Temporal's schema is %s there and %s here, or has more columns); "+
			"use that release, or move the file away, and the next start rebuilds Temporal's state from PostgreSQL",
			found.version, wanted.version)
	case found.version == wanted.version && !incomplete:
		return nil
	}
	// No earlier copy is replaced.
	var aside string
	for number := 1; ; number++ {
		aside = fmt.Sprintf("%s.old-%d", file, number)
		if _, err := os.Lstat(aside); err != nil {
			break
		}
	}
	if err := os.Rename(file, aside); err != nil {
		return fmt.Errorf("setting aside an older release's database: %w", err)
	}
	progress(fmt.Sprintf("Temporal's database is an older release's, so it starts empty and the old one is "+
		"kept as %s. Results and approvals are untouched, and workers rebuild schedules, reviews and restatements. "+
		"Give any unfinished run or backfill again.", aside))
	return nil
}

func openSQLite(file string) (*sql.DB, error) {
	return sql.Open("sqlite", "file:"+(&url.URL{Path: file}).EscapedPath()+"?mode=rw&_pragma=busy_timeout(10000)")
}

// storedSchema leaves the database whole in its one file, with nothing in its write-ahead log.
func storedSchema(ctx context.Context, file string) (schema, error) {
	db, err := openSQLite(file)
	if err != nil {
		return schema{}, err
	}
	defer func() { _ = db.Close() }()
	if _, err := db.ExecContext(ctx, "PRAGMA wal_checkpoint(TRUNCATE)"); err != nil {
		return schema{}, err
	}
	var stored schema
	if err := db.QueryRowContext(ctx, "PRAGMA user_version").Scan(&stored.version); err != nil {
		return schema{}, err
	}
	if stored.version == 0 {
		stored.version = unrecordedVersion
	}
	stored.parts, err = schemaParts(ctx, db)
	return stored, err
}

// statementRunner has the one method of an AdminDB that Temporal needs to make its schema.
type statementRunner struct {
	sqlplugin.AdminDB
	db *sql.DB
}

func (r statementRunner) Exec(statement string, args ...any) error {
	_, err := r.db.Exec(statement, args...)
	return err
}

func currentVersion() (schemaVersion, error) {
	var major, minor schemaVersion
	_, err := fmt.Sscanf(sqlite.Version, "%d.%d", &major, &minor)
	return 1000*major + minor, err
}

func currentSchema(ctx context.Context) (schema, error) {
	version, err := currentVersion()
	if err != nil {
		return schema{}, err
	}
	db, err := sql.Open("sqlite", ":memory:")
	if err != nil {
		return schema{}, err
	}
	defer func() { _ = db.Close() }()
	// Each connection would have a database of its own.
	db.SetMaxOpenConns(1)
	if err := sqlite.SetupSchemaOnDB(statementRunner{db: db}); err != nil {
		return schema{}, err
	}
	parts, err := schemaParts(ctx, db)
	return schema{version: version, parts: parts}, err
}

func schemaParts(ctx context.Context, db *sql.DB) ([]string, error) {
	rows, err := db.QueryContext(ctx, `SELECT s.name || '.' || coalesce(c.name, '')
		FROM sqlite_schema s LEFT JOIN pragma_table_xinfo(s.name) c WHERE s.name NOT LIKE 'sqlite%'`)
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }()
	var parts []string
	for rows.Next() {
		var part string
		if err := rows.Scan(&part); err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	return parts, rows.Err()
}

// recordVersion marks a new database as made with the current schema.
func recordVersion(file string) error {
	version, err := currentVersion()
	if err != nil {
		return err
	}
	db, err := openSQLite(file)
	if err != nil {
		return err
	}
	_, err = db.Exec(fmt.Sprintf("PRAGMA user_version = %d", int(version)))
	return errors.Join(err, db.Close())
}
