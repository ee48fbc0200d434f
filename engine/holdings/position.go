package holdings

import (
	"cmp"
	"fmt"
	"math"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// never is later than any date in the data.
const never = calendar.Date(math.MaxInt32 - 1)

// position is one name in the book. What every day reads comes first, to share
// cache lines.
type position struct {
	shares float64
	price  float64 // the last close, adjusted for the actions since
	open   float64 // price as the last day opened; not stored
	slot   int     // of its currency in Book.Rates
	cursor

	// paid is what went ex on paidOn, per share, for the checks. It is not stored.
	paid   float64
	paidOn calendar.Date
	// hasGivenPrice is set on the day that it is removed at a price which is not its close.
	hasGivenPrice bool

	id      market.ID
	factor  float64   // shares over the security's own count; zero if that is unknown
	sleeves []float64 // the fraction in each sleeve; nil if all is in the first
}

// cursor holds a position's data after the book's date. It is never stored.
type cursor struct {
	today      *effects // nil unless an action touched the position today
	nextAction calendar.Date
	nextChange calendar.Date // of its id or its row in the securities table
	nextCount  calendar.Date // of the next row in the shares table
	next       int           // in dates and closes
	carried    bool
	series     bool
	dates      []calendar.Date
	closes     []float64

	actions  []market.Action
	count    float64 // Book.Count under the book's style; zero until asked for
	security *market.Security
}

// positions are in ascending order of id.
type positions []*position

func compareID(p *position, id market.ID) int { return cmp.Compare(p.id, id) }

// value rounds its product, so that no processor fuses it with a sum.
func (p *position) value(rates []rate) float64 {
	return float64(p.shares * p.price * rates[p.slot].Value)
}

func (ps positions) value(rates []rate) float64 {
	sum := 0.0
	for _, p := range ps {
		sum += p.value(rates)
	}
	return sum
}

// split returns the fraction of the position in each sleeve.
func (p *position) split() []float64 {
	if p.sleeves == nil {
		return []float64{1}
	}
	return p.sleeves
}

// receive adds shares that come from another position, in that one's sleeves.
func (p *position) receive(shares float64, from *position) {
	total := p.shares + shares
	if total > 0 && (p.sleeves != nil || from.sleeves != nil) {
		mixed := make([]float64, max(len(p.sleeves), len(from.sleeves)))
		for i, part := range p.split() {
			mixed[i] = part * p.shares / total
		}
		for i, part := range from.split() {
			mixed[i] += part * shares / total
		}
		p.sleeves = mixed
	}
	p.shares = total
}

// attach points the cursors into the day's data, unless they already are.
func (b *Book) attach(day *engine.Day) error {
	if day.Market.SameFork(b.source) {
		return nil
	}
	data := day.Market.At(b.Date)
	for _, p := range b.Positions {
		if err := b.point(data, p); err != nil {
			return err
		}
		if was := b.Rates[p.slot].Currency; was != p.security.Currency {
			return fmt.Errorf("%s was valued in %s on %s, and the securities table now says %s; "+
				"restate the index, or date the row if the currency changed later",
				p.id, was, b.Date, p.security.Currency)
		}
		if p.security.ID != p.id { // The rename was loaded after its day, and applies at the next open.
			p.nextChange = b.Date
		}
	}
	b.source = day.Market
	return nil
}

// point builds a position's cursor, asking nothing about earlier days than the book's.
func (b *Book) point(m *market.Data, p *position) error {
	track, err := m.Track(p.id, b.Date)
	if err != nil {
		return err
	}
	p.cursor = cursor{
		security: &track.Security, series: track.Series, carried: track.Carried, actions: track.Actions,
		nextAction: cmp.Or(track.NextAction, never),
		nextCount:  cmp.Or(track.NextShareCount, never),
		nextChange: cmp.Or(track.NextChange, never),
	}
	if !p.series { // a series grows, and is rewritten, under the cursor
		p.dates = track.Prices.Dates
		p.closes = track.Prices.Closes
		if !p.carried {
			p.next = 1
		}
	}
	return nil
}

// await sets the actions still to come.
func (c *cursor) await(actions []market.Action) {
	c.actions = actions
	c.nextAction = never
	if len(actions) > 0 {
		c.nextAction = actions[0].Date
	}
}

// due removes and returns the actions dated up to d.
func (c *cursor) due(d calendar.Date) []market.Action {
	all, n := c.actions, 0
	for n < len(all) && all[n].Date <= d {
		n++
	}
	c.await(all[n:])
	return all[:n]
}

// newPosition returns an empty position, not yet among the book's.
func (b *Book) newPosition(day *engine.Day, data *market.Data, id market.ID) (*position, error) {
	p := &position{id: id}
	err := b.point(data, p)
	if err != nil {
		return nil, err
	}
	p.slot, err = b.slot(day, p.security.Currency)
	if err != nil {
		return nil, fmt.Errorf("valuing %s: %w", id, err)
	}
	return p, nil
}
