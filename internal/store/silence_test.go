package store_test

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/lockwait"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/nettest"
	"example.com/indexflow/internal/pgcluster/pgtest"
	"example.com/indexflow/internal/store"
)

const silence = 3 * time.Second

// managedURL returns a database as a managed service gives it: its owner is no superuser,
// and the server cuts idle transactions.
func managedURL(t *testing.T) *url.URL {
	address := must(url.Parse(pgtest.URL(t)))
	name := strings.TrimPrefix(address.Path, "/")
	must(connect(t, address.String()).Exec(ctx, fmt.Sprintf(`CREATE ROLE %[1]s LOGIN PASSWORD 'made-up';
		ALTER DATABASE %[1]s OWNER TO %[1]s;
		ALTER DATABASE %[1]s SET idle_in_transaction_session_timeout = '100ms'`, name)))
	address.User = url.UserPassword(name, "made-up")
	return address
}

func openQuick(t *testing.T, address *url.URL) *store.Store {
	db := must(store.OpenWith(ctx, address.String(), store.Options{Silence: silence, AlertAfter: 2 * time.Second}))
	t.Cleanup(db.Close)
	return db
}

// openBehindProxy returns a store whose network the test can silence.
func openBehindProxy(t *testing.T, address url.URL) (*store.Store, *nettest.Proxy) {
	proxy := nettest.NewProxy(t, address.Host)
	address.Host = proxy.Address()
	db := openQuick(t, &address)
	t.Cleanup(proxy.Close)
	return db, proxy
}

func lockRulebook(ctx context.Context, db *store.Store, id model.RulebookID) error {
	return db.Tx(ctx, func(tx *store.Store) error { return tx.LockRulebooks(ctx, id) })
}

func lockIndex(ctx context.Context, db *store.Store, id model.RulebookID, index engine.IndexID) error {
	return db.Tx(ctx, func(tx *store.Store) error { return tx.LockIndexes(ctx, id, []engine.IndexID{index}) })
}

// hold keeps an index of rulebook a locked until release, which returns how the transaction ended.
func hold(t *testing.T, db *store.Store, index engine.IndexID) (release func() error) {
	locked, done := make(chan error), make(chan struct{})
	var holder errgroup.Group
	holder.Go(func() error {
		return db.Tx(ctx, func(tx *store.Store) error {
			locked <- tx.LockIndexes(ctx, "a", []engine.IndexID{index})
			select {
			case <-done:
			case <-t.Context().Done():
			}
			return nil
		})
	})
	if err := <-locked; err != nil {
		t.Fatal(err)
	}
	return func() error {
		close(done)
		return holder.Wait()
	}
}

func await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Since(start) > time.Minute {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

func alertsOf(db *store.Store, kind model.AlertKind) (found []model.Alert) {
	for _, alert := range must(db.Alerts(ctx, model.Page{})) {
		if alert.Kind == kind {
			found = append(found, alert)
		}
	}
	return found
}

func TestASilentProcessLosesItsLocksWhateverItWasDoing(t *testing.T) {
	t.Parallel()
	address := managedURL(t)
	healthy := openQuick(t, address)
	works := map[model.RulebookID]func(tx *store.Store, silence func()) error{
		"idle": func(tx *store.Store, silence func()) error {
			silence()
			return tx.Exec(ctx, "SELECT 1")
		},
		"copying": func(tx *store.Store, silence func()) error { return tx.CopyFiller(ctx, silence) },
		"reading": func(tx *store.Store, silence func()) error { return tx.ReadFiller(ctx, silence) },
	}
	var all errgroup.Group
	for id, work := range works {
		db, proxy := openBehindProxy(t, *address)
		silent := make(chan struct{})
		all.Go(func() error {
			err := db.Tx(ctx, func(tx *store.Store) error {
				if err := tx.LockRulebooks(ctx, id); err != nil {
					return err
				}
				return work(tx, func() {
					proxy.Silence()
					close(silent)
				})
			})
			if err == nil || !strings.Contains(err.Error(), "PostgreSQL has been silent") {
				t.Errorf("%s, the process that was cut off got: %v", id, err)
			}
			return nil
		})
		all.Go(func() error {
			<-silent
			limited, cancel := context.WithTimeout(ctx, time.Minute)
			defer cancel()
			return lockRulebook(limited, healthy, id)
		})
	}
	if err := all.Wait(); err != nil {
		t.Fatal(err)
	}
	await(t, "a notice of each", func() bool { return len(alertsOf(healthy, model.AlertNotice)) == len(works) })
}

func TestOneLostConnectionIsGivenUpWhileItsProcessLives(t *testing.T) {
	t.Parallel()
	db, proxy := openBehindProxy(t, *managedURL(t))
	err := db.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockRulebooks(ctx, "a"); err != nil {
			return err
		}
		proxy.Silence()
		proxy.Admit()
		return tx.Exec(ctx, "SELECT 1")
	})
	if err == nil {
		t.Fatal("the transaction went through a silent network")
	}
	limited, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	if err := lockRulebook(limited, db, "a"); err != nil {
		t.Error(err)
	}
}

