// Package market holds the input data of a calculation in memory and answers
// questions about it by date. "At a date" means the latest value on or before
// it. Returned slices are shared: read them, never write to them.
package market

import (
	"cmp"
	"maps"
	"slices"
	"sort"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/rules"
)

// Data is an indexed set of input tables. It is safe for concurrent use, apart
// from SetSeries.
type Data struct {
	calendars   *calendar.Set
	securities  map[ID][]Security
	prices      map[ID]Prices
	actions     map[ID][]Action
	exits       map[ID]Action
	shares      map[ID][]ShareCount
	members     map[Universe][]Member
	fx          exchange
	rates       map[ID][]CashRate
	withholding map[Country][]TaxRate
	funds       []Fund
	allocations map[ID][]Allocation
	ratings     map[ID][]Rating
	etfs        map[ID][]ETF
	exposures   map[ID][]Exposure
	references  map[ID][]Reference
	hasVolumes  bool

	filed    map[ID]*filing    // the rows of the tables above, by the id that they are filed under
	listings map[ID][]*listing // of the ids that renames name, by date
	changes  bool              // whether any security is renamed or has a second row
	spinOffs map[ID][]Action   // by target
	day      calendar.Date     // on which ids and descriptions are understood

	rules  rules.Revision // zero for the latest
	series map[ID]series
	extent Extent
	wanted *wanted
	lists  *partialLists // nil if members has every list
}

// series is a calculated index series that other indexes treat as a security.
type series struct {
	currency Currency
	levels   Prices
}

// New indexes the tables. It keeps their price slices.
func New(t Tables) *Data {
	m := &Data{
		calendars: calendar.NewSet(t.Holidays),
		listings:  map[ID][]*listing{},
		spinOffs:  spinOffsByLine(t.Actions),
		day:       endOfTime,
		prices:    t.Prices,
		fx:        newExchange(t.FX),
		funds:     slices.SortedFunc(slices.Values(t.Funds), func(a, b Fund) int { return cmp.Compare(a.ID, b.ID) }),
		series:    map[ID]series{},
		extent:    t.Extent,
		wanted:    &wanted{},
	}
	m.securities = group(t.Securities, func(r Security) ID { return r.ID }, nil)
	m.dropRepeatedDescriptions()
	m.actions = group(t.Actions, func(r Action) ID { return r.ID }, compareActions)
	m.exits = firstExits(m.actions)
	m.shares = group(t.Shares, func(r ShareCount) ID { return r.ID }, nil)
	m.members = group(t.Members, func(r Member) Universe { return r.Universe },
		func(a, b Member) int { return cmp.Compare(a.ID, b.ID) })
	m.rates = group(t.Rates, func(r CashRate) ID { return r.ID }, nil)
	m.withholding = group(t.Withholding, func(r TaxRate) Country { return r.Country }, nil)
	m.allocations = group(t.Allocations, func(r Allocation) ID { return r.ID },
		func(a, b Allocation) int { return cmp.Compare(a.AssetClass, b.AssetClass) })
	m.ratings = group(t.Ratings, func(r Rating) ID { return r.ID }, nil)
	m.etfs = group(t.ETFs, func(r ETF) ID { return r.ID }, nil)
	m.exposures = group(t.Exposures, func(r Exposure) ID { return r.ID },
		func(a, b Exposure) int { return cmp.Compare(a.Factor, b.Factor) })
	for _, p := range t.Prices {
		m.hasVolumes = m.hasVolumes || p.Volumes != nil
	}
	m.references = group(t.References, func(r Reference) ID { return r.ID }, nil)
	m.fileByID()
	m.indexRenames(t.Actions)
	return m
}

// Fork returns a view of the same tables with its own series and shortfall.
//
// It is plumbing for the engine.
func (m *Data) Fork() *Data {
	fork := *m
	fork.series = maps.Clone(m.series)
	fork.wanted = &wanted{}
	return &fork
}

// SetSeries makes a calculated series available as if it were a security.
//
// It is plumbing for the engine.
func (m *Data) SetSeries(id ID, currency Currency, levels Prices) {
	m.series[id] = series{currency, levels}
}

// IsSeries reports whether id is a calculated series.
//
// It is plumbing for the engine.
func (m *Data) IsSeries(id ID) bool {
	_, ok := m.series[id]
	return ok
}

// Calendars returns the built-in calendars with the holidays table over them.
func (m *Data) Calendars() *calendar.Set { return m.calendars }

type dated interface{ date() calendar.Date }

func (r Action) date() calendar.Date     { return r.Date }
func (r ShareCount) date() calendar.Date { return r.Date }
func (r Member) date() calendar.Date     { return r.Date }
func (r FXQuote) date() calendar.Date    { return r.Date }
func (r CashRate) date() calendar.Date   { return r.Date }
func (r TaxRate) date() calendar.Date    { return r.Date }
func (r Allocation) date() calendar.Date { return r.Date }
func (r Rating) date() calendar.Date     { return r.Date }
func (r ETF) date() calendar.Date        { return r.Date }
func (r Exposure) date() calendar.Date   { return r.Date }

// group splits rows by key and orders each group by date, then by tie.
func group[K comparable, R dated](rows []R, key func(R) K, tie func(a, b R) int) map[K][]R {
	groups := map[K][]R{}
	for _, r := range rows {
		k := key(r)
		groups[k] = append(groups[k], r)
	}
	for _, g := range groups {
		slices.SortFunc(g, func(a, b R) int {
			if c := cmp.Compare(a.date(), b.date()); c != 0 || tie == nil {
				return c
			}
			return tie(a, b)
		})
	}
	return groups
}

// upTo returns the rows dated on or before d.
func upTo[R dated](rows []R, d calendar.Date) []R {
	return rows[:sort.Search(len(rows), func(i int) bool { return rows[i].date() > d })]
}

// within returns the rows dated in (after, through].
func within[R dated](rows []R, after, through calendar.Date) []R {
	rows = upTo(rows, through)
	return rows[len(upTo(rows, after)):]
}

// latest returns the last row on or before d.
func latest[R dated](rows []R, d calendar.Date) (row R, ok bool) {
	rows = upTo(rows, d)
	if len(rows) > 0 {
		return rows[len(rows)-1], true
	}
	return row, false
}

// latestList returns all rows of the last date on or before d.
func latestList[R dated](rows []R, d calendar.Date) []R {
	last, ok := latest(rows, d)
	if !ok {
		return nil
	}
	return within(rows, last.date()-1, last.date())
}
