package store

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"example.com/indexflow/internal/model"
)

// keeper bounds silence, on a connection of its own. At each beat it vouches for the process's
// connections in the table pulses, cuts those that the server has stopped answering, and ends the
// transactions that no process vouches for.
//
// No time-out of the server could do this. Those cannot tell a frozen process from one that
// calculates, and none runs during a COPY or while rows wait to be read. TCP's keepalives are
// answered by a frozen process's kernel, and by a pooler.
type keeper struct {
	options Options
	// process is host:pid, and id tells this keeper from every other.
	process string
	id      string
	control *Store
	stop    context.CancelFunc
	stopped sync.WaitGroup
	// opened tells of a connection that no pulse has listed yet.
	opened chan struct{}

	// lastPulse is when the last pulse was stored, and steadySince when the present run of them began.
	lastPulse   time.Time
	steadySince time.Time

	mu    sync.Mutex
	links []*link
	waits map[waitKey]notedWait
}

// connectionNames is the pattern, for LIKE, of the names that keepers give.
const connectionNames = "indexflow % #________"

// vouchWithin is how soon a new connection is listed. Until then it is judged by other processes' limits,
// so this is well below the shortest that can be set.
const vouchWithin = 700 * time.Millisecond

func newKeeper(options Options) *keeper {
	host, _ := os.Hostname() // without it, the process id still helps
	// An application_name has at most 63 bytes, all of them printable ASCII.
	host = strings.Map(func(r rune) rune {
		if r <= ' ' || r > '~' {
			return '_'
		}
		return r
	}, host)
	return &keeper{
		options: options,
		process: fmt.Sprintf("%.32s:%d", host, os.Getpid()),
		id:      rand.Text(),
		opened:  make(chan struct{}, 1),
		waits:   map[waitKey]notedWait{},
	}
}

// watch names a new connection, and watches it once it is made.
func (k *keeper) watch(_ context.Context, config *pgx.ConnConfig) error {
	name := fmt.Sprintf("indexflow %s #%.8s", k.process, rand.Text())
	newLink(&config.Config, name, func(opened *link) {
		k.mu.Lock()
		defer k.mu.Unlock()
		k.links = append(k.links, opened)
		select {
		case k.opened <- struct{}{}:
		default:
		}
	})
	return nil
}

func (k *keeper) openLinks() []*link {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.links = slices.DeleteFunc(k.links, (*link).isOver)
	return slices.Clone(k.links)
}

// every is the time between beats. Its cap keeps the news of waits fresh under a long limit.
func (k *keeper) every() time.Duration { return min(k.options.Silence, DefaultSilence) / 6 }

// start begins the beats. A command that ends within vouchWithin never opens the keeper's connection.
func (k *keeper) start(ctx context.Context, pool *pgxpool.Pool) error {
	// It uses one connection at a time, but a lost one keeps its place in a pool while it closes.
	config := pool.Config()
	config.MinConns = 0
	config.MinIdleConns = 0
	config.BeforeConnect = nil
	config.ConnConfig.RuntimeParams["application_name"] = "indexflow " + k.process + " keeper"
	control, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		return err
	}
	k.control = &Store{pool: control, db: control, keeper: k}
	ctx, k.stop = context.WithCancel(context.WithoutCancel(ctx))
	k.stopped.Go(func() { k.run(ctx, pool) })
	return nil
}

func (k *keeper) run(ctx context.Context, pool *pgxpool.Pool) {
	ticker := time.NewTicker(k.every())
	defer ticker.Stop()
	var vouchingDue <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			k.beat(ctx, pool)
		case <-k.opened:
			if vouchingDue == nil {
				vouchingDue = time.After(vouchWithin)
			}
		case <-vouchingDue:
			vouchingDue = nil
			limited, cancel := context.WithTimeout(ctx, k.every())
			// The next beat tries again, and reports a failure.
			_ = k.pulse(limited)
			cancel()
		}
	}
}

func (k *keeper) close() {
	k.stop()
	k.stopped.Wait()
	if !k.lastPulse.IsZero() {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		// A row that stays runs out by itself.
		_ = k.control.exec(ctx, "DELETE FROM pulses WHERE process = $1", k.id)
	}
	k.control.pool.Close()
}

func (k *keeper) beat(running context.Context, pool *pgxpool.Pool) {
	ctx, cancel := context.WithTimeout(running, k.options.Silence/3)
	defer cancel()
	err := errors.Join(k.pulse(ctx), k.excuseBusyLinks(ctx))
	if k.cutSilentLinks() {
		// The idle connections have most likely gone the same way.
		pool.Reset()
	}
	// After an outage, the other processes get time to show that they live.
	if err == nil && time.Since(k.steadySince) >= k.options.Silence/2 {
		err = k.endSilentTransactions(ctx)
	}
	if err == nil {
		err = k.reportStatementWaits(ctx)
	}
	if err != nil && running.Err() == nil {
		k.options.Logger.Warn("watching the database's connections failed, and will be tried again", "error", err)
	}
}

