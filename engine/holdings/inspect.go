package holdings

import "example.com/indexflow/engine"

// AppendPositions implements engine.Inspectable.
func (Holder) AppendPositions(all []engine.Position, state engine.State) []engine.Position {
	b := bookOf(state)
	first := len(all)
	total := 0.0
	for _, p := range b.Positions {
		if p.shares == 0 {
			continue
		}
		value := p.value(b.Rates)
		total += value
		if p.hasGivenPrice { // The price is a decision, which the data cannot contradict.
			continue
		}
		expected := p.open
		if p.paidOn == b.Date {
			expected = max(0, p.open-p.paid)
		}
		all = append(all, engine.Position{
			Security: p.security, Expected: expected, Price: p.price, Weight: value,
			Carried: p.carried, Series: p.series,
		})
	}
	perValue := 1 / total
	for i := first; i < len(all); i++ {
		all[i].Weight *= perValue
	}
	return all
}

// FollowsShares implements engine.Inspectable.
func (Holder) FollowsShares(state engine.State) bool { return bookOf(state).Style.followsShares() }

// notePaid keeps for the checks what a position's price should have fallen by. One
// that was given shares in a spin-off has no previous close to be compared with.
func (s *session) notePaid(p *position, paid float64) {
	p.paidOn = s.date
	p.paid = paid
	if p.today.received {
		p.paid = p.open
	}
}
