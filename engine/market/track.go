package market

import "example.com/indexflow/calendar"

// Track is a security's data from a day on, for an index that holds it at that day's close.
//
// It is plumbing for methods.
type Track struct {
	Security Security
	// Series is set for a calculated series.
	Series bool
	// Prices start on the day, and Actions after it.
	Prices  Prices
	Actions []Action
	// Carried is set if the day has no close.
	Carried bool
	// NextAction, NextShareCount and NextChange are what the methods of those names return.
	NextAction, NextShareCount, NextChange calendar.Date

	// from and understoodOn are the day that was asked about, and the data's own.
	from, understoodOn calendar.Date
}

// Track returns a security's data from a day on. The many indexes that hold a
// security ask the same on each day, so they share the result: read it, never write to it.
//
// It is plumbing for methods.
func (m *Data) Track(id ID, from calendar.Date) (*Track, error) {
	filed := m.filed[id]
	// A fork has series of its own, and the rows of a renamed security are not those filed under its id.
	if filed == nil || m.IsSeries(id) || m.listing(id) != nil {
		return m.newTrack(id, from)
	}
	if last := filed.lastTrack.Load(); last != nil && last.from == from && last.understoodOn == m.day {
		m.need(from)
		return last, nil
	}
	track, err := m.newTrack(id, from)
	if err != nil {
		return nil, err
	}
	filed.lastTrack.Store(track)
	return track, nil
}

func (m *Data) newTrack(id ID, from calendar.Date) (*Track, error) {
	security, err := m.Security(id)
	if err != nil {
		return nil, err
	}
	if err := m.CheckRenames(id); err != nil {
		return nil, err
	}
	prices := m.Prices(id, from, endOfTime)
	return &Track{
		Security:       security,
		Series:         m.IsSeries(id),
		Prices:         prices,
		Actions:        m.Actions(id, from, endOfTime),
		Carried:        len(prices.Dates) == 0 || prices.Dates[0] != from,
		NextAction:     m.NextAction(id, from),
		NextShareCount: m.NextShareCount(id, from),
		NextChange:     m.NextChange(id),
		from:           from,
		understoodOn:   m.day,
	}, nil
}
