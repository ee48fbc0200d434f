package store

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// caches has the rows that every rulebook asks for on every day, and that seldom change.
type caches struct {
	securities securitiesCache
	holidays   atomic.Pointer[knownHolidays]
}

// lastWith cuts a snapshot back to its last batch with rows of a table, which may stay the same for months.
func (s *Store) lastWith(ctx context.Context, table tables.Name, asOf model.AsOf) (Window, error) {
	type batch struct {
		ID       model.BatchID
		LoadedAt time.Time
	}
	last, err := first[batch](ctx, s, `SELECT id, loaded_at FROM batches
		WHERE id = (SELECT max(batch) FROM batch_tables WHERE table_name = $1 AND batch <= $2)`,
		table, asOf.Batch)
	if errors.Is(err, model.ErrNotFound) {
		return Window{}, nil
	}
	if err != nil {
		return Window{}, err
	}
	return Window{AsOf: model.AsOf{Batch: last.ID, Hidden: asOf.Hidden}, LoadedAt: last.LoadedAt}, nil
}

// knownHolidays is the holidays table under one snapshot. It never changes.
type knownHolidays struct {
	snapshot  Window
	rows      []calendar.Holiday
	calendars *calendar.Set
}

// holidays returns those in force. Each step of a day asks, and many markets' decades are thousands of rows.
func (s *Store) holidays(ctx context.Context, asOf model.AsOf) (*knownHolidays, error) {
	snapshot, err := s.lastWith(ctx, tables.Holidays, asOf)
	if err != nil {
		return nil, err
	}
	if known := s.caches.holidays.Load(); known != nil && known.snapshot.SameBatches(snapshot) {
		return known, nil
	}
	table, _ := tables.Lookup(tables.Holidays)
	rows, err := list[calendar.Holiday](ctx, s,
		"SELECT date, calendar, open FROM input_holidays a WHERE "+layoutOf(table).inForce(),
		snapshot.AsOf.Batch, array(snapshot.AsOf.Hidden))
	if err != nil {
		return nil, err
	}
	read := &knownHolidays{snapshot: snapshot, rows: rows, calendars: calendar.NewSet(rows)}
	s.caches.holidays.Store(read)
	return read, nil
}

// maxCachedSecurities bounds the descriptions that are kept, at a few hundred bytes each.
const maxCachedSecurities = 100_000

// securitiesCache keeps the descriptions that were read under the snapshot last
// asked for, since the rulebooks of a day mostly publish the same securities.
type securitiesCache struct {
	mu       sync.Mutex
	snapshot Window
	// byID has nil for an id without a row.
	byID map[market.ID][]model.Security
}

// get returns the rows that it has, and the ids that it knows nothing of.
func (c *securitiesCache) get(
	snapshot Window, ids []market.ID,
) (known map[market.ID][]model.Security, unread []market.ID) {
	c.mu.Lock()
	defer c.mu.Unlock()
	known = make(map[market.ID][]model.Security, len(ids))
	if !c.snapshot.SameBatches(snapshot) {
		return known, ids
	}
	for _, id := range ids {
		if rows, read := c.byID[id]; read {
			known[id] = rows
		} else {
			unread = append(unread, id)
		}
	}
	return known, unread
}

// put keeps what was read of some ids.
func (c *securitiesCache) put(snapshot Window, ids []market.ID, rows map[market.ID][]model.Security) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byID == nil || !c.snapshot.SameBatches(snapshot) || len(c.byID)+len(ids) > maxCachedSecurities {
		c.snapshot = snapshot
		c.byID = map[market.ID][]model.Security{}
	}
	for _, id := range ids[:min(len(ids), maxCachedSecurities)] {
		c.byID[id] = rows[id]
	}
}

// WithEmptyCache returns a store on the same connections that remembers none of this one's reads.
func (s *Store) WithEmptyCache() *Store {
	fresh := *s
	fresh.caches = &caches{}
	return &fresh
}
