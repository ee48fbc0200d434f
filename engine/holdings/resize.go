package holdings

import "example.com/indexflow/engine/market"

// Value returns the market value at the last close, in the index's currency. It is
// plumbing for methods.
func (b *Book) Value() float64 { return b.value() }

// Resize follows a [Book.Trade] whose index shares were fixed beforehand. It gives
// the names their shares to the bit, and the divisors absorb the difference. A
// position that is not named keeps its weight. It is plumbing for methods.
func (b *Book) Resize(shares map[market.ID]float64) {
	before := b.value()
	traded, fixed := 0.0, 0.0
	for _, p := range b.Positions {
		if n, named := shares[p.id]; named {
			traded += p.value(b.Rates)
			fixed += float64(n * p.price * b.Rates[p.slot].Value)
		}
	}
	for _, p := range b.Positions {
		n, named := shares[p.id]
		if !named {
			n = p.shares * (fixed / traded)
		}
		if p.factor != 0 {
			p.factor = n / p.countOrOne()
		}
		p.shares = n
	}
	b.scaleDivisors(b.value() / before)
}

// countOrOne returns the count that the last trade measured the factor against.
func (p *position) countOrOne() float64 {
	if p.count > 0 {
		return p.count
	}
	return 1
}
