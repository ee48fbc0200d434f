package holdings_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	"example.com/indexflow/engine/holdings"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/internal/reviewtest"
	"example.com/indexflow/engine/market"
)

const (
	eventsStart = "2025-09-22"
	eventsBase  = "2025-10-01"
	eventsEnd   = "2025-12-05"
)

// dollars are the made-up rates, in dollars for one unit.
var dollars = map[market.Currency]float64{"USD": 1, "GBX": 0.0125, "EUR": 1.1, "KWF": 0.0032}

// eventful builds a made-up market in which renames, spin-offs, halts and changes
// of currency are so frequent that they fall on and around every review.
type eventful struct {
	*et.Market
	random *rand.Rand
	days   []calendar.Date
	// still keeps every holder's wealth constant: nothing moves but by an action.
	still bool
}

// company is one security on its way through the days.
type company struct {
	id       market.ID
	former   market.ID // A list may still use it.
	currency market.Currency
	price    float64
	halted   int // the days that its halt still lasts
	ended    bool
	// untraded is the last day on which a line that it spun off has no close.
	untraded calendar.Date
}

func (e *eventful) oneIn(n int) bool { return e.random.IntN(n) == 0 }

func (e *eventful) noise() float64 {
	if e.still {
		return 1
	}
	return math.Exp(0.01 * e.random.NormFloat64())
}

func (e *eventful) anyCurrency() market.Currency {
	return []market.Currency{"USD", "GBX", "EUR", "KWF"}[e.random.IntN(len(dollars))]
}

func (e *eventful) describe(c *company, from calendar.Date) {
	e.Securities = append(e.Securities, market.Security{ID: c.id, Currency: c.currency, Country: "US", From: from})
}

func (e *eventful) close(id market.ID, d calendar.Date, price float64) {
	p := e.Prices[id]
	p.Dates = append(p.Dates, d)
	p.Closes = append(p.Closes, price)
	e.Prices[id] = p
}

func (e *eventful) act(c *company, d calendar.Date, a market.Action) {
	a.Date = d
	a.ID = c.id
	c.price = a.AdjustClose(c.price)
	if a.Effect() == market.PaysIncome {
		c.price -= a.Amount
	}
	if a.Type != market.Split && e.oneIn(2) {
		declared := e.anyCurrency()
		a = a.Converted(dollars[c.currency] / dollars[declared])
		a.Currency = declared
	}
	e.Act(a)
}

func newEventful(seed uint64, still bool) *et.Market {
	weekdays, _ := calendar.Builtin("weekdays")
	days, _ := weekdays.Days(et.Date(eventsStart), et.Date(eventsEnd))
	e := &eventful{&et.Market{}, rand.New(rand.NewPCG(seed, 1)), days, still}
	e.Prices = map[market.ID]market.Prices{}
	e.Withholding = []market.TaxRate{{Date: days[0], Country: "US"}}
	companies := make([]*company, 8)
	for i := range companies {
		c := &company{id: market.ID(fmt.Sprint("S", i)), currency: e.anyCurrency(), price: 20 + 80*e.random.Float64()}
		companies[i] = c
		e.describe(c, 0)
		e.Act(market.Action{Date: days[0] - 30, ID: c.id, Type: market.Dividend, Amount: 1})
		e.Shares = append(e.Shares, market.ShareCount{Date: days[0], ID: c.id, Shares: 1e6, Float: 1})
	}
	for n, d := range days {
		for pair, rate := range map[string]float64{"GBP/USD": 1.25, "EUR/USD": 1.1, "KWD/USD": 3.2} {
			if !still {
				rate *= 1 + 0.01*math.Sin(float64(d)*rate)
			}
			e.Spots(pair, d.String(), rate)
		}
		for i, c := range companies {
			// Every list has the first three, so they stay.
			if i >= 3 && d > et.Date(eventsBase) && !c.ended && d > c.untraded && e.oneIn(60) {
				e.end(c, d, companies[e.random.IntN(3)])
			}
			if c.ended {
				continue
			}
			if d > et.Date(eventsBase) {
				e.live(c, n)
			}
			if c.halted > 0 {
				c.halted--
				continue
			}
			c.price *= e.noise()
			e.close(c.id, d, c.price)
		}
		if n == 0 || e.oneIn(3) {
			e.list(companies, d)
		}
	}
	return e.Market
}

// list leaves some companies out, and names others by an id that they have given up.
func (e *eventful) list(companies []*company, d calendar.Date) {
	for i, c := range companies {
		id := c.id
		if e.oneIn(3) {
			id = cmp.Or(c.former, id)
		}
		if i < 3 || !e.oneIn(4) {
			e.Members = append(e.Members, market.Member{Date: d, Universe: "all", ID: id})
		}
	}
}

