package runner

import (
	"context"
	"slices"
	"sync"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

const (
	maxCachedWindows = 4
	// cacheLifetime outlasts the gap between the chunks of one day.
	cacheLifetime = 30 * time.Second
)

// marketCache keeps the latest reads of the inputs, so that the indexes of one
// day share one. What an as-of snapshot shows never changes, so none goes stale.
type marketCache struct {
	mu      sync.Mutex
	windows []window // oldest first
	expiry  *time.Timer
}

// window is one partial read of the inputs.
type window struct {
	asOf    model.AsOf
	extent  market.Extent
	through calendar.Date
	data    *market.Data
}

// covers reports whether the window has everything that another asks for.
func (w window) covers(other window) bool {
	sameBatches := w.asOf.Batch == other.asOf.Batch && slices.Equal(w.asOf.Hidden, other.asOf.Hidden)
	enoughDays := w.extent.From <= other.extent.From && w.through >= other.through
	enoughTables := !w.extent.NoReviewTables || other.extent.NoReviewTables
	return sameBatches && enoughDays && enoughTables
}

// get returns at least what want asks for. If it has to read, it reads on to readAhead.
func (c *marketCache) get(ctx context.Context, db *store.Store, want window, readAhead calendar.Date) (window, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer c.postponeExpiry()
	for _, cached := range slices.Backward(c.windows) {
		if cached.covers(want) {
			return cached, nil
		}
	}
	want.through = max(want.through, readAhead)
	// Making room before the read keeps the peak of memory down.
	c.windows = slices.DeleteFunc(c.windows, want.covers)
	if len(c.windows) == maxCachedWindows {
		c.windows = slices.Delete(c.windows, 0, 1)
	}
	data, err := db.Market(ctx, want.asOf, want.extent, want.through)
	if err != nil {
		return window{}, err
	}
	want.data = data
	c.windows = append(c.windows, want)
	return want, nil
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
