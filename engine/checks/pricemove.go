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
	if d.found(MarketMove, RepeatedPrices) || !d.anyApart(1+size) {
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
	return d.finding(item, ReferenceGap, engine.LargeMove, ActionPrice) != nil
}

// oddsOf says whether a move is in doubt, and how much.
func (d *day) oddsOf(m move) (odds, bool) {
	limits := d.limits.Prices
	if m.hasVolume {
		for _, t := range tiers {
			if m.exceeds(t.size*limits.MinMove, t.volatilities*limits.Volatilities) &&
				m.volume < t.volume*limits.Volume {
				return t.odds, true
			}
		}
	} else if m.exceeds(d.leastMoveWithoutVolume(), limits.Volatilities) {
		return unlikely, true
	}
	steady := m.exceeds(steadySize*limits.MinMove, steadyVolatilities*limits.Volatilities)
	return notable, steady && d.tally.fresh <= broadIndex && !(m.hasVolume && m.volume >= limits.Volume)
}

func (d *day) leastMoveWithoutVolume() float64 {
	if d.tally.fresh > broadIndex {
		return largeTier * d.limits.Prices.MinMove
	}
	return d.limits.Prices.MinMove
}

// marketVolatilities is the multiple of their usual move that most names may make at once.
const marketVolatilities = 4

// checkMarketMove finds a day on which most names moved too far. They then hide one
// another from checkPriceMoves.
func checkMarketMove(d *day) error {
	limit := 1 + d.limits.Prices.MinMove
	if d.tally.fresh < minPeers || d.tally.highest <= limit && d.tally.lowest*limit >= 1 {
		return nil
	}
	far := 0
	for i := range d.positions {
		p := &d.positions[i]
		if moved(p) && (p.Price > p.Expected*limit || p.Expected > p.Price*limit) {
			far++
		}
	}
	if 2*far <= d.tally.fresh || d.levelsAgree() {
		return nil
	}
	var sizes, volatilities []float64
	var items []string
	effect := 0.0
	for i := range d.positions {
		p := &d.positions[i]
		if !moved(p) || d.priceAgrees(p) {
			continue
		}
		if past := d.historyOf(p.Security.ID, d.before); past.enough() {
			sizes = append(sizes, math.Abs(math.Log(p.Price/p.Expected)))
			volatilities = append(volatilities, past.volatility)
			items = append(items, string(p.Security.ID))
			effect += p.Weight * math.Abs(1-p.Expected/p.Price)
		}
	}
	if 2*len(sizes) <= d.tally.fresh {
		return nil
	}
	size := median(sizes)
	usual := median(volatilities)
	if size <= marketVolatilities*usual {
		return nil
	}
	d.report(doubt{
		date: d.PriceDate, row: engine.InputRow{Table: engine.PricesTable, Date: d.PriceDate},
		odds: possible, effect: effect, items: items,
		figures: []engine.Figure{figure("median move", math.Expm1(size)), figure("median volatility", usual)},
		message: fmt.Sprintf("half of the names moved by %.1f%% or more, where %.1f%% is usual",
			100*math.Expm1(size), 100*usual),
		cause: "likely a file of another day, in another currency or with its rows out of step",
	})
	return nil
}
