package store

import (
	"context"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

// Locks last until their transaction ends, so a process that dies holds none
// and cannot commit. They are taken in the order of these classes.
type lockClass int32

const (
	schemaLock lockClass = 0x69660000 + iota
	definitionsLock
	rulebookLock
	calculatingLock
	indexLock
	publishingLock
	loadingLock
	alertingLock
)

type lockMode string

const (
	exclusive lockMode = "pg_advisory_xact_lock"
	shared    lockMode = "pg_advisory_xact_lock_shared"
)

// lock takes the names in the order of their hashes, which also holds when two collide.
func (s *Store) lock(ctx context.Context, mode lockMode, class lockClass, names ...string) error {
	return s.exec(ctx, "SELECT "+string(mode)+`($1, key) FROM
		(SELECT DISTINCT hashtext(name) AS key FROM unnest($2::text[]) name ORDER BY 1) keys`,
		int32(class), array(names))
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

// LockPublishing admits one writer of a rulebook's objects at a time.
func (s *Store) LockPublishing(ctx context.Context, rulebook model.RulebookID) error {
	return s.lock(ctx, exclusive, publishingLock, string(rulebook))
}

// AwaitCalculations returns once those now running have ended. Every later one
// sees all batches stored so far. It must not be called in a transaction.
func (s *Store) AwaitCalculations(ctx context.Context) error {
	return s.Tx(ctx, func(tx *Store) error { return tx.lock(ctx, exclusive, calculatingLock, "") })
}
