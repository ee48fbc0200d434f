package checks

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/portable"
)

// minPeers is the fewest names whose median says what the market did.
const minPeers = 5

// MoveFigure names the figure that gives a doubted close's return, after the day's actions.
const MoveFigure = "move"

// peers is what the index's names did today, in log returns. It is zero if they are too few.
type peers struct{ median, dispersion float64 }

func (d *day) peers() peers {
	if d.peerMoves != nil {
		return *d.peerMoves
	}
	d.peerMoves = &peers{}
	if d.tally.fresh < minPeers {
		return peers{}
	}
	centre := d.medianRatio()
	spreads := d.ratios()
	for i, ratio := range spreads {
		spreads[i] = spread(ratio / centre)
	}
	*d.peerMoves = peers{portable.Log(centre), medianToSigma * portable.Log(median(spreads))}
	return *d.peerMoves
}

// medianRatio returns the peers' median close over the one expected, or 1 if they are too few.
func (d *day) medianRatio() float64 {
	if d.tally.fresh < minPeers {
		return 1
	}
	if d.centre == 0 {
		d.centre = median(d.ratios())
	}
	return d.centre
}

func (d *day) ratios() []float64 {
	ratios := make([]float64, 0, d.tally.fresh)
	for i := range d.positions {
		if p := &d.positions[i]; moved(p) {
			ratios = append(ratios, p.Price/p.Expected)
		}
	}
	return ratios
}

// move is a position's new close beside its history and its peers.
type move struct {
	*engine.Position
	id    market.ID
	date  calendar.Date // of the close
	ratio float64       // of the close to the one expected
	peers peers
	// excess is the log return less the peers' median.
	excess float64
	// noise is the size of an ordinary excess, or zero with too little history.
	noise     float64
	volume    float64 // over its median
	hasVolume bool
}

func (d *day) moveOf(p *engine.Position) move {
	m := move{Position: p, id: p.Security.ID, date: d.PriceDate, ratio: p.Price / p.Expected, peers: d.peers()}
	m.excess = portable.Log(m.ratio) - m.peers.median
	m.volume, m.hasVolume = d.volumeRatio(m.id)
	if last, ok := d.Market.LastClose(m.id, d.PriceDate); ok {
		m.date = last.Date
	}
	past := d.historyOf(m.id, d.before)
	if past.enough() {
		// A price that has been carried makes up for all the days that it missed.
		previous, _ := d.Market.LastClose(m.id, d.before)
		days := max(1, d.businessDays(p.Security, previous.Date, m.date))
		m.noise = max(past.volatility, m.peers.dispersion, leastNoise) * math.Sqrt(float64(days))
	}
	return m
}

// leastNoise keeps a price that hardly moves from making every move infinite.
const leastNoise = 0.001

// exceeds reports whether the move is above a size and a multiple of its noise.
func (m move) exceeds(size, volatilities float64) bool {
	return m.noise > 0 && math.Abs(m.excess) > max(portable.Log1p(size), volatilities*m.noise)
}

// doubt describes the move, and leaves the odds and the cause to the check.
func (m move) doubt() doubt {
	x := doubt{
		item: string(m.id), date: m.date, value: m.Price, row: priceRow(m.id, m.date), lastGood: m.Expected,
		effect: m.Weight * math.Abs(1-1/m.ratio),
		figures: []engine.Figure{
			figure("close", m.Price), figure("expected", m.Expected), figure(MoveFigure, m.ratio-1),
		},
		message: fmt.Sprintf("%s moved %+.1f%%, from %.6g to %.6g", m.id, 100*(m.ratio-1), m.Expected, m.Price),
	}
	if m.peers != (peers{}) {
		x.figures = append(x.figures, figure("peers' move", portable.Expm1(m.peers.median)))
	}
	if m.noise > 0 {
		x.figures = append(x.figures, figure("volatility", m.noise), figure("volatilities", math.Abs(m.excess)/m.noise))
	}
	if m.hasVolume {
		x.figures = append(x.figures, figure("volume over its median", m.volume))
	}
	return x
}

// pattern names a missed split or a wrong unit that the move fits closely, or returns "".
func (m move) pattern() string {
	factor := portable.Exp(math.Abs(m.excess))
	whole := math.Round(factor)
	switch {
	case near(factor, 100, 0.08):
		return "likely a price in pence given for one in pounds, or the reverse"
	case whole < 2 || !near(factor, whole, 0.04):
		return ""
	case m.excess < 0:
		return fmt.Sprintf("likely a missed %g-for-1 split", whole)
	}
	return fmt.Sprintf("likely a missed 1-for-%g reverse split", whole)
}

// explain gives a doubt about a move its likeliest cause.
func (d *day) explain(m move, x *doubt) {
	if d.blameAction(m, x) {
		return
	}
	x.cause = m.pattern()
	if other := d.swappedWith(m); other != "" {
		x.cause = fmt.Sprintf("likely swapped with the close of %s", other)
	} else if x.cause == "" && near(portable.Exp(-m.excess), 1.5, 0.04) {
		x.cause = "likely a missed 3-for-2 split"
	}
}

// swappedWith returns a name that has this one's expected close while this one has its, or "".
func (d *day) swappedWith(m move) market.ID {
	tolerance := math.Abs(m.excess) / 5
	i := slices.IndexFunc(d.positions, func(p engine.Position) bool {
		return moved(&p) && p.Security.ID != m.id &&
			math.Abs(portable.Log(p.Price/m.Expected)) < tolerance &&
			math.Abs(portable.Log(m.Price/p.Expected)) < tolerance
	})
	if i < 0 {
		return ""
	}
	return d.positions[i].Security.ID
}
