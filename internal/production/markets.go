package production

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
	keptMarkets = 4
	// keptFor outlasts the gap between the chunks of one day.
	keptFor = 30 * time.Second
)

// markets keeps the latest reads of the inputs, so that the indexes of one day
// share one. What a view shows never changes, so none goes stale.
type markets struct {
	mu     sync.Mutex
	reads  []marketRead // oldest first
	expiry *time.Timer
}

type marketRead struct {
	view    store.View
	extent  market.Extent
	through calendar.Date
	data    *market.Data
}

func (r marketRead) covers(other marketRead) bool {
	return r.view.Batch == other.view.Batch && slices.Equal(r.view.Hidden, other.view.Hidden) &&
		r.extent.From <= other.extent.From && r.through >= other.through &&
		(!r.extent.NoReviewTables || other.extent.NoReviewTables)
}

// get returns at least what want asks for. If it has to read, it reads on to ahead.
func (ms *markets) get(ctx context.Context, db *store.Store, want marketRead, ahead calendar.Date) (marketRead, error) {
	ms.mu.Lock()
	defer ms.mu.Unlock()
	defer ms.postponeExpiry()
	for _, r := range slices.Backward(ms.reads) {
		if r.covers(want) {
			return r, nil
		}
	}
	want.through = max(want.through, ahead)
	ms.reads = slices.DeleteFunc(ms.reads, want.covers)
	if len(ms.reads) == keptMarkets {
		ms.reads = slices.Delete(ms.reads, 0, 1)
	}
	var err error
	want.data, err = db.Market(ctx, want.view, want.extent, want.through)
	if err == nil {
		ms.reads = append(ms.reads, want)
	}
	return want, err
}

func (ms *markets) postponeExpiry() {
	if ms.expiry != nil {
		ms.expiry.Reset(keptFor)
		return
	}
	ms.expiry = time.AfterFunc(keptFor, func() {
		ms.mu.Lock()
		defer ms.mu.Unlock()
		ms.reads = nil
	})
}
