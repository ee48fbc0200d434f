package market

import (
	"sync/atomic"

	"example.com/indexflow/calendar"
)

// Extent describes a partial read of the inputs, which keeps the cost of a
// production day independent of the length of history. Data notices every
// question that such a read cannot answer; see Shortfall.
//
// It is plumbing for callers that read only a part of the inputs.
type Extent struct {
	// From is the first date for which prices, dividends, shares, members, fx,
	// rates and calculated series are complete. Before it only the latest row
	// of each key is there, or of shares and dividends the latest RowsBefore.
	// Actions other than dividends are always complete.
	From calendar.Date
	// NoReviewTables is set when funds, allocations, ratings, etfs and
	// exposures were not read, nor the members lists dated before From.
	NoReviewTables bool
}

// RowsBefore is how many share counts and dividends of each security a partial
// read keeps from before its first date. The checks compare a new row with them.
const RowsBefore = 5

type wanted struct {
	from         atomic.Int32
	reviewTables atomic.Bool
}

// Shortfall returns the extent that would have answered every question so far,
// and whether it is wider than the one read. If so, all results drawn from
// this Data, errors too, are void: read the wider extent and calculate again.
//
// It is plumbing for callers that read only a part of the inputs.
func (m *Data) Shortfall() (Extent, bool) {
	wider := m.extent
	if from := calendar.Date(m.wanted.from.Load()); from != 0 {
		wider.From = from
	}
	if m.wanted.reviewTables.Load() {
		wider.NoReviewTables = false
	}
	return wider, wider != m.extent
}

// need records that the dated tables must be complete from d.
func (m *Data) need(d calendar.Date) {
	if d >= m.extent.From {
		return
	}
	d = max(d, 1)
	for {
		old := m.wanted.from.Load()
		if old != 0 && old <= int32(d) || m.wanted.from.CompareAndSwap(old, int32(d)) {
			return
		}
	}
}

func (m *Data) needReviewTables() {
	if m.extent.NoReviewTables {
		m.wanted.reviewTables.Store(true)
	}
}
