package sample

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/portable"
)

var sectors = []market.Sector{
	"technology", "financials", "healthcare", "industrials", "consumer", "energy", "materials",
	"communication", "utilities",
}

// exampleOnly are large US stocks that no moat benchmark lists.
var exampleOnly = [2]market.ID{"US-901", "US-902"}

// stock is one share class.
type stock struct {
	id      market.ID
	company market.Company
	country *country
	sector  market.Sector
	serial  int         // its place in the roster, which spreads traits evenly
	large   bool        // in the universe of the examples
	moat    market.Moat // empty if no analyst covers it and no benchmark lists it
	value   float64     // market value in USD at the start
	price   float64     // at the start

	listed, delisted calendar.Date // delisted is the first day without a price, or zero
	events           []event
	closes           map[calendar.Date]float64 // kept for an acquirer
}

// event is a corporate action other than an ordinary dividend.
type event struct {
	date calendar.Date
	kind market.ActionType
	// size is the ratio of a split or a rights issue, the share of the price paid
	// out or spun off, or the share of the price recovered at a delisting.
	size  float64
	other *stock // the new line, or the acquirer
}

func (w *world) newStock(c *country, number, serial int) *stock {
	id := market.ID(fmt.Sprintf("%s-%03d", c.code, number))
	rng := dice("stock " + string(id))
	s := &stock{
		id:      id,
		company: market.Company(id),
		country: c,
		sector:  sectors[serial%len(sectors)],
		serial:  serial,
		value:   14e9 * portable.Exp(0.6*rng.NormFloat64()),
		price:   50 * portable.Exp(0.5*rng.NormFloat64()) * perDollar(c.currency),
		moat:    market.NarrowMoat,
		listed:  w.stocksFrom(),
		large:   c.region != emerging && number <= (c.stocks+7)/8,
	}
	if s.large {
		s.value = 400e9 / math.Sqrt(float64(number)) * float64(c.stocks) / 84 * portable.Exp(0.2*rng.NormFloat64())
	}
	switch {
	case serial%50 == 30:
		s.moat = market.NoMoat
	case serial%3 == 0:
		s.moat = market.WideMoat
	}
	return s
}

// roster returns the stocks, each after any whose prices it depends on.
func (w *world) roster() []*stock {
	var stocks []*stock
	byID := map[market.ID]*stock{}
	add := func(c *country, number int) *stock {
		s := w.newStock(c, number, len(stocks))
		stocks = append(stocks, s)
		byID[s.id] = s
		return s
	}
	for i := range countries {
		for number := 1; number <= countries[i].stocks; number++ {
			add(&countries[i], number)
		}
	}
	us := &countries[0]
	for _, number := range []int{901, 902} {
		s := add(us, number)
		s.large = true
		s.value = 250e9
		s.moat = ""
	}
	secondClass := add(us, 903)
	first := byID["US-003"]
	secondClass.company = first.company
	secondClass.sector = first.sector
	secondClass.moat = first.moat
	secondClass.large = true
	byID["US-084"].listed = w.monthsIn(us, 4) // a flotation, too young at first for the momentum screen
	w.plotEvents(byID, add(us, 904))
	return stocks
}

// monthsIn returns a trading day about so many months after the first reviews.
func (w *world) monthsIn(c *country, months int) calendar.Date {
	return w.calendarOf(c).OnOrAfter(w.moatBase.AddMonths(months).MonthStart().AddDays(9))
}

// plotEvents gives the examples' universe an action of every type, and the
// benchmarks a few more.
func (w *world) plotEvents(byID map[market.ID]*stock, spunOff *stock) {
	for _, e := range []struct {
		id     market.ID
		months int
		event
	}{
		{"US-001", 2, event{kind: market.Split, size: 4}},
		{"JP-001", 5, event{kind: market.Split, size: 2}},
		{"AU-001", 7, event{kind: market.SpecialDividend, size: 0.06}},
		{"GB-001", 8, event{kind: market.Rights, size: 0.25}},
		{"AU-001", 13, event{kind: market.RegularCapitalRepayment, size: 0.01}},
		{"US-002", 11, event{kind: market.SpinOff, size: 0.15, other: spunOff}},
		{"DE-001", 14, event{kind: market.SpinOff, size: 0.1}},
		{"US-009", 17, event{kind: market.Merger, other: byID["US-004"]}},
		{"CA-005", 20, event{kind: market.Delisting}},
		{"US-003", 21, event{kind: market.Rename}},
		{"GB-003", 22, event{kind: market.Split, size: 0.2}},
		{"US-011", 26, event{kind: market.Delisting, size: 0.85}},
		{"US-005", 31, event{kind: market.Split, size: 1.5}},
		{"IN-002", 10, event{kind: market.Split, size: 5}},
		{"ZA-003", 16, event{kind: market.Rights, size: 0.1}},
		{"BR-004", 28, event{kind: market.SpecialDividend, size: 0.08}},
		{"US-040", 34, event{kind: market.Split, size: 3}},
	} {
		s := byID[e.id]
		e.date = w.monthsIn(s.country, e.months)
		s.events = append(s.events, e.event)
		switch {
		case e.kind == market.Merger:
			s.delisted = e.date
			e.other.closes = map[calendar.Date]float64{}
		case e.kind == market.Delisting:
			s.delisted = e.date
		case e.other != nil:
			e.other.listed = e.date
		}
	}
}

// idOn returns the id that a stock has on a day.
func (s *stock) idOn(d calendar.Date) market.ID {
	for _, e := range s.events {
		if e.kind == market.Rename && e.date <= d {
			return s.id + "N"
		}
	}
	return s.id
}

func (w *world) writeStocks() {
	stocks := w.roster()
	for _, s := range stocks {
		name := fmt.Sprintf("Made-up %s company %s", s.sector, s.company)
		if s.company != market.Company(s.id) {
			name += " class B"
		}
		codes := w.nextCodes()
		for _, id := range slices.Compact([]market.ID{s.id, s.idOn(w.horizon())}) {
			w.addListed(id, codes, string(s.country.currency), name, string(s.company), string(s.country.code),
				string(s.sector), string(s.country.calendar))
		}
		w.writeHistory(s)
	}
	w.writeUniverses(stocks)
}
