package holdings

import (
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
)

// This file keeps a spin-off's value in the index, once and only once, while the
// parent or the new line has yet to trade.

// reopenClaims finds the spin-offs that are still inside a halted parent's price.
// Their lines, which stand at zero, are taken back and issued again with the
// day's own. So they follow whatever happens to the parent's shares, at a review too.
func (s *session) reopenClaims(halted positions) error {
	for _, p := range halted {
		claims, err := s.data.Claims(p.id, s.Date)
		if err != nil {
			return err
		}
		for _, claim := range claims {
			if i, held := s.search(s.target(claim.Action)); held && s.Positions[i].price == 0 {
				line := s.Positions[i]
				s.Positions = slices.Delete(s.Positions, i, i+1)
				s.queue = slices.DeleteFunc(s.queue, func(due pending) bool { return due.position == line })
			}
			s.touch(p)
			p.today.spinOffs = append(p.today.spinOffs,
				spinOff{action: claim.Action, ratio: claim.Ratio, reopened: true})
			s.owed = append(s.owed, p)
		}
	}
	return nil
}

// valueSpinOffs prices whichever side of the day's spin-offs has no close. It
// reports whether there was any spin-off.
func (s *session) valueSpinOffs() (bool, error) {
	if !s.day.Rules().Has(rules.SpinOffValues) {
		return false, nil
	}
	for _, o := range s.issued {
		if err := s.valueLine(o); err != nil {
			return false, failed(o.action, err)
		}
		if err := s.valueParent(o); err != nil {
			return false, failed(o.action, err)
		}
	}
	return len(s.issued) > 0, nil
}

func (s *session) valueLine(o spinOff) error {
	line := o.line
	if _, traded := s.data.LastClose(line.id, s.date); traded || line.today.left {
		return nil
	}
	price, err := s.data.IndicativePrice(o.parent.id, o.action, s.date)
	if err != nil {
		return err
	}
	rate, err := s.day.Spot(o.parent.security.Currency, s.day.Index.Currency, s.date, market.London4pm)
	if err != nil {
		return err
	}
	line.price = price * rate / s.Rates[line.slot].Value
	const remedy = "load an indicative price if there is one"
	switch {
	case price > 0:
		basis := "the fall in the price of " + string(o.parent.id)
		if o.action.Amount > 0 {
			basis = "the spin-off's amount"
		}
		s.day.Alert(UnpricedSpinOff, "%s, spun off from %s, has no close, and is valued at %.6g by %s until it has; %s",
			line.id, o.parent.id, line.price, basis, remedy)
	case o.parent.carried:
		s.day.Alert(UnpricedSpinOff, "neither %s nor its spin-off %s has a close since the ex-date, so the "+
			"carried price of %[1]s stands for both; %[3]s", o.parent.id, line.id, remedy)
	default:
		s.day.Find(engine.Unpriced, string(line.id), "%s, spun off from %s, has no close, and %[2]s did not fall, "+
			"so it is held at zero until it has one; give the spin-off an amount, or load a price",
			line.id, o.parent.id)
	}
	return nil
}

// valueParent takes the line out of the price of a parent that has not traded without it.
func (s *session) valueParent(o spinOff) error {
	p := o.parent
	if !p.carried || p.today.left || o.line.price == 0 {
		return nil
	}
	quote, err := s.data.Price(p.id, s.date)
	if err != nil || quote.Date >= o.action.Date {
		return err
	}
	p.price = quote.Price
	s.day.Alert(UnpricedSpinOff, "%s has no close since it spun off %s, and is carried at %.6g without it",
		p.id, o.line.id, p.price)
	return nil
}

// unsold returns the lines that a review cannot sell, as they stand at zero. It
// leaves out those inside a halted parent's price, which go with the parent. It
// also tells of each line that the review buys or sells before it has traded.
func (b *Book) unsold(day *engine.Day, orders []order) (positions, error) {
	if !day.Rules().Has(rules.SpinOffValues) {
		return nil, nil
	}
	claimed, err := b.claimed(day)
	if err != nil {
		return nil, err
	}
	for _, o := range orders {
		if o.carried && !o.series && !hasTraded(day, o.id) {
			day.Alert(UnpricedSpinOff, "%s has yet to trade, so the review weights it at its indicative price of %.6g",
				o.id, o.price)
		}
	}
	var kept positions
	for _, p := range b.Positions {
		if !p.carried || p.series || hasTraded(day, p.id) {
			continue
		}
		switch {
		case slices.ContainsFunc(orders, func(o order) bool { return o.position == p }):
		case p.price > 0:
			day.Alert(UnpricedSpinOff, "%s has yet to trade, so the review sells it at its indicative price of %.6g",
				p.id, p.price)
		case !claimed[p.id]:
			kept = append(kept, p)
			day.Alert(UnpricedSpinOff, "%s has no value yet, so it stays until a review after it has traded", p.id)
		}
	}
	return kept, nil
}

func hasTraded(day *engine.Day, id market.ID) bool {
	_, traded := day.Market.LastClose(id, day.Date)
	return traded
}

// claimed returns the lines that are inside the price of a halted holding.
func (b *Book) claimed(day *engine.Day) (map[market.ID]bool, error) {
	lines := map[market.ID]bool{}
	for _, p := range b.Positions {
		if !p.carried {
			continue
		}
		claims, err := day.Market.Claims(p.id, day.Date)
		if err != nil {
			return nil, err
		}
		for _, claim := range claims {
			lines[day.Market.Follow(claim.Action.Target, claim.Action.Date)] = true
		}
	}
	return lines, nil
}
