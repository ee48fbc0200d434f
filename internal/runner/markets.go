package runner

import (
	"context"
	"slices"
	"sync"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/store"
)

const (
	maxCachedWindows = 4
	// cacheLifetime outlasts the gap between the chunks of one day.
	cacheLifetime = 30 * time.Second
	// maxKeptRows bounds the rows that are kept for later reads to start from, at about 20 bytes each.
	maxKeptRows = 4_000_000
	// maxCachedMembers bounds the rows of lists that a window keeps, at 40 bytes each.
	maxCachedMembers = 500_000
)

// marketCache keeps the latest reads of the inputs, so that the indexes and the rulebooks
// of one day share one, and the next day reads only what has been loaded since. What an
// as-of snapshot shows never changes, so none goes stale.
type marketCache struct {
	mu      sync.Mutex
	windows []*window // oldest first
	expiry  *time.Timer

	// reading admits one read at a time, and guards kept. Work that has its window does not wait for it.
	reading chan struct{}
	// kept has the rows of the last reads, oldest first. It outlives the windows.
	kept []*store.WindowRows
}

func newMarketCache() *marketCache { return &marketCache{reading: make(chan struct{}, 1)} }

// window is one partial read of the inputs.
type window struct {
	store.Window
	// data has the dates of the lists of members, and not the lists.
	data *market.Data

	mu      sync.Mutex
	lists   map[market.Universe][]market.Member
	members int
}

// get returns at least what want asks for. If it has to read, it reads on to readAhead.
func (c *marketCache) get(
	ctx context.Context, db *store.Store, want store.Window, readAhead calendar.Date,
) (*window, error) {
	if cached := c.covering(want); cached != nil {
		return cached, nil
	}
	select {
	case c.reading <- struct{}{}:
		defer func() { <-c.reading }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	// The read that this one waited for is most often the same.
	if cached := c.covering(want); cached != nil {
		return cached, nil
	}
	want.Through = max(want.Through, readAhead)
	c.makeRoom(want)
	rows, err := db.ReadWindow(ctx, want, c.nearest(want))
	if err != nil {
		return nil, err
	}
	c.keep(rows)
	read := &window{Window: want, data: rows.Set.Market(want.Extent)}
	c.add(read)
	return read, nil
}

// covering returns the newest window that has all of another, or nil.
func (c *marketCache) covering(want store.Window) *window {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.postponeExpiry()
	for _, cached := range slices.Backward(c.windows) {
		if cached.Covers(want) {
			return cached
		}
	}
	return nil
}

// makeRoom drops a window before a read, which keeps the peak of memory down.
func (c *marketCache) makeRoom(coming store.Window) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.windows = slices.DeleteFunc(c.windows, func(cached *window) bool { return coming.Covers(cached.Window) })
	if len(c.windows) == maxCachedWindows {
		c.windows = slices.Delete(c.windows, 0, 1)
	}
}

func (c *marketCache) add(read *window) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.postponeExpiry()
	c.windows = append(c.windows, read)
}

// nearest returns the kept rows that a read can best start from, or nil.
func (c *marketCache) nearest(want store.Window) *store.WindowRows {
	for _, rows := range slices.Backward(c.kept) {
		if rows.Leads(want) {
			return rows
		}
	}
	if len(c.kept) == 0 {
		return nil
	}
	// Any read has the tables that are read whole.
	return c.kept[len(c.kept)-1]
}

// keep adds a read's rows, and lets the oldest go.
func (c *marketCache) keep(rows *store.WindowRows) {
	if rows.Len() > maxKeptRows {
		return
	}
	c.kept = append(c.kept, rows)
	total := 0
	for _, kept := range c.kept {
		total += kept.Len()
	}
	for total > maxKeptRows || len(c.kept) > maxCachedWindows {
		total -= c.kept[0].Len()
		c.kept = slices.Delete(c.kept, 0, 1)
	}
}

func (c *marketCache) postponeExpiry() {
	if c.expiry != nil {
		c.expiry.Reset(cacheLifetime)
		return
	}
	c.expiry = time.AfterFunc(cacheLifetime, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.windows = nil
	})
}

// withLists returns the window's data with the lists of some universes.
func (w *window) withLists(ctx context.Context, db *store.Store, universes []market.Universe) (*market.Data, error) {
	lists, unread := w.cachedLists(universes)
	if len(unread) == 0 {
		return w.data.WithLists(lists), nil
	}
	read, err := db.Lists(ctx, w.AsOf, unread, w.Extent.From)
	if err != nil {
		return nil, err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for universe, members := range read {
		lists[universe] = members
		if w.lists == nil || w.members+len(members) > maxCachedMembers {
			w.lists = map[market.Universe][]market.Member{}
			w.members = 0
		}
		w.lists[universe] = members
		w.members += len(members)
	}
	return w.data.WithLists(lists), nil
}

func (w *window) cachedLists(
	universes []market.Universe,
) (lists map[market.Universe][]market.Member, unread []market.Universe) {
	w.mu.Lock()
	defer w.mu.Unlock()
	lists = map[market.Universe][]market.Member{}
	for _, universe := range universes {
		if members, cached := w.lists[universe]; cached {
			lists[universe] = members
		} else {
			unread = append(unread, universe)
		}
	}
	return lists, unread
}
