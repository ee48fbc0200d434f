package store

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

// Locks last until their transaction ends, so a process that dies holds none
// and cannot commit, and the keeper ends those of one that falls silent.
// They are taken in the order of these classes.
type lockClass int32

const (
	schemaLock lockClass = 0x69660000 + iota
	definitionsLock
	rulebookLock
	calculatingLock
	indexLock
	publishingLock // Only release 1 takes it.
	loadingLock
	alertingLock
)

type lockMode string

const (
	exclusive lockMode = "pg_advisory_xact_lock"
	shared    lockMode = "pg_advisory_xact_lock_shared"
)

// defaultPatience is how long work waits when its process's seats are all taken.
const defaultPatience = 10 * time.Second

// lockNotAvailable is PostgreSQL's code for a lock_timeout that has run out.
const lockNotAvailable = "55P03"

// lockRequest is some locks of one class.
type lockRequest struct {
	class lockClass
	names []string
	// what names them for a person.
	what string
	// inCrowds is set for those that a day's many chunks ask for at once. Such work would take every seat,
	// and needs none, since it asks to share or for what is its own.
	inCrowds bool
	// requester is the name of the connection that asks, which may hold some of them already.
	requester string
	// among, if set, lists the only transactions that count as holders.
	among []string
}

// describe names some locks of a class for a person.
func (c lockClass) describe(names []string) string {
	switch c {
	case schemaLock:
		return "the lock on the schema"
	case definitionsLock:
		return "the lock on restatements and rulebook changes"
	case rulebookLock:
		return "the lock on rulebook " + phrase.FirstItems(names, 3)
	case calculatingLock:
		return "the calculations under way"
	case indexLock:
		return "the lock on index " + phrase.FirstItems(names, 3)
	case publishingLock:
		return "the lock on publishing " + phrase.FirstItems(names, 3)
	case loadingLock:
		return "the lock on loading"
	case alertingLock:
		return "the lock on alerts about holds"
	}
	return "a lock"
}

// lock takes the names in the order of their hashes, which also holds when two collide.
// It waits as the context's lockwait.Policy says.
func (s *Store) lock(ctx context.Context, mode lockMode, class lockClass, names ...string) error {
	request := lockRequest{
		class:     class,
		names:     names,
		what:      class.describe(names),
		inCrowds:  mode == shared || class == indexLock,
		requester: s.link().name,
	}
	wait := s.newWait(ctx, request)
	leave, seated := wait.takeSeat()
	defer leave()
	timeout := "0"
	if !seated {
		timeout = strconv.FormatInt(max(wait.policy.Patience.Milliseconds(), 1), 10)
	}
	// The time-out is for this lock alone: a later wait for a row must not undo a long calculation.
	var batch pgx.Batch
	batch.Queue("SELECT set_config('lock_timeout', $1, true)", timeout)
	batch.Queue("SELECT "+string(mode)+`($1, key) FROM
		(SELECT DISTINCT hashtext(name) AS key FROM unnest($2::text[]) name ORDER BY 1) keys`,
		int32(class), array(names))
	batch.Queue("SELECT set_config('lock_timeout', '0', true)")
	stopAnnouncing := wait.announce(ctx)
	err := s.tx.SendBatch(ctx, &batch).Close()
	stopAnnouncing()
	if refusal, refused := errors.AsType[*pgconn.PgError](err); refused && refusal.Code == lockNotAvailable {
		return wait.giveUp(ctx)
	}
	return err
}

func texts[T ~string](ids []T) []string {
	all := make([]string, len(ids))
	for i, id := range ids {
		all[i] = string(id)
	}
	return all
}

// LockIndexes keeps other calculations of these indexes, and anything that has
// their whole rulebook locked, from running beside the transaction.
func (s *Store) LockIndexes(ctx context.Context, rulebook model.RulebookID, ids []engine.IndexID) error {
	if err := s.lock(ctx, shared, rulebookLock, string(rulebook)); err != nil {
		return err
	}
	if err := s.lock(ctx, shared, calculatingLock, ""); err != nil {
		return err
	}
	return s.lock(ctx, exclusive, indexLock, texts(ids)...)
}

// LockRulebooks waits for their calculations, and keeps new ones from starting.
func (s *Store) LockRulebooks(ctx context.Context, rulebooks ...model.RulebookID) error {
	return s.lock(ctx, exclusive, rulebookLock, texts(rulebooks)...)
}

// LockDefinitions admits one restatement or change of rulebook at a time.
func (s *Store) LockDefinitions(ctx context.Context) error {
	return s.lock(ctx, exclusive, definitionsLock, "")
}

// LockHoldAlerts admits one alert about holds at a time, so that two rulebooks do not both tell of one cause.
func (s *Store) LockHoldAlerts(ctx context.Context) error {
	return s.lock(ctx, exclusive, alertingLock, "")
}

// AwaitLoads returns once no load is under way or queued before it.
func (s *Store) AwaitLoads(ctx context.Context) error {
	return s.Tx(ctx, func(tx *Store) error { return tx.lock(ctx, exclusive, loadingLock, "") })
}

// AwaitCalculations returns once those now running have ended. Every later one
// sees all batches stored so far. It must not be called in a transaction.
//
// It watches the holders instead of asking for the lock, since every new calculation
// of every rulebook would queue behind that request.
func (s *Store) AwaitCalculations(ctx context.Context) error {
	request := lockRequest{class: calculatingLock, names: []string{""}, what: calculatingLock.describe(nil)}
	running, err := s.holders(ctx, request)
	if err != nil || len(running) == 0 {
		return err
	}
	for _, holder := range running {
		request.among = append(request.among, holder.Transaction)
	}
	wait := s.newWait(ctx, request)
	leave, seated := wait.takeSeat()
	defer leave()
	var outOfPatience <-chan time.Time
	if seated {
		defer wait.announce(ctx)()
	} else {
		outOfPatience = time.After(wait.policy.Patience)
	}
	for pause := 5 * time.Millisecond; len(running) > 0; pause = min(2*pause, 200*time.Millisecond) {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-outOfPatience:
			return wait.giveUp(ctx)
		case <-time.After(pause):
		}
		running, err = s.holders(ctx, request)
		if err != nil {
			return err
		}
	}
	return nil
}
