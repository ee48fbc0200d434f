package holdings

import (
	"fmt"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// noteGivenPrices marks the positions that leave at today's close at a price that an exception gives.
func (s *session) noteGivenPrices() {
	for _, removal := range s.day.Removals(s.day.Previous, s.date) {
		if p := s.find(removal.ID); p != nil && removal.HasPrice {
			p.hasGivenPrice = true
			s.given = append(s.given, removal)
		}
	}
}

// markGiven puts the given prices in place of the closes, and reports whether there
// were any. A fall is what such a price is for, so only a rise is judged.
func (s *session) markGiven() bool {
	for _, removal := range s.given {
		p := s.find(removal.ID)
		if removal.Price > p.price {
			s.day.CheckMove(p.id, p.price, removal.Price)
		}
		p.price = removal.Price
		p.carried = false
	}
	return len(s.given) > 0
}

// Remove implements engine.Remover. The divisors absorb the value that leaves, so
// the other holdings share its weight in proportion to their own.
func (Holder) Remove(day *engine.Day, state engine.State, removal market.Action, reason string) (bool, error) {
	s := session{Book: bookOf(state), day: day, date: day.Date, data: day.Market, applied: day.Result.Actions}
	p := s.find(removal.ID)
	if p == nil {
		return false, nil
	}
	leaving, err := s.withClaims(p)
	if err != nil {
		return false, fmt.Errorf("removing %s: %w", p.id, err)
	}
	first := len(s.applied)
	before := s.value()
	removal.Date = day.Date
	s.record(removal, p, p.price, 0, absorbed, reason)
	s.Positions = slices.DeleteFunc(s.Positions, func(held *position) bool { return slices.Contains(leaving, held) })
	s.pruneRates()
	if err := s.absorb(first, before); err != nil {
		return false, err
	}
	day.Result.Actions = s.applied
	return true, nil
}

// withClaims returns a position with the spun-off lines that are still inside its
// price. Left behind at zero, they would count a second time once they traded.
func (s *session) withClaims(p *position) (positions, error) {
	claims, err := s.data.Claims(p.id, s.date)
	if err != nil {
		return nil, err
	}
	all := positions{p}
	for _, claim := range claims {
		if line := s.find(s.target(claim.Action)); line != nil && line.price == 0 {
			all = append(all, line)
		}
	}
	return all, nil
}
