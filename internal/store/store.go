// Package store keeps everything in PostgreSQL: inputs as append-only batches,
// rulebook versions, results, publications, decisions and the audit trail.
package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"example.com/indexflow/internal/lockwait"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/txguard"
)

const (
	connectTimeout = 5 * time.Second
	// minPoolSize exceeds the activities that a worker runs at once.
	minPoolSize = 16
	// DefaultSilence and DefaultAlertAfter stand in for Options that are zero.
	DefaultSilence    = 30 * time.Second
	DefaultAlertAfter = 2 * time.Minute
)

// Options are a store's limits.
type Options struct {
	// Silence is how long the server, or a process in a transaction, may give no sign of life.
	Silence time.Duration
	// AlertAfter is how long work may wait for a lock before an alert is raised.
	AlertAfter time.Duration
	// Logger, if set, hears of connections and transactions that are ended.
	Logger *slog.Logger
}

type querier interface {
	Begin(context.Context) (pgx.Tx, error)
	Exec(context.Context, string, ...any) (pgconn.CommandTag, error)
	Query(context.Context, string, ...any) (pgx.Rows, error)
}

// Store is the database, or one transaction on it.
type Store struct {
	pool   *pgxpool.Pool
	db     querier
	tx     pgx.Tx // nil outside a transaction
	keeper *keeper
	// seats keeps waits for locks from taking up the pool.
	seats  lockwait.Seats
	caches *caches
}

// Open connects with the default limits, and brings the schema up to date.
func Open(ctx context.Context, url string) (*Store, error) { return OpenWith(ctx, url, Options{}) }

// OpenWith connects and brings the schema up to date.
func OpenWith(ctx context.Context, url string, options Options) (*Store, error) {
	options.Silence = cmp.Or(options.Silence, DefaultSilence)
	options.AlertAfter = cmp.Or(options.AlertAfter, DefaultAlertAfter)
	options.Logger = cmp.Or(options.Logger, slog.New(slog.DiscardHandler))
	config, err := poolConfig(url, options.Silence)
	if err != nil {
		return nil, err
	}
	keeper := newKeeper(options)
	config.BeforeConnect = keeper.watch
	pool, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	if err := keeper.start(ctx, pool); err != nil {
		pool.Close()
		return nil, err
	}
	s := &Store{pool: pool, db: pool, keeper: keeper, seats: lockwait.NewSeats(int(config.MaxConns) / 2)}
	s.caches = &caches{}
	err = s.Ping(ctx)
	if err == nil {
		err = s.migrate(ctx)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// sessionSettings are statements, since a pooler refuses them as start-up parameters. None needs a privilege.
//
// Date windows run from a day to decades, so no one plan suits a query, and compiling a plan takes longer
// than most of them run. A transaction is idle while its process calculates, so the server's own limit on
// that gives way to the keeper's. What remains, with the keepalives, is for when no keeper is left.
const sessionSettings = `SET plan_cache_mode = force_custom_plan; SET jit = off;
	SET idle_in_transaction_session_timeout = '1h'; SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10`

func poolConfig(url string, silence time.Duration) (*pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, errors.New(
			"the database URL is not valid; write it like postgres://user:password@host:5432/indexflow")
	}
	config.MaxConns = max(config.MaxConns, minPoolSize)
	config.ConnConfig.ConnectTimeout = cmp.Or(config.ConnConfig.ConnectTimeout, connectTimeout)
	config.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		registerDate(conn.TypeMap())
		// The pool connects apart from the caller's context, so nothing else would end this.
		ctx, cancel := context.WithTimeout(ctx, max(silence, connectTimeout))
		defer cancel()
		_, err := conn.Exec(ctx, sessionSettings)
		return err
	}
	return config, nil
}

// Ping reports whether the database answers.
func (s *Store) Ping(ctx context.Context) error {
	err := s.pool.Ping(ctx)
	if err == nil {
		return nil
	}
	for cause := err; cause != nil; cause = unwrapLast(cause) {
		err = cause
	}
	c := s.pool.Config().ConnConfig
	return fmt.Errorf("cannot reach PostgreSQL at %s:%d (%w); check that it is running, and INDEXFLOW_DATABASE_URL",
		c.Host, c.Port, err)
}

// unwrapLast follows the last of several attempts, which pgx joins.
func unwrapLast(err error) error {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		all := joined.Unwrap()
		return all[len(all)-1]
	}
	return errors.Unwrap(err)
}

// Close ends every connection.
func (s *Store) Close() {
	// The keeper goes last, since the pool waits for connections that only it may be able to cut.
	s.pool.Close()
	s.keeper.close()
}

// Tx runs f in a transaction, or in a savepoint if s already is one.
func (s *Store) Tx(ctx context.Context, f func(*Store) error) error {
	return pgx.BeginFunc(ctx, s.db, func(tx pgx.Tx) error { return s.within(ctx, tx, f) })
}

// Snapshot runs f on one unchanging, read-only picture of the database.
func (s *Store) Snapshot(ctx context.Context, f func(*Store) error) error {
	options := pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}
	return pgx.BeginTxFunc(ctx, s.pool, options, func(tx pgx.Tx) error { return s.within(ctx, tx, f) })
}

func (s *Store) within(ctx context.Context, tx pgx.Tx, f func(*Store) error) error {
	inner := *s
	inner.db = tx
	inner.tx = tx
	if s.tx != nil {
		return f(&inner)
	}
	link := inner.link()
	return link.explain(txguard.Within(ctx, func() error { return f(&inner) }))
}

func (s *Store) exec(ctx context.Context, sql string, args ...any) error {
	_, err := s.db.Exec(ctx, sql, args...)
	return err
}

// list reads rows into structs. Each column has the name of its field, underscores and case aside.
func list[T any](ctx context.Context, s *Store, sql string, args ...any) ([]T, error) {
	rows, _ := s.db.Query(ctx, sql, args...) // pgx reports its error through rows
	return pgx.CollectRows(rows, pgx.RowToStructByName[T])
}

// first is list for one row, or ErrNotFound.
func first[T any](ctx context.Context, s *Store, sql string, args ...any) (*T, error) {
	all, err := list[T](ctx, s, sql, args...)
	if err != nil {
		return nil, err
	}
	if len(all) == 0 {
		return nil, model.ErrNotFound
	}
	return &all[0], nil
}

// column reads the one column of a query.
func column[T any](ctx context.Context, s *Store, sql string, args ...any) ([]T, error) {
	rows, _ := s.db.Query(ctx, sql, args...)
	return pgx.CollectRows(rows, pgx.RowTo[T])
}

// value reads the one value of a query, or ErrNotFound.
func value[T any](ctx context.Context, s *Store, sql string, args ...any) (T, error) {
	rows, _ := s.db.Query(ctx, sql, args...)
	v, err := pgx.CollectOneRow(rows, pgx.RowTo[T])
	if errors.Is(err, pgx.ErrNoRows) {
		err = model.ErrNotFound
	}
	return v, err
}

// array keeps a nil slice from becoming NULL.
func array[T any](items []T) []T {
	if items == nil {
		return []T{}
	}
	return items
}

// limit returns the clause that bounds a listing.
func limit(p model.Page) string {
	if p.Limit <= 0 {
		return ""
	}
	return fmt.Sprintf(" LIMIT %d OFFSET %d", p.Limit, max(p.Offset, 0))
}
