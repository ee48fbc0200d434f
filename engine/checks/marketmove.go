package checks

import (
	"fmt"
	"math"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/portable"
)

const (
	// marketVolatilities is the multiple of their usual move that most names may make at once.
	marketVolatilities = 4
	// A real move of the whole market is busy. Without busyVolume times the usual volume,
	// one is doubted from quietSize times prices.min_move.
	quietSize  = 0.5
	busyVolume = 1.5
)

// checkMarketMove finds a day on which most names moved too far. They then hide one
// another from checkPriceMoves.
func checkMarketMove(d *day) error {
	limit := 1 + float64(quietSize*d.limits.Prices.MinMove)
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
		if !moved(p) || d.priceAgrees(p) || d.isRepeated(p) {
			continue
		}
		if past := d.historyOf(p.Security.ID, d.before); past.enough() {
			sizes = append(sizes, math.Abs(portable.Log(p.Price/p.Expected)))
			volatilities = append(volatilities, past.volatility)
			items = append(items, string(p.Security.ID))
			effect += float64(p.Weight * math.Abs(1-p.Expected/p.Price))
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
	large := size > portable.Log1p(d.limits.Prices.MinMove)
	busy := d.marketVolume() >= busyVolume
	if busy && !large {
		return nil
	}
	// Names that move together may be a crash, unless the move is large and no volume bears it out.
	chance := possible
	if d.movedTogether() && (busy || !large) {
		chance = notable
	}
	d.report(doubt{
		date: d.PriceDate, row: engine.InputRow{Table: engine.PricesTable, Date: d.PriceDate},
		odds: chance, effect: effect, items: items,
		figures: []engine.Figure{figure("median move", portable.Expm1(size)), figure("median volatility", usual)},
		message: fmt.Sprintf("half of the names moved by %.1f%% or more, where %.1f%% is usual",
			100*portable.Expm1(size), 100*usual),
		cause: "likely a file of another day, in another currency or with its rows out of step",
	})
	return nil
}

// volumeProbes is how many names' volumes stand for the market's.
const volumeProbes = 40

// marketVolume returns the median of the names' volumes over their own medians, or zero if too few have one.
func (d *day) marketVolume() float64 {
	if d.hasVolume {
		return d.volume
	}
	d.hasVolume = true
	var ratios []float64
	for i := 0; i < len(d.positions); i += max(1, len(d.positions)/volumeProbes) {
		p := &d.positions[i]
		if ratio, ok := d.volumeRatio(p.Security.ID); ok && moved(p) {
			ratios = append(ratios, ratio)
		}
	}
	if len(ratios) >= minPeers {
		d.volume = median(ratios)
	}
	return d.volume
}

// calmMove is the share of prices.min_move within which the peers' move and their dispersion make a calm day.
const calmMove = 0.25

// busyness returns the factor by which all volumes are up with no news behind it, as when options
// expire or indexes are reviewed. That much of a name's volume bears out nothing.
func (d *day) busyness() float64 {
	peers := d.peers()
	if max(math.Abs(peers.median), peers.dispersion) > calmMove*d.limits.Prices.MinMove {
		return 1
	}
	return max(1, d.marketVolume())
}

// movedTogether reports whether the peers' common move is larger than their differences.
func (d *day) movedTogether() bool { return math.Abs(d.peers().median) >= d.peers().dispersion }
