package holdings

import (
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// Style says what index shares stand for, and so how they follow the data
// between reviews. A book keeps the style of its last trade.
type Style string

// The styles.
const (
	// Notional shares ignore the shares table, and keep their value in a rights issue.
	Notional Style = ""
	// MarketCap shares are the shares in issue times an adjustment factor.
	MarketCap Style = "market-cap"
	// FloatCap shares are the free-float shares times an adjustment factor.
	FloatCap Style = "float-cap"
	// OneShare holds one share of each name, times any adjustment factor, whatever
	// happens to it.
	OneShare Style = "one-share"
)

func (s Style) followsShares() bool { return s == MarketCap || s == FloatCap }

// Book is an index's portfolio at a close. Its zero value is that before the
// base date. The fields are exported to be stored, not to be used.
type Book struct {
	Date  calendar.Date `json:"date,omitempty"`
	Style Style         `json:"style,omitempty"`

	// By series.
	Closes      []float64 `json:"levels"`
	Divisors    []float64 `json:"divisors"`
	Conversions []float64 `json:"conversions"` // series currency for one unit of the index's
	// BaseConversions are those of the base date; nil if all were 1.
	BaseConversions []float64 `json:"base_conversions,omitempty"`
	// Unstarted are the places of the series that wait for their first exchange rate.
	Unstarted []int `json:"unstarted,omitempty"`

	Rates     []rate    `json:"rates"` // of the currencies held
	Positions positions `json:"positions"`

	source *market.Data // what the positions' cursors point into
	queue  []pending    // room for a day's actions
	found  int          // where find last succeeded
}

// rate is the index's currency for one unit of another.
type rate struct {
	Currency market.Currency `json:"currency"`
	Value    float64         `json:"value"`
}

func (b *Book) book() *Book { return b }

// Levels returns the last level of each series.
func (b *Book) Levels() []float64 { return b.Closes }

// Weights returns the weights at the last close, by ascending id, none of them
// zero. There are none before the first trade.
func (b *Book) Weights() []engine.Weight {
	weights := slices.Grow([]engine.Weight(nil), len(b.Positions))
	total := b.value()
	for _, p := range b.Positions {
		if v := p.value(b.Rates); v > 0 {
			weights = append(weights, engine.Weight{ID: p.id, Weight: v / total})
		}
	}
	return weights
}

// Sleeves is Weights with each name's part in each sleeve on its own.
func (b *Book) Sleeves() []Target {
	var parts []Target
	for _, w := range b.Weights() {
		for sleeve, part := range b.find(w.ID).split() {
			if part > 0 {
				parts = append(parts, Target{w.ID, sleeve, w.Weight * part})
			}
		}
	}
	return parts
}

// value is the market value in the index's currency.
func (b *Book) value() float64 { return b.Positions.value(b.Rates) }

// search returns where id is among the positions, or would be.
func (b *Book) search(id market.ID) (int, bool) {
	// Reviews ask in ascending order.
	for i := b.found; i < min(b.found+2, len(b.Positions)); i++ {
		if b.Positions[i].id == id {
			b.found = i
			return i, true
		}
	}
	i, ok := slices.BinarySearchFunc(b.Positions, id, compareID)
	b.found = i
	return i, ok
}

// find returns the position in id, or nil.
func (b *Book) find(id market.ID) *position {
	if i, ok := b.search(id); ok {
		return b.Positions[i]
	}
	return nil
}

// slot returns the place of a currency in Rates, adding it as of the book's date.
func (b *Book) slot(day *engine.Day, currency market.Currency) (int, error) {
	if i := slices.IndexFunc(b.Rates, func(r rate) bool { return r.Currency == currency }); i >= 0 {
		return i, nil
	}
	value, err := day.Spot(currency, day.Index.Currency, b.Date, market.London4pm)
	if err != nil {
		return 0, err
	}
	b.Rates = append(b.Rates, rate{currency, value})
	return len(b.Rates) - 1, nil
}

// pruneRates forgets the currencies no longer held, whose rates may cease.
func (b *Book) pruneRates() {
	var kept []rate
	moved := slices.Repeat([]int{-1}, len(b.Rates))
	for _, p := range b.Positions {
		if moved[p.slot] < 0 {
			moved[p.slot] = len(kept)
			kept = append(kept, b.Rates[p.slot])
		}
		p.slot = moved[p.slot]
	}
	b.Rates = kept
}

// convert takes the day's rate into the currency of each series. A
// local-currency series has its market value in the index's currency.
func (b *Book) convert(day *engine.Day) (err error) {
	for i, s := range day.Series {
		switch first := slices.IndexFunc(day.Series, func(o engine.Series) bool { return o.Currency == s.Currency }); {
		case s.Currency == market.Local:
			b.Conversions[i] = 1
		case first < i:
			b.Conversions[i] = b.Conversions[first]
		default:
			b.Conversions[i], err = b.conversion(day, i)
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// scaleDivisors absorbs a change in market value that must not move a level.
func (b *Book) scaleDivisors(by float64) {
	for i := range b.Divisors {
		b.Divisors[i] *= by
	}
}

// report gives each series the divisor and market value that are published for d.
func (b *Book) report(x *engine.Index, d calendar.Date, levels []engine.Level, value float64) {
	for i := range levels {
		unit := b.unit(x, d, i)
		levels[i].Divisor, levels[i].MarketValue = b.Divisors[i]/unit, value*b.Conversions[i]/unit
	}
}

// unit is what a series' divisor and market value are published in: 1, or by
// equation 41 the base date's rate into its currency.
func (b *Book) unit(x *engine.Index, d calendar.Date, series int) float64 {
	if b.BaseConversions != nil && rulesOn(x, d).AdjustsMarketValue() {
		return b.BaseConversions[series]
	}
	return 1
}

// constituents lists the positions; given the opening rates, with the day's detail.
func (b *Book) constituents(opening []rate) []engine.Constituent {
	all := make([]engine.Constituent, 0, len(b.Positions))
	total := b.value()
	for _, p := range b.Positions {
		if p.shares == 0 {
			continue
		}
		r := b.Rates[p.slot]
		c := engine.Constituent{
			ID: p.id, Currency: r.Currency, Price: p.price, Rate: r.Value, Shares: p.shares,
			Weight: p.value(b.Rates) / total, Carried: p.carried,
		}
		if opening != nil {
			c.OpenPrice = p.open
			c.OpenRate = opening[p.slot].Value
			if p.today != nil {
				c.Dividend = p.today.gross
			}
		}
		all = append(all, c)
	}
	return all
}

func (b *Book) clone() *Book {
	c := *b
	c.queue = nil
	c.Divisors = slices.Clone(b.Divisors)
	c.Rates = slices.Clone(b.Rates)
	c.Positions = slices.Clone(b.Positions)
	copies := make([]position, len(b.Positions))
	for i, p := range b.Positions {
		copies[i] = *p
		c.Positions[i] = &copies[i]
	}
	return &c
}