func TestLongHonestWorkIsLeftAlone(t *testing.T) {
	t.Parallel()
	address := managedURL(t)
	db := openQuick(t, address)
	openQuick(t, address)
	const long = 2 * silence
	calculate := func() { time.Sleep(long) }
	var all errgroup.Group
	for _, work := range []func(*store.Store) error{
		func(*store.Store) error { calculate(); return nil },
		func(tx *store.Store) error { return tx.Exec(ctx, fmt.Sprintf("SELECT pg_sleep(%f)", long.Seconds())) },
		func(tx *store.Store) error { return tx.CopyFiller(ctx, calculate) },
		func(tx *store.Store) error { return tx.ReadFiller(ctx, calculate) },
	} {
		all.Go(func() error { return db.Tx(ctx, work) })
	}
	if err := all.Wait(); err != nil {
		t.Error(err)
	}
}

func TestHonestWorkIsSafeFromProcessesThatAreSetUpOtherwise(t *testing.T) {
	t.Parallel()
	for name, open := range map[string]func(*testing.T, url.URL) *store.Store{
		"a longer limit": func(t *testing.T, address url.URL) *store.Store {
			db := must(store.Open(ctx, address.String()))
			t.Cleanup(db.Close)
			return db
		},
		"another schema": func(t *testing.T, address url.URL) *store.Store {
			must(connect(t, address.String()).Exec(ctx, "CREATE SCHEMA other"))
			query := address.Query()
			query.Set("search_path", "other")
			address.RawQuery = query.Encode()
			return openQuick(t, &address)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			address := managedURL(t)
			openQuick(t, address)
			err := open(t, *address).Tx(ctx, func(tx *store.Store) error {
				return tx.Exec(ctx, fmt.Sprintf("SELECT pg_sleep(%f)", 1.5*silence.Seconds()))
			})
			if err != nil {
				t.Error(err)
			}
		})
	}
}

func TestALongWaitIsToldAndAlertedWithItsHolder(t *testing.T) {
	t.Parallel()
	address := managedURL(t)
	holder, waiter := openQuick(t, address), openQuick(t, address)
	release := hold(t, holder, "x")
	var name string
	err := connect(t, address.String()).QueryRow(ctx,
		"SELECT application_name FROM pg_stat_activity WHERE state = 'idle in transaction' AND usename = user").
		Scan(&name)
	if err != nil {
		t.Fatal(err)
	}
	told := make(chan *model.LockWait, 1000)
	telling := lockwait.With(ctx, lockwait.Policy{Tell: func(wait *model.LockWait) { told <- wait }})
	var waiting errgroup.Group
	waiting.Go(func() error { return lockRulebook(telling, waiter, "a") })
	if said := (<-told).Summary(); !strings.Contains(said, "rulebook a") || !strings.Contains(said, name) {
		t.Errorf("the wait for %s was told as: %s", name, said)
	}
	await(t, "the other process to see a long wait", func() bool {
		waits := must(holder.LockWaits(ctx))
		return len(waits) == 1 && waits[0].Long && len(alertsOf(holder, model.AlertBlocked)) > 0
	})
	if !waiter.IsBlocked() || holder.IsBlocked() {
		t.Errorf("blocked: the waiter %t, the holder %t", waiter.IsBlocked(), holder.IsBlocked())
	}
	if err := errors.Join(release(), waiting.Wait()); err != nil {
		t.Fatal(err)
	}
	if alerts := alertsOf(holder, model.AlertBlocked); len(alerts) != 1 || !strings.Contains(alerts[0].Detail, name) {
		t.Errorf("alerts: %+v", alerts)
	}
	if waits := must(holder.LockWaits(ctx)); len(waits) > 0 || waiter.IsBlocked() {
		t.Errorf("still waiting: %+v", waits)
	}
}

