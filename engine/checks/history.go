package checks

import (
	"math"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/portable"
)

// LookBack is the calendar days of prices and rates that a day's checks read.
// Whoever reads the inputs in windows saves a second read by starting there.
const LookBack = 45

const (
	// minReturns is the least history that a figure is judged by.
	minReturns = 15
	// typicalMove stands in for a security's daily volatility in estimates of harm.
	typicalMove = 0.02
	// Under a normal law, these turn a mean and a median absolute deviation into a standard one.
	meanToSigma   = 1.2533
	medianToSigma = 1.4826
)

// history is how a price or a rate behaved before today.
type history struct {
	returns    int
	unchanged  int
	volatility float64 // of daily log returns
}

func (h history) enough() bool { return h.returns >= minReturns }

// lively reports whether the figure so seldom stands still that a standstill means something.
func (h history) lively() bool { return h.enough() && 5*h.unchanged <= h.returns }

// measure describes a run of closes, which it restates for the actions among them.
func measure(past market.Prices, actions []market.Action) history {
	var h history
	sizes := make([]float64, 0, len(past.Closes))
	for i := 1; i < len(past.Closes); i++ {
		previous := past.Closes[i-1]
		if previous == past.Closes[i] {
			h.unchanged++
		}
		for _, a := range actions {
			if a.Date > past.Dates[i-1] && a.Date <= past.Dates[i] {
				previous = a.AdjustClose(previous)
			}
		}
		if previous > 0 && past.Closes[i] > 0 {
			sizes = append(sizes, math.Abs(portable.Log(past.Closes[i]/previous)))
		}
	}
	h.returns = len(sizes)
	if h.returns == 0 {
		return h
	}
	// Each move counts only up to a ceiling, or one bad figure would hide the next for weeks.
	ceiling := max(10*median(sizes), 0.01)
	for _, size := range sizes {
		h.volatility += min(size, ceiling)
	}
	h.volatility *= meanToSigma / float64(h.returns)
	return h
}

// since returns the first day of the look-back.
func (d *day) since() calendar.Date { return d.PriceDate.AddDays(-LookBack) }

// closes returns a security's closes in the look-back, today's included.
func (d *day) closes(id market.ID) market.Prices { return d.Market.Prices(id, d.since(), d.PriceDate) }

// historyOf measures a security's closes in the look-back, up to a day.
func (d *day) historyOf(id market.ID, through calendar.Date) history {
	return measure(d.Market.Prices(id, d.since(), through), d.Market.CapitalActions(id, d.since(), through))
}

// volumeRatio returns the volume of a security's latest close over the median of
// those before it, on one share basis. It reports false if there are too few volumes.
func (d *day) volumeRatio(id market.ID) (float64, bool) {
	all := d.closes(id)
	last := len(all.Volumes) - 1
	if last < 0 || math.IsNaN(all.Volumes[last]) {
		return 0, false
	}
	var past []float64
	for i, volume := range all.Volumes[:last] {
		if volume > 0 {
			past = append(past, volume*d.Market.SplitFactor(id, all.Dates[i], all.Dates[last]))
		}
	}
	if len(past) < minReturns {
		return 0, false
	}
	return all.Volumes[last] / median(past), true
}

// standstill returns the place of the first of the equal values that a run ends with.
func standstill(values []float64) int {
	first := len(values) - 1
	for first > 0 && values[first-1] == values[first] {
		first--
	}
	return first
}

// byChance bounds the chance that at least k of n figures repeat, if each does with chance p.
func byChance(k, n int, p float64) float64 {
	logChance := 0.0
	for i := range k {
		logChance += portable.Log(p * float64(n-i) / float64(i+1))
	}
	return portable.Exp(min(logChance, 0))
}

// repeatChance returns how often the figures stood still, erring on the high side.
func repeatChance(all []history) float64 {
	sum := 0.0
	for _, h := range all {
		if h.enough() {
			sum += (float64(h.unchanged) + 0.5) / float64(h.returns+1)
		} else {
			sum++
		}
	}
	return sum / float64(len(all))
}

// tooRare is the chance under which a coincidence is taken for an error: once in eight years.
const tooRare = 5e-4
