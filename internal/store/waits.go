package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"example.com/indexflow/internal/lockwait"
	"example.com/indexflow/internal/model"
)

const (
	// noticeAfter lets the everyday turns at a lock pass without a word.
	noticeAfter = time.Second
	// noteLasts spans the time from one look at a wait to the next, also between an activity's attempts.
	noteLasts = 12 * time.Second
	lookLimit = 2 * time.Second
)

// wait is one request for a lock, from the moment that it is made.
type wait struct {
	store   *Store
	request lockRequest
	policy  lockwait.Policy
	since   time.Time
}

type waitKey struct {
	what     string
	rulebook model.RulebookID
}

type notedWait struct {
	model.LockWait
	at time.Time
}

func (s *Store) newWait(ctx context.Context, request lockRequest) *wait {
	policy := lockwait.From(ctx)
	policy.Patience = cmp.Or(policy.Patience, defaultPatience)
	if policy.Tell == nil {
		policy.Tell = func(*model.LockWait) {}
	}
	// The transaction's own connection is taken up by the wait.
	outside := &Store{pool: s.pool, db: s.pool, keeper: s.keeper, seats: s.seats}
	return &wait{store: outside, request: request, policy: policy, since: cmp.Or(policy.Since, time.Now())}
}

// takeSeat reports whether the work may wait for as long as it takes.
func (w *wait) takeSeat() (leave func(), seated bool) {
	seats := w.store.seats
	if w.policy.Seats != nil {
		seats = w.policy.Seats
		if w.request.inCrowds {
			return func() {}, false
		}
	}
	if !seats.Take() {
		return func() {}, false
	}
	return seats.Leave, true
}

// announce makes the wait known for as long as it lasts, which is until stop is called.
func (w *wait) announce(ctx context.Context) (stop func()) {
	over := make(chan struct{})
	var announcer sync.WaitGroup
	announcer.Go(func() {
		select {
		case <-over:
			return
		case <-time.After(noticeAfter):
		}
		defer w.policy.Tell(nil)
		defer w.store.keeper.forgetWait(w.key())
		for {
			w.policy.Tell(new(w.look(ctx)))
			select {
			case <-over:
				return
			case <-time.After(w.store.keeper.every()):
			}
		}
	})
	return func() {
		close(over)
		announcer.Wait()
	}
}

func (w *wait) giveUp(ctx context.Context) error { return &lockwait.Busy{Wait: w.look(ctx)} }

func (w *wait) key() waitKey { return waitKey{what: w.request.what, rulebook: w.policy.Rulebook} }

// look finds the holders, notes the wait for the next pulse, and raises the alert if that is due.
func (w *wait) look(ctx context.Context) model.LockWait {
	ctx, cancel := context.WithTimeout(ctx, lookLimit)
	defer cancel()
	// A wait is worth telling of even if its holders cannot be read.
	holders, _ := w.store.holders(ctx, w.request)
	return w.report(ctx, holders)
}

func (w *wait) report(ctx context.Context, holders []model.LockHolder) model.LockWait {
	keeper := w.store.keeper
	waited := time.Since(w.since)
	seen := model.LockWait{
		For:      w.request.what,
		Waiter:   keeper.process,
		Rulebook: w.policy.Rulebook,
		Since:    w.since.UTC(),
		Seconds:  waited.Seconds(),
		Long:     waited >= keeper.options.AlertAfter,
		Holders:  array(holders),
	}
	keeper.noteWait(w.key(), seen)
	if seen.Long && len(holders) > 0 {
		w.alert(ctx, seen)
	}
	return seen
}

// alert raises one for the oldest holder, however many wait for it.
func (w *wait) alert(ctx context.Context, seen model.LockWait) {
	options := w.store.keeper.options
	oldest := seen.Holders[0]
	// Those who get their turn after a long wait are not to blame for it.
	if oldest.Began != nil && time.Since(*oldest.Began) < options.AlertAfter/2 {
		return
	}
	err := w.store.Raise(ctx, model.Alert{
		Cause:    fmt.Sprintf("blocked/%s/%d/%s", oldest.Name, oldest.Backend, oldest.Transaction),
		Kind:     model.AlertBlocked,
		Rulebook: seen.Rulebook,
		Title:    fmt.Sprintf("Work has waited %s for %s", seen.Waited(), seen.For),
		Detail:   fmt.Sprintf("%s is %s.\nAction: %s.", seen.Waiter, seen.Summary(), model.LockAdvice),
	})
	if err != nil {
		options.Logger.Warn("raising an alert failed, and will be tried again", "error", err)
	}
}

