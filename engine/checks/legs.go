package checks

import (
	"math"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/portable"
)

// leg is a row of the fx table that the day used. The checks judge rows and not
// crosses, so that a bad row is one cause in every index.
type leg struct {
	market.FXQuote
	// recent are its rates in the look-back, its own last.
	recent market.Prices
	// exposure is the share of a level that moves with it.
	exposure float64
	// crosses names the pairs that it was used for, both ways round.
	crosses []string
}

func pairName(base, quote market.Currency) string { return string(base + "/" + quote) }

func (l leg) name() string { return pairName(l.Base, l.Quote) }

func (l leg) serves(pair string) bool { return slices.Contains(l.crosses, pair) }

func (l leg) row() engine.InputRow {
	return engine.InputRow{
		Table: engine.FXTable, Date: l.Date, Column: "rate",
		Base: l.Base, Quote: l.Quote, Tenor: l.Tenor, Fixing: l.Fixing,
	}
}

// previous returns the rate before this one, or zero.
func (l leg) previous() float64 {
	if n := len(l.recent.Closes); n > 1 {
		return l.recent.Closes[n-2]
	}
	return 0
}

// move returns the log return since the previous rate, or zero.
func (l leg) move() float64 {
	if l.previous() == 0 {
		return 0
	}
	return portable.Log(l.Rate / l.previous())
}

func (l leg) history() history { return measure(allButLast(l.recent), nil) }

func allButLast(p market.Prices) market.Prices {
	n := max(0, len(p.Dates)-1)
	return market.Prices{Dates: p.Dates[:n], Closes: p.Closes[:n]}
}

func (l leg) moveDoubt() doubt {
	return doubt{
		date: l.Date, row: l.row(), lastGood: l.previous(), effect: l.exposure * portable.Expm1(math.Abs(l.move())),
		figures: []engine.Figure{figure("rate", l.Rate), figure("previous", l.previous())},
	}
}

// rateLegs returns the rows behind the rates that the method asked for.
func (d *day) rateLegs() []leg {
	if d.hasLegs {
		return d.legs
	}
	d.hasLegs = true
	for _, use := range d.Rates {
		exposure := d.exposure(use)
		for _, row := range d.Market.Legs(use.Base, use.Quote, d.Date, use.Tenor, use.Fixing) {
			i := slices.IndexFunc(d.legs, func(l leg) bool { return l.FXQuote == row })
			if i < 0 {
				i = len(d.legs)
				recent := d.Market.QuoteHistory(row, d.Date.AddDays(-LookBack), row.Date)
				d.legs = append(d.legs, leg{FXQuote: row, recent: recent})
			}
			l := &d.legs[i]
			l.exposure = min(1, l.exposure+exposure)
			l.crosses = append(l.crosses, pairName(use.Base, use.Quote), pairName(use.Quote, use.Base))
		}
	}
	// The order in which a method asks may depend on whether its state was stored.
	slices.SortFunc(d.legs, func(a, b leg) int { return market.CompareQuotes(a.FXQuote, b.FXQuote) })
	return d.legs
}

// exposure returns the weight that a rate converts: all of it, unless the rate only
// serves some of the holdings.
func (d *day) exposure(use engine.RateUse) float64 {
	foreign := use.Base
	if foreign == d.Index.Currency {
		foreign = use.Quote
	}
	converts := slices.ContainsFunc(d.Series, func(s engine.Series) bool { return s.Currency == foreign })
	if converts || len(d.Held) == 0 {
		return 1
	}
	weight := 0.0
	for i := range d.positions {
		if currency, _ := d.positions[i].Security.Currency.Major(); currency == foreign {
			weight += d.positions[i].Weight
		}
	}
	return weight
}

// isNew reports whether a leg takes effect today.
func (d *day) isNew(l leg) bool { return l.Date > d.Previous }