// live gives a company the events of one day, in the order in which they apply.
func (e *eventful) live(c *company, n int) {
	d := e.days[n]
	if c.halted == 0 && e.oneIn(8) {
		c.halted = 1 + e.random.IntN(5)
	}
	changed := e.oneIn(20)
	if changed {
		was := c.currency
		c.currency = e.anyCurrency()
		c.price *= dollars[was] / dollars[c.currency]
	}
	if e.oneIn(12) {
		next := market.ID(fmt.Sprintf("%c%s-%d", 'A'+e.random.IntN(26), c.id[len(c.id)-1:], e.random.Int32()))
		e.Act(market.Action{Date: d, ID: c.id, Type: market.Rename, Target: next})
		c.former = c.id
		c.id = next
		e.describe(c, 0)
	} else if changed {
		e.describe(c, d)
	}
	if e.oneIn(15) {
		e.act(c, d, market.Action{Type: market.Split, Ratio: []float64{0.5, 3}[e.random.IntN(2)]})
	}
	if c.halted == 0 && e.oneIn(10) { // A carried price does not fall by a dividend.
		e.act(c, d, market.Action{Type: market.Dividend, Amount: c.price / 50})
		e.act(c, d, market.Action{Type: market.Dividend, Amount: c.price / 90, Tranche: "2"})
		e.act(c, d, market.Action{Type: market.RegularCapitalRepayment, Amount: c.price / 70})
	}
	// While a spin-off has no value, a price that includes it cannot tell what these are worth.
	if d <= c.untraded {
		return
	}
	if e.oneIn(15) {
		e.act(c, d, market.Action{Type: market.SpecialDividend, Amount: c.price / 10})
	}
	switch {
	case e.oneIn(8):
		e.spinOff(c, n)
	case e.oneIn(15):
		e.act(c, d, market.Action{Type: market.Rights, Ratio: 0.25, Price: 0.6 * c.price})
	}
}

// end takes a company off the market at its last price.
func (e *eventful) end(c *company, d calendar.Date, acquirer *company) {
	c.ended = true
	endings := []market.Action{
		{Type: market.Merger, Target: acquirer.id, Ratio: 0.7},
		{Type: market.Merger, Amount: c.price},
		{Type: market.Delisting},
		{Type: market.Delisting, Price: c.price, HasPrice: true},
	}
	e.act(c, d, endings[e.random.IntN(len(endings))])
}

// spinOff hands out a line that first trades up to a week later.
func (e *eventful) spinOff(c *company, n int) {
	line := &company{id: market.ID(fmt.Sprintf("K%d", e.random.Int32())), currency: e.anyCurrency()}
	e.describe(line, 0)
	value := c.price / 5
	a := market.Action{Type: market.SpinOff, Target: line.id, Ratio: 0.5}
	if e.oneIn(3) {
		a.Amount = value
	}
	e.act(c, e.days[n], a)
	c.price -= value
	first := min(n+e.random.IntN(6), len(e.days)-1)
	c.untraded = e.days[first]
	for _, d := range e.days[first:] {
		e.close(line.id, d, e.noise()*value/a.Ratio*dollars[c.currency]/dollars[line.currency])
	}
}

// stateHaltedSpinOffs gives an amount to each spin-off that has no close on either
// side, which a price-weighted index needs. The market must be still.
func stateHaltedSpinOffs(m *et.Market) {
	data := m.Data()
	for i, a := range m.Actions {
		if a.Type != market.SpinOff {
			continue
		}
		parent, _ := data.LastClose(data.Follow(a.ID, a.Date), a.Date)
		line := m.Prices[a.Target]
		if parent.Date < a.Date && line.Dates[0] > a.Date {
			m.Actions[i].Amount = a.Ratio * line.Closes[0]
			m.Actions[i].Currency = reviewtest.Must(data.Security(a.Target)).Currency
		}
	}
}

// eventfulIndexes are reviewed every few days, or monthly from an earlier cut-off.
func eventfulIndexes() (indexes []*engine.Index) {
	often := &basket.Review{Day: basket.OnChange}
	monthly := &basket.Review{Day: calendar.ThirdFriday, Cutoff: basket.PreviousMonthEnd}
	lagged := &basket.Review{Day: calendar.LastBusinessDay, Cutoff: basket.PreviousMonthEnd, PriceLag: 3}
	fixed := basket.Weights{ByID: map[market.ID]float64{"S0": 0.5, "S3": 0.3, "S7": 0.2}}
	for i, m := range []*basket.Method{
		{Universe: "all", Weighting: basket.Equal, Review: often},
		{Universe: "all", Weighting: basket.MarketCap, Review: often, Reinvest: holdings.AtOpen},
		{Universe: "all", Weighting: basket.FloatCap, Review: monthly, Select: &basket.Select{Top: 4}},
		{Universe: "all", Weighting: basket.Dividend, Review: monthly},
		{Universe: "all", Weighting: basket.Equal, Review: lagged},
		{Universe: "all", Weighting: basket.MarketCap, Review: lagged},
		{Weighting: basket.Fixed, Weights: fixed, Review: monthly},
	} {
		x := et.Index(engine.IndexID(fmt.Sprint("x", i)), eventsBase, m)
		x.Returns = []engine.Return{engine.Gross, engine.Net}
		x.Currencies = []market.Currency{"USD", "EUR", market.Local}
		indexes = append(indexes, x)
	}
	return indexes
}

// knownOn returns what production reads on a day: no later row, and of the
// prices, rates and dividends before from only the latest.
func knownOn(m *et.Market, from, day calendar.Date) *market.Data {
	t := m.Known(from, day).Tables
	t.Members = slices.DeleteFunc(slices.Clone(t.Members), func(r market.Member) bool { return r.Date > day })
	t.Securities = slices.DeleteFunc(slices.Clone(t.Securities), func(r market.Security) bool { return r.From > day })
	type key struct {
		id      market.ID
		tranche string
	}
	latest := map[key]calendar.Date{}
	for _, a := range t.Actions {
		if a.Type == market.Dividend && a.Date < from {
			latest[key{a.ID, a.Tranche}] = max(latest[key{a.ID, a.Tranche}], a.Date)
		}
	}
	t.Actions = slices.DeleteFunc(t.Actions, func(a market.Action) bool {
		return a.Type == market.Dividend && a.Date < latest[key{a.ID, a.Tranche}]
	})
	return market.New(t)
}
