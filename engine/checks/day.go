package checks

import (
	"cmp"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// day is one index's day under judgement.
type day struct {
	*engine.Inspection
	limits  *Settings
	running engine.Check

	// positions are the securities whose prices count today, by ascending id: those
	// held, those that a review bought, and an outside level that is followed.
	positions []engine.Position
	// before is the business day before PriceDate.
	before calendar.Date
	tally  tally

	// These are worked out when first asked for.
	centre      float64
	peerMoves   *peers
	legs        []leg
	hasLegs     bool
	volume      float64
	hasVolume   bool
	accepted    []Acceptance
	hasAccepted bool

	// frozen becomes the memory of that name.
	frozen []engine.FrozenFigure
}

// tally is what one pass over the positions shows. It spares most days a second.
type tally struct {
	fresh              int // positions that have a new close and an earlier one
	lowest, highest    float64
	carried, unchanged []*engine.Position
}

func newDay(in *engine.Inspection, limits *Settings) *day {
	d := &day{Inspection: in, limits: limits, positions: in.Held, before: in.PreviousPriceDate}
	if in.IsBase() {
		d.before = in.Calendar.Previous(in.PriceDate)
	}
	d.addNewcomers()
	d.tally.lowest = math.Inf(1)
	for i := range d.positions {
		p := &d.positions[i]
		if p.Carried && !p.Series {
			d.tally.carried = append(d.tally.carried, p)
		}
		if !moved(p) {
			continue
		}
		ratio := p.Price / p.Expected
		d.tally.fresh++
		if ratio < d.tally.lowest {
			d.tally.lowest = ratio
		}
		if ratio > d.tally.highest {
			d.tally.highest = ratio
		}
		if p.Price == p.Expected {
			d.tally.unchanged = append(d.tally.unchanged, p)
		}
	}
	return d
}

// moved reports whether a position has a new close, and an earlier one to compare it with.
func moved(p *engine.Position) bool { return !p.Carried && !p.Series && p.Expected > 0 && p.Price > 0 }

// addNewcomers adds the positions whose prices count today though they were not held.
func (d *day) addNewcomers() {
	var added []engine.Position
	held := cursor(d.Held)
	for _, p := range d.Reviewed {
		if !p.Series && !held.has(p.Security.ID) {
			p.Expected = d.expectedClose(p.Security.ID)
			added = append(added, p)
		}
	}
	for _, id := range d.Inputs.Underlying {
		if p, outside := d.outsideLevel(id); outside {
			added = append(added, p)
		}
	}
	if len(added) > 0 {
		d.positions = slices.Concat(d.Held, added)
		slices.SortFunc(d.positions, func(a, b engine.Position) int {
			return cmp.Compare(a.Security.ID, b.Security.ID)
		})
	}
}

// outsideLevel returns a security that a derived index follows as its one position.
func (d *day) outsideLevel(id market.ID) (engine.Position, bool) {
	security, unknown := d.Market.Security(id)
	quote, unpriced := d.Market.Price(id, d.PriceDate)
	if unknown != nil || unpriced != nil || d.Market.IsSeries(id) {
		return engine.Position{}, false
	}
	return engine.Position{
		Security: &security, Expected: d.expectedClose(id), Price: quote.Price, Weight: 1,
		Carried: quote.Date != d.PriceDate,
	}, true
}

// expectedClose is Position.Expected for a security that was not held. It is zero
// after a spin-off of a new line, whose value only a holder works out.
func (d *day) expectedClose(id market.ID) float64 {
	previous, err := d.Market.Price(id, d.before)
	if err != nil {
		return 0
	}
	factor, err := d.Market.Redenomination(id, d.before, d.PriceDate)
	if err != nil {
		return 0
	}
	price := previous.Price * factor
	for _, a := range d.Market.Actions(id, d.before, d.PriceDate) {
		if a.Effect() == market.SpinsOff && a.Target != "" {
			return 0
		}
		a = d.quoted(id, a)
		price = a.AdjustClose(price)
		if a.Effect() == market.PaysIncome {
			price -= a.Amount
		}
	}
	return max(price, 0)
}

// position returns one of the day's positions, or nil.
func (d *day) position(id market.ID) *engine.Position { return find(d.positions, id) }

func find(positions []engine.Position, id market.ID) *engine.Position {
	i, ok := slices.BinarySearchFunc(positions, id, func(p engine.Position, id market.ID) int {
		return cmp.Compare(p.Security.ID, id)
	})
	if !ok {
		return nil
	}
	return &positions[i]
}

// cursor searches positions for ids that are asked for in ascending order.
type cursor []engine.Position

func (c *cursor) has(id market.ID) bool {
	for len(*c) > 0 && (*c)[0].Security.ID < id {
		*c = (*c)[1:]
	}
	return len(*c) > 0 && (*c)[0].Security.ID == id
}

// weightIn returns a name's weight among positions, or zero.
func weightIn(positions []engine.Position, id market.ID) float64 {
	if p := find(positions, id); p != nil {
		return p.Weight
	}
	return 0
}

// priceDue reports whether a security should have a close today.
func (d *day) priceDue(p *engine.Position) (bool, error) {
	priced := *d.Day
	priced.Date = d.PriceDate
	return priced.PriceExpected(*p.Security)
}

// businessDays counts a security's business days after one date, through another.
func (d *day) businessDays(s *market.Security, after, through calendar.Date) int {
	if s.Calendar != "" {
		if own, err := d.Market.Calendars().Get(s.Calendar); err == nil {
			return own.Count(after, through)
		}
	}
	return d.Calendar.Count(after, through)
}

func priceRow(id market.ID, date calendar.Date) engine.InputRow {
	return engine.InputRow{Table: engine.PricesTable, Date: date, ID: id, Column: "close"}
}
