package checks

import (
	"fmt"
	"math"

	"example.com/indexflow/engine"
)

// tier scales the rulebook's limits. The larger a move is, the less often it is
// real, and the more volume it comes with when it is.
type tier struct {
	size, volatilities, volume float64
	odds                       odds
}

// largeTier is the multiple of prices.min_move from which a move is large.
const largeTier = 2.75

var tiers = []tier{
	{size: 4.5, volatilities: 0.55, volume: 2.5, odds: likely},
	{size: largeTier, volatilities: 0.6, volume: 1.5, odds: likely},
	{size: largeTier, volatilities: 2, volume: 2.5, odds: possible},
	{size: 1.5, volatilities: 0.72, volume: 1.25, odds: possible},
	{size: 1, volatilities: 1, volume: 1, odds: possible},
	{size: 1, volatilities: 0.65, volume: 1, odds: notable},
}

const (
	// broadIndex is the count of names above which one of them makes a rare move most weeks.
	broadIndex = 100
	// A steady price, such as a bond fund's, warns from a quarter of prices.min_move,
	// at this multiple of prices.volatilities.
	steadySize         = 0.25
	steadyVolatilities = 2.5
)

// checkPriceMoves finds closes that are out of line with their history and their
// peers, and that no volume bears out.
func checkPriceMoves(d *day) error {
	size := d.limits.Prices.MinMove
	if d.tally.fresh <= broadIndex {
		size *= steadySize
	} else if !d.Market.HasVolumes() {
		size = d.leastMoveWithoutVolume()
	}
	if !d.anyApart(1+size) || d.isScrambled() {
		return nil
	}
	floor := d.medianRatio() / (1 + size)
	ceiling := d.medianRatio() * (1 + size)
	for i := range d.positions {
		p := &d.positions[i]
		inLine := p.Price >= p.Expected*floor && p.Price <= p.Expected*ceiling
		if inLine || !moved(p) || d.explained(p) {
			continue
		}
		m := d.moveOf(p)
		chance, doubted := d.oddsOf(m)
		if !doubted {
			continue
		}
		x := m.doubt()
		x.odds = chance
		x.message += fmt.Sprintf(", which is %.1f times its usual move", math.Abs(m.excess)/m.noise)
		if m.hasVolume {
			x.message += fmt.Sprintf(", on %.1f times its usual volume", m.volume)
		}
		d.explain(m, &x)
		if !d.confirmed(m, x) {
			d.report(x)
		}
	}
	return nil
}

// isScrambled reports a file that holds the day, and whose names went all ways. If they moved
// together the move may be real, and whoever approves it must still hear of one that stands apart.
func (d *day) isScrambled() bool { return d.holds(MarketMove) && !d.movedTogether() }

// anyApart reports whether a move may differ from the peers' median by more than a
// factor. It counts rather than sorts, since on most days none does.
func (d *day) anyApart(factor float64) bool {
	t := d.tally
	if t.fresh < minPeers {
		return t.fresh > 0
	}
	if t.highest <= t.lowest*factor {
		return false
	}
	floor := t.highest / factor
	ceiling := t.lowest * factor
	nearHighest, nearLowest := 0, 0
	for i := range d.positions {
		p := &d.positions[i]
		if !moved(p) {
			continue
		}
		if p.Price >= p.Expected*floor {
			nearHighest++
		}
		if p.Price <= p.Expected*ceiling {
			nearLowest++
		}
	}
	return 2*min(nearHighest, nearLowest) <= t.fresh
}

// explained reports whether an earlier check has accounted for a position's move.
func (d *day) explained(p *engine.Position) bool {
	item := string(p.Security.ID)
	if f := d.finding(item, RepeatedAction, DividendSize); f != nil && f.Holds() {
		return true
	}
	return d.isRepeated(p) || d.finding(item, ReferenceGap, engine.LargeMove, ActionPrice) != nil
}

// oddsOf says whether a move is in doubt, and how much.
func (d *day) oddsOf(m move) (odds, bool) {
	limits := d.limits.Prices
	switch {
	case m.hasVolume:
		volume := m.volume / d.busyness()
		for _, t := range tiers {
			if m.exceeds(t.size*limits.MinMove, t.volatilities*limits.Volatilities) && volume < t.volume*limits.Volume {
				return t.odds, true
			}
		}
	case m.exceeds(largeTier*limits.MinMove, limits.Volatilities):
		return d.oddsWithoutVolume(), true
	case m.exceeds(d.leastMoveWithoutVolume(), limits.Volatilities):
		return unlikely, true
	}
	steady := m.exceeds(steadySize*limits.MinMove, steadyVolatilities*limits.Volatilities)
	return notable, steady && d.tally.fresh <= broadIndex && !(m.hasVolume && m.volume >= limits.Volume)
}

// oddsWithoutVolume returns those of a large move. The fewer names there are, the more seldom one is real.
func (d *day) oddsWithoutVolume() odds {
	return max(unlikely, min(unlikely*broadIndex/odds(d.tally.fresh), possible))
}

func (d *day) leastMoveWithoutVolume() float64 {
	if d.tally.fresh > broadIndex {
		return largeTier * d.limits.Prices.MinMove
	}
	return d.limits.Prices.MinMove
}
