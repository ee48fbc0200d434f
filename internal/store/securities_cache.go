package store

import (
	"sync"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
)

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
	fresh.securities = &securitiesCache{}
	return &fresh
}
