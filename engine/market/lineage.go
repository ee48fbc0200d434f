package market

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"sync/atomic"

	"example.com/indexflow/calendar"
)

// This file joins the rows that a renamed security has under each of its ids.

// history is one security's rows, each table's by date.
type history struct {
	securities []Security
	prices     Prices
	actions    []Action
	shares     []ShareCount
	ratings    []Rating
	etfs       []ETF
	exposures  []Exposure
	references []Reference
}

// filing is what is filed under an id.
type filing struct {
	// lastTrack is the one last asked for. It only saves work: no answer depends on it.
	lastTrack atomic.Pointer[Track]
	history
}

func (m *Data) filedUnder(id ID) history {
	return history{
		securities: m.securities[id], prices: m.prices[id], actions: m.actions[id], shares: m.shares[id],
		ratings: m.ratings[id], etfs: m.etfs[id], exposures: m.exposures[id], references: m.references[id],
	}
}

// fileByID gathers the rows of each id. A day of many indexes asks several things of every
// position, and memory is what it waits for, so the ids and the histories each lie together.
func (m *Data) fileByID() {
	ids := slices.Concat(keys(m.securities), keys(m.prices), keys(m.actions), keys(m.shares),
		keys(m.ratings), keys(m.etfs), keys(m.exposures), keys(m.references))
	slices.Sort(ids)
	ids = slices.Compact(ids)
	var text strings.Builder
	for _, id := range ids {
		text.WriteString(string(id))
	}
	rest := ID(text.String())
	filings := make([]filing, len(ids))
	m.filed = make(map[ID]*filing, len(ids))
	for i, id := range ids {
		filings[i].history = m.filedUnder(id)
		m.filed[rest[:len(id)]] = &filings[i]
		rest = rest[len(id):]
	}
}

func keys[V any](byID map[ID]V) []ID { return slices.Collect(maps.Keys(byID)) }

// noRows is the history of an id that no table names.
var noRows history

// rowsOf returns a security's rows, across its renames.
func (m *Data) rowsOf(id ID) *history {
	if l := m.listing(id); l != nil {
		return &l.history
	}
	if filed := m.filed[id]; filed != nil {
		return &filed.history
	}
	return &noRows
}

func (m *Data) securitiesOf(id ID) []Security { return m.rowsOf(id).securities }
func (m *Data) pricesOf(id ID) Prices         { return m.rowsOf(id).prices }
func (m *Data) actionsOf(id ID) []Action      { return m.rowsOf(id).actions }
func (m *Data) sharesOf(id ID) []ShareCount   { return m.rowsOf(id).shares }
func (m *Data) ratingsOf(id ID) []Rating      { return m.rowsOf(id).ratings }
func (m *Data) etfsOf(id ID) []ETF            { return m.rowsOf(id).etfs }
func (m *Data) exposuresOf(id ID) []Exposure  { return m.rowsOf(id).exposures }

func (m *Data) referencesOf(id ID) []Reference {
	if !m.HasReferences() { // as in the view that WithoutReferences gives
		return nil
	}
	return m.rowsOf(id).references
}

// seam is where the rows under an old id meet those under a new one.
type seam struct {
	day calendar.Date
	// until is the day from which the old id is another security's.
	until calendar.Date
}

// historyOf joins the rows of a listing to those of the listings before it.
func (m *Data) historyOf(l *listing) history {
	var old, early history
	own := m.filedUnder(l.id)
	s := seam{day: l.from, until: l.from}
	if l.previous != nil {
		old = l.previous.history
		s.until = l.previous.reused
	}
	if l.early != nil {
		early = l.early.history
	}
	return history{
		securities: s.joinSecurities(old.securities, own.securities),
		prices:     pricesFrom(join(s, early.prices.rows(), old.prices.rows(), own.prices.rows())),
		actions:    s.joinActions(early.actions, old.actions, own.actions, l.renamed),
		shares:     join(s, early.shares, old.shares, own.shares),
		ratings:    join(s, early.ratings, old.ratings, own.ratings),
		etfs:       join(s, early.etfs, old.etfs, own.etfs),
		exposures:  join(s, early.exposures, old.exposures, own.exposures),
		references: join(s, early.references, old.references, own.references),
	}
}

