package market

import (
	"maps"
	"slices"

	"example.com/indexflow/calendar"
)

// Members returns a universe's list at d, by ascending id. The ids are those of
// the data's day; see [Data.At].
func (m *Data) Members(u Universe, d calendar.Date) ([]ID, error) {
	m.need(d)
	m.needReviewTables()
	list := latestList(m.listsOf(u), d)
	if len(list) == 0 {
		return nil, Missing("members", "universe %s has no list in the members table on or before %s; "+
			"load one, or correct the universe's name", u, d)
	}
	ids := make([]ID, 0, len(list))
	for _, member := range list {
		switch l := m.follow(member.ID, member.Date); {
		case l == nil:
			ids = append(ids, member.ID)
		case l == m.listing(l.id): // Otherwise it has ceased to trade, and another has its id.
			ids = append(ids, l.id)
		}
	}
	if m.HasRenames() {
		slices.Sort(ids)
		ids = slices.Compact(ids)
	}
	return ids, nil
}

// MemberDates returns the dates in (after, through] that have a new list.
func (m *Data) MemberDates(u Universe, after, through calendar.Date) []calendar.Date {
	m.need(after + 1)
	var dates []calendar.Date
	for rest := within(m.members[u], after, through); len(rest) > 0; {
		dates = append(dates, rest[0].Date)
		rest = within(rest, rest[0].Date, through)
	}
	return dates
}

// CashRate returns the rate at d.
func (m *Data) CashRate(id ID, d calendar.Date) (CashRate, error) {
	m.need(d)
	rate, ok := latest(m.rates[id], d)
	if !ok {
		return rate, Missing("rates", "rate %s has no value on or before %s; load one, or correct the rate's name",
			id, d)
	}
	return rate, nil
}

// CashRates returns the rates published in (after, through].
func (m *Data) CashRates(id ID, after, through calendar.Date) []CashRate {
	m.need(after + 1)
	return within(m.rates[id], after, through)
}

// Withholding returns the tax rate in force at d.
func (m *Data) Withholding(c Country, d calendar.Date) (TaxRate, bool) {
	return latest(m.withholding[c], d)
}

// HasWithholding reports whether the withholding table has any row.
func (m *Data) HasWithholding() bool { return len(m.withholding) > 0 }

// Funds returns every share class, by ascending id.
func (m *Data) Funds() []Fund {
	m.needReviewTables()
	return m.funds
}

// Allocations returns a share class's survey lines up to d, by date and class.
func (m *Data) Allocations(id ID, d calendar.Date) []Allocation {
	m.needReviewTables()
	return upTo(m.allocations[id], d)
}

// Rating returns the analyst's view at d.
func (m *Data) Rating(id ID, d calendar.Date) (Rating, bool) {
	m.needReviewTables()
	return latest(m.ratingsOf(id), d)
}

// ETFs returns the description of every ETF at d, by ascending id.
func (m *Data) ETFs(d calendar.Date) []ETF {
	m.needReviewTables()
	var etfs []ETF
	ids := slices.Concat(slices.Collect(maps.Keys(m.etfs)), slices.Collect(maps.Keys(m.listings)))
	slices.Sort(ids)
	for _, id := range slices.Compact(ids) {
		etf, described := latest(m.etfsOf(id), d)
		if described && m.Follow(id, m.day) == id {
			etf.ID = id
			etfs = append(etfs, etf)
		}
	}
	return etfs
}

// Exposures returns an id's exposure rows up to d, by date and factor.
func (m *Data) Exposures(id ID, d calendar.Date) []Exposure {
	m.needReviewTables()
	return upTo(m.exposuresOf(id), d)
}