// holders returns the transactions that hold any of a request's locks, the oldest first.
func (s *Store) holders(ctx context.Context, request lockRequest) ([]model.LockHolder, error) {
	return list[model.LockHolder](ctx, s, `
		SELECT DISTINCT coalesce(a.application_name, '') AS name, l.pid AS backend,
			l.virtualtransaction AS transaction, a.xact_start AS began
		FROM pg_locks l LEFT JOIN pg_stat_activity a USING (pid)
		WHERE l.locktype = 'advisory' AND l.granted AND l.objsubid = 2 AND l.pid IS NOT NULL
		AND l.database = (SELECT oid FROM pg_database WHERE datname = current_database())
		AND l.classid = $1::int::oid AND l.objid IN (SELECT hashtext(name)::oid FROM unnest($2::text[]) name)
		AND ($3::text[] IS NULL OR l.virtualtransaction = ANY($3))
		AND ($4 = '' OR a.application_name <> $4)
		ORDER BY began, backend`,
		int32(request.class), array(request.names), request.among, request.requester)
}

// reportStatementWaits makes known the waits for a table or a row, which any statement can meet without
// asking. Those are the locks that other programs hold, as psql does in a forgotten transaction.
func (k *keeper) reportStatementWaits(ctx context.Context) error {
	var awaiting []string
	for _, l := range k.openLinks() {
		if l.silence() > 0 {
			awaiting = append(awaiting, l.name)
		}
	}
	if len(awaiting) == 0 {
		return nil
	}
	type statementWait struct {
		What    string
		Seconds float64
		Holders []model.LockHolder
	}
	ctx, cancel := context.WithTimeout(ctx, lookLimit)
	defer cancel()
	waits, err := list[statementWait](ctx, k.control, `
		SELECT DISTINCT ON (what)
			CASE w.locktype WHEN 'relation' THEN 'the table ' || w.relation::regclass ELSE 'a row' END AS what,
			extract(epoch FROM clock_timestamp() - w.waitstart)::float8 AS seconds,
			(SELECT coalesce(jsonb_agg(jsonb_build_object('name', a.application_name, 'backend', pid,
				'transaction', l.virtualtransaction, 'began', a.xact_start) ORDER BY a.xact_start, pid), '[]')
			FROM pg_locks l JOIN pg_stat_activity a USING (pid)
			WHERE pid = ANY(pg_blocking_pids(w.pid)) AND l.virtualxid = l.virtualtransaction) AS holders
		FROM pg_locks w JOIN pg_stat_activity waiter USING (pid)
		WHERE waiter.application_name = ANY($1) AND w.locktype IN ('relation', 'transactionid', 'tuple')
		AND NOT w.granted AND w.waitstart < clock_timestamp() - make_interval(secs => $2)
		ORDER BY what, w.waitstart`, awaiting, noticeAfter.Seconds())
	if err != nil {
		return fmt.Errorf("looking for statements that wait for a lock: %w", err)
	}
	for _, found := range waits {
		since := time.Now().Add(-time.Duration(found.Seconds * float64(time.Second)))
		w := wait{store: k.control, request: lockRequest{what: found.What}, since: since}
		w.report(ctx, found.Holders)
	}
	return nil
}

func (k *keeper) noteWait(key waitKey, seen model.LockWait) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.waits[key] = notedWait{LockWait: seen, at: time.Now()}
}

func (k *keeper) forgetWait(key waitKey) {
	k.mu.Lock()
	defer k.mu.Unlock()
	delete(k.waits, key)
}

func (k *keeper) currentWaits() []model.LockWait {
	k.mu.Lock()
	defer k.mu.Unlock()
	waits := []model.LockWait{}
	for key, noted := range k.waits {
		if time.Since(noted.at) > noteLasts {
			delete(k.waits, key)
			continue
		}
		waits = append(waits, noted.LockWait)
	}
	return waits
}

// IsBlocked reports whether work of this process has waited long for a lock.
func (s *Store) IsBlocked() bool {
	return slices.ContainsFunc(s.keeper.currentWaits(), func(w model.LockWait) bool { return w.Long })
}

// LockWaits returns what every process waits for, the longest wait first. It lags by a few seconds.
func (s *Store) LockWaits(ctx context.Context) ([]model.LockWait, error) {
	// A wait is over once all whom it named have ended, whether or not its process has said so yet.
	return column[model.LockWait](ctx, s, `SELECT wait FROM pulses, jsonb_array_elements(waits) wait
		WHERE good_until > clock_timestamp() AND EXISTS (
			SELECT FROM jsonb_array_elements(wait->'holders') holder
			JOIN pg_locks ON virtualtransaction = holder->>'transaction')
		ORDER BY (wait->'seconds')::float8 DESC`)
}