func TestOnlySeatedWorkWaitsAndItKeepsItsPlace(t *testing.T) {
	t.Parallel()
	address := managedURL(t)
	db := openQuick(t, address)
	release := hold(t, db, "x")
	retried := lockwait.With(ctx, lockwait.Policy{Seats: lockwait.NewSeats(1), Patience: 20 * time.Millisecond})
	wantBusy := func(what string, err error) {
		t.Helper()
		if busy, isBusy := errors.AsType[*lockwait.Busy](err); !isBusy || len(busy.Wait.Holders) != 1 {
			t.Errorf("%s: %v", what, err)
		}
	}
	wantBusy("a chunk, though a seat is free", lockIndex(retried, db, "a", "x"))
	var seated errgroup.Group
	seated.Go(func() error { return lockRulebook(retried, db, "a") })
	awaitQueue(t, connect(t, address.String()))
	wantBusy("a second request for the rulebook", lockRulebook(retried, db, "a"))
	wantBusy("a wait for the calculations", db.AwaitCalculations(retried))
	wantBusy("a chunk that would pass the seated request", lockIndex(retried, db, "a", "y"))
	if err := errors.Join(lockIndex(retried, db, "b", "z"), release(), seated.Wait()); err != nil {
		t.Error(err)
	}
}

func awaitQueue(t *testing.T, conn *pgx.Conn) {
	await(t, "a request to queue", func() bool {
		return must(conn.Exec(ctx,
			"SELECT FROM pg_stat_activity WHERE wait_event = 'advisory' AND usename = user")).RowsAffected() > 0
	})
}

func TestAwaitingCalculationsStopsNoNewOneAndAwaitsNone(t *testing.T) {
	t.Parallel()
	db := openQuick(t, managedURL(t))
	releaseEarlier := hold(t, db, "x")
	told := make(chan *model.LockWait, 1000)
	ended := make(chan error, 1)
	go func() {
		ended <- db.AwaitCalculations(lockwait.With(ctx, lockwait.Policy{Tell: func(w *model.LockWait) { told <- w }}))
	}()
	select {
	case <-told:
	case err := <-ended:
		t.Fatalf("it did not wait: %v", err)
	}
	releaseLater := hold(t, db, "y")
	if err := errors.Join(releaseEarlier(), <-ended, releaseLater()); err != nil {
		t.Error(err)
	}
}

func TestAWaitForAnotherProgramsTableOrRowIsAlerted(t *testing.T) {
	t.Parallel()
	for what, statement := range map[string]string{
		"the table scratch": "LOCK TABLE scratch",
		"a row":             "UPDATE scratch SET n = 2",
	} {
		t.Run(what, func(t *testing.T) {
			t.Parallel()
			address := managedURL(t)
			db := openQuick(t, address)
			psql := connect(t, address.String())
			must(psql.Exec(ctx, `CREATE TABLE scratch AS SELECT 1 AS n;
				SET application_name = psql; SET idle_in_transaction_session_timeout = 0`))
			must(psql.Exec(ctx, "BEGIN; "+statement))
			var waiting errgroup.Group
			waiting.Go(func() error { return db.Exec(t.Context(), "UPDATE scratch SET n = 3") })
			await(t, "the wait to be known", func() bool {
				waits := must(db.LockWaits(ctx))
				return len(waits) == 1 && waits[0].Long && db.IsBlocked() && len(alertsOf(db, model.AlertBlocked)) > 0
			})
			must(psql.Exec(ctx, "ROLLBACK"))
			if err := waiting.Wait(); err != nil {
				t.Fatal(err)
			}
			alerts := alertsOf(db, model.AlertBlocked)
			if len(alerts) != 1 || !strings.Contains(alerts[0].Detail, what+`, held by "psql"`) {
				t.Errorf("alerts: %+v", alerts)
			}
			if waits := must(db.LockWaits(ctx)); len(waits) > 0 {
				t.Errorf("still waiting: %+v", waits)
			}
		})
	}
}

// A command frees the very lock that it waits for, and may be done a moment later.
func TestAProcessThatEndsASilentTransactionTellsOfItBeforeItCloses(t *testing.T) {
	t.Parallel()
	address := managedURL(t)
	frozen, proxy := openBehindProxy(t, *address)
	command := openQuick(t, address)
	hold(t, frozen, "x")
	// The alert cannot be stored until the command has begun to close.
	delay := connect(t, address.String())
	must(delay.Exec(ctx, "BEGIN; SET idle_in_transaction_session_timeout = 0; LOCK TABLE alerts"))
	proxy.Silence()
	if err := lockIndex(ctx, command, "a", "x"); err != nil {
		t.Fatal(err)
	}
	var closing errgroup.Group
	closing.Go(func() error {
		time.Sleep(silence / 20)
		_, err := delay.Exec(ctx, "ROLLBACK")
		return err
	})
	command.Close()
	if err := closing.Wait(); err != nil {
		t.Fatal(err)
	}
	if notices := alertsOf(openQuick(t, address), model.AlertNotice); len(notices) != 1 {
		t.Errorf("the notices are %v, want one", notices)
	}
}