// join takes the old id's rows before the seam, and the new id's from it on.
// Vendors switch ids early or late, so each side also supplies the days beyond
// the other's first row: the new id before the old one has any, and the old id
// until the new one has.
func join[R dated](s seam, early, old, own []R) []R {
	own = within(own, s.day-1, endOfTime)
	end := s.until
	if len(own) > 0 {
		end = min(end, own[0].date())
	}
	old = upTo(old, end-1)
	start := s.day
	if len(old) > 0 {
		start = min(start, old[0].date())
	}
	return slices.Concat(upTo(early, start-1), old, own)
}

// joinActions is join for each type of action. An action announced under the old
// id counts whenever it falls, unless the new id has one of its type that day.
func (s seam) joinActions(early, old, own []Action, rename Action) []Action {
	var all []Action
	if rename.ID != "" {
		all = append(all, rename)
	}
	for _, a := range within(own, s.day-1, endOfTime) {
		// What ends or renames the id's last holder on this day is not this security's.
		if a.Effect() != Renames && (a.Date > s.day || !a.Ends()) {
			all = append(all, a)
		}
	}
	fromSeam := len(all)
	firstOfType := map[ActionType]calendar.Date{}
	for _, a := range upTo(old, s.until-1) {
		firstOfType[a.Type] = cmp.Or(firstOfType[a.Type], a.Date)
		repeated := slices.ContainsFunc(all[:fromSeam], func(b Action) bool {
			return b.Date == a.Date && b.Type == a.Type
		})
		if a.Date < s.day || a.Effect() != Renames && !repeated {
			all = append(all, a)
		}
	}
	for _, a := range upTo(early, s.day-1) {
		if a.Date < cmp.Or(firstOfType[a.Type], s.day) {
			all = append(all, a)
		}
	}
	slices.SortStableFunc(all, func(a, b Action) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), compareActions(a, b))
	})
	return all
}

// joinSecurities starts the new id's row at the seam. What that row leaves empty
// stays as it was under the old id.
func (s seam) joinSecurities(old, own []Security) []Security {
	old = old[:min(len(old), max(1, len(upTo(old, s.day-1))))]
	if len(own) == 0 {
		return old
	}
	own = slices.Clone(own[max(0, len(upTo(own, s.day))-1):])
	own[0].From = s.day
	if len(old) == 0 {
		return own
	}
	last := old[len(old)-1]
	first := &own[0]
	first.Name = cmp.Or(first.Name, last.Name)
	first.Company = cmp.Or(first.Company, last.Company)
	first.Country = cmp.Or(first.Country, last.Country)
	first.Sector = cmp.Or(first.Sector, last.Sector)
	first.Calendar = cmp.Or(first.Calendar, last.Calendar)
	all := slices.Concat(old, own)
	all[0].From = 0
	return all
}

// priceRow is one day of [Prices].
type priceRow struct {
	day           calendar.Date
	close, volume float64
}

func (r priceRow) date() calendar.Date { return r.day }

func (p Prices) rows() []priceRow {
	rows := make([]priceRow, len(p.Dates))
	for i, d := range p.Dates {
		rows[i] = priceRow{d, p.Closes[i], math.NaN()}
		if p.Volumes != nil {
			rows[i].volume = p.Volumes[i]
		}
	}
	return rows
}

func pricesFrom(rows []priceRow) Prices {
	var p Prices
	for _, r := range rows {
		p.Dates = append(p.Dates, r.day)
		p.Closes = append(p.Closes, r.close)
		p.Volumes = append(p.Volumes, r.volume)
	}
	if !slices.ContainsFunc(p.Volumes, func(v float64) bool { return !math.IsNaN(v) }) {
		p.Volumes = nil
	}
	return p
}