func (k *keeper) pulse(ctx context.Context) error {
	names := []string{}
	for _, l := range k.openLinks() {
		names = append(names, l.name)
	}
	err := k.control.exec(ctx, `INSERT INTO pulses VALUES ($1, $2, $3, clock_timestamp() + make_interval(secs => $4))
		ON CONFLICT (process) DO UPDATE
		SET connections = excluded.connections, waits = excluded.waits, good_until = excluded.good_until`,
		k.id, names, k.currentWaits(), k.options.Silence.Seconds())
	if err != nil {
		return fmt.Errorf("storing this process's pulse: %w", err)
	}
	if time.Since(k.lastPulse) > k.options.Silence/2 {
		k.steadySince = time.Now()
	}
	k.lastPulse = time.Now()
	return nil
}

// excuseBusyLinks asks the server which of the quiet connections it is at work for, or has in a lock's queue.
func (k *keeper) excuseBusyLinks(ctx context.Context) error {
	quiet := slices.DeleteFunc(k.openLinks(), func(l *link) bool { return l.silence() < k.every() })
	if len(quiet) == 0 {
		return nil
	}
	busy, err := column[string](ctx, k.control, `SELECT application_name FROM pg_stat_activity
		WHERE application_name LIKE $1 AND wait_event_type IS DISTINCT FROM 'Client'`, connectionNames)
	// A server that refuses the question, as one with no connection to spare does, is not silent.
	_, refused := errors.AsType[*pgconn.PgError](err)
	for _, l := range quiet {
		if refused || slices.Contains(busy, l.name) {
			l.excuse()
		}
	}
	if err != nil {
		return fmt.Errorf("asking which statements are running: %w", err)
	}
	return nil
}

// cutSilentLinks reports whether it found any.
func (k *keeper) cutSilentLinks() (found bool) {
	for _, l := range k.openLinks() {
		if l.silence() > k.options.Silence {
			k.options.Logger.Warn("closed a connection on which PostgreSQL was silent", "connection", l.name)
			l.cut(k.options.Silence)
			found = true
		}
	}
	return found
}

// endSilentTransactions needs no privilege, since a role may end its own backends. Another role's are
// left alone unless they hold one of our locks: a role that may only read cannot store a pulse.
func (k *keeper) endSilentTransactions(ctx context.Context) error {
	silent, err := list[model.LockHolder](ctx, k.control, `
		WITH swept AS (DELETE FROM pulses WHERE process IN (SELECT process FROM pulses
			WHERE good_until < clock_timestamp() - interval '1 hour' FOR UPDATE SKIP LOCKED))
		SELECT application_name AS name, pid AS backend, xact_start::text AS transaction, xact_start AS began
		FROM pg_stat_activity a
		WHERE datname = current_database() AND backend_type = 'client backend' AND application_name LIKE $1
		AND xact_start < clock_timestamp() - make_interval(secs => $2)
		AND NOT EXISTS (SELECT FROM pulses WHERE application_name = ANY(connections) AND good_until > clock_timestamp())
		AND (usename = session_user OR EXISTS (SELECT FROM pg_locks l WHERE l.pid = a.pid AND locktype = 'advisory'))`,
		connectionNames, k.options.Silence.Seconds())
	if err != nil {
		return fmt.Errorf("looking for the transactions of silent processes: %w", err)
	}
	if len(silent) == 0 {
		return nil
	}
	vouched, err := k.vouchedInAnySchema(ctx)
	if err != nil {
		return fmt.Errorf("reading the pulses of other installations: %w", err)
	}
	var failures []error
	for _, holder := range silent {
		if !slices.Contains(vouched, holder.Name) {
			failures = append(failures, k.endTransaction(ctx, holder))
		}
	}
	return errors.Join(failures...)
}

// vouchedInAnySchema returns the connections that live processes list. An installation
// in another schema of the database has a table of pulses of its own.
func (k *keeper) vouchedInAnySchema(ctx context.Context) ([]string, error) {
	tables, err := column[string](ctx, k.control, `SELECT c.oid::regclass::text
		FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attname = 'good_until'
		WHERE c.relname = 'pulses' AND c.relkind = 'r'
		AND has_schema_privilege(c.relnamespace, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')`)
	if err != nil {
		return nil, err
	}
	var vouched []string
	for _, table := range tables {
		// PostgreSQL has quoted the name.
		names, err := column[string](ctx, k.control,
			"SELECT unnest(connections) FROM "+table+" WHERE good_until > clock_timestamp()")
		if err != nil {
			return nil, err
		}
		vouched = append(vouched, names...)
	}
	return vouched, nil
}

func (k *keeper) endTransaction(ctx context.Context, holder model.LockHolder) error {
	// The alert must follow, even if this process waited only for that lock and now closes.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), k.options.Silence/3)
	defer cancel()
	ended, err := column[bool](ctx, k.control, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
		WHERE pid = $1 AND xact_start = $2`, holder.Backend, holder.Began)
	if err != nil {
		return fmt.Errorf("ending the transaction of %s: %w", holder, err)
	}
	if !slices.Contains(ended, true) {
		return nil
	}
	k.options.Logger.Warn("ended the transaction of a silent process", slog.String("holder", holder.String()))
	return k.control.Raise(ctx, model.Alert{
		Cause: "silent/" + holder.Name,
		Kind:  model.AlertNotice,
		Title: "A process fell silent in a transaction, which has been rolled back",
		Detail: fmt.Sprintf("%s gave no sign of life for %s: it is frozen, or its host or network is gone. "+
			"Its locks are free again. A worker's work goes to another; a command must be given again.",
			holder, k.options.Silence),
	})
}
