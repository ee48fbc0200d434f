package ingest

import (
	"math"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/tables"
)

// interval is a range of exchange rates.
type interval struct{ low, high float64 }

// perDollar is roughly the least and the most of each currency that a US dollar
// has bought since 1971, or since the currency took its present form.
var perDollar = map[string]interval{
	"USD": {1, 1}, "EUR": {0.55, 1.55}, "GBP": {0.37, 0.98}, "JPY": {75, 360}, "CHF": {0.7, 4.4}, "CAD": {0.9, 1.65},
	"AUD": {0.66, 2.1}, "NZD": {0.66, 2.6}, "SEK": {3.8, 12}, "NOK": {4.6, 12}, "DKK": {4.6, 12.5}, "CNY": {1.4, 8.8},
	"HKD": {4.6, 9.6}, "SGD": {1.2, 3.1}, "KRW": {300, 2000}, "INR": {7, 100}, "TWD": {24, 41}, "THB": {20, 57},
	"IDR": {370, 18000}, "HUF": {30, 450}, "CZK": {14, 43}, "MYR": {2.1, 4.9}, "PHP": {6, 62}, "ZAR": {0.66, 20},
	"PLN": {1, 5.1}, "MXN": {3, 26}, "BRL": {0.8, 6.5}, "ILS": {1.4, 5}, "VND": {10000, 27000},
}

// abovePar lists crosses whose base has been the dearer currency for decades, which
// their ranges against the dollar are too wide to show.
var abovePar = map[[2]string]bool{
	{"GBP", "EUR"}: true, {"GBP", "CHF"}: true, {"GBP", "AUD"}: true, {"GBP", "CAD"}: true, {"GBP", "NZD"}: true,
	{"EUR", "AUD"}: true, {"EUR", "CAD"}: true, {"EUR", "NZD"}: true,
}

// excess returns the factor by which all of a range lies outside another, or at most 1 if they meet.
func (i interval) excess(usual interval) float64 { return max(i.low/usual.high, usual.low/i.high) }

func (i interval) inverse() interval { return interval{1 / i.high, 1 / i.low} }

// rateSeries is the rates of one pair and tenor in a file.
type rateSeries struct {
	rateKey
	interval
	line int
}

type rateKey struct{ base, quote, tenor string }

// checkRates looks for whole series that are inverted, are for many units, or
// are forward points. A single odd rate is left to the checks of the calculation.
func (r *rowReader) checkRates() {
	all, byKey := rateSeriesOf(r.frames[tables.FX])
	for _, s := range all {
		const widestForward = 1.5
		spot := byKey[rateKey{s.base, s.quote, string(market.Spot)}]
		if spot != nil && s.excess(spot.interval) > widestForward {
			r.fail(s.line, "the %s rates of %s/%s, such as %g, are far from the spot rates, so they seem to be "+
				"forward points; give outright rates", s.tenor, s.base, s.quote, s.high)
			continue
		}
		r.checkDirection(s)
	}
}

func rateSeriesOf(f *tables.Frame) (all []*rateSeries, byKey map[rateKey]*rateSeries) {
	byKey = map[rateKey]*rateSeries{}
	if f == nil {
		return nil, byKey
	}
	base := f.Table.Index("base")
	quote := f.Table.Index("quote")
	tenor := f.Table.Index("tenor")
	column := f.Table.Index("rate")
	for row := range f.Len() {
		rate := f.Number(column, row)
		if math.IsNaN(rate) {
			continue
		}
		key := rateKey{f.Text(base, row), f.Text(quote, row), f.Text(tenor, row)}
		s := byKey[key]
		if s == nil {
			s = &rateSeries{key, interval{rate, rate}, int(f.Origin(row).Line)}
			byKey[key] = s
			all = append(all, s)
		}
		s.low = min(s.low, rate)
		s.high = max(s.high, rate)
	}
	return all, byKey
}

func (r *rowReader) checkDirection(s *rateSeries) {
	// Markets may leave their past range, so only a rate this far outside it is surely wrong.
	const margin = 3
	base, baseKnown := perDollar[s.base]
	quote, quoteKnown := perDollar[s.quote]
	if !baseKnown || !quoteKnown {
		return
	}
	usual := interval{quote.low / base.high, quote.high / base.low}
	switch {
	case abovePar[[2]string{s.base, s.quote}]:
		usual.low = 1
	case abovePar[[2]string{s.quote, s.base}]:
		usual.high = 1
	}
	excess := s.excess(usual)
	inverted := s.inverse().excess(usual) <= 1
	const cause = "as read, one %s buys %g %s, far from any rate that it has had"
	const wrongWay = cause + ", so the rates seem to run the wrong way, or to be for many units; %s"
	remedy := "a pair names the base first; where only one currency is named, " + directionRemedy
	switch {
	case excess <= 1, excess <= margin && (r.plan.pairsStated || !inverted):
	case !inverted:
		r.warn(s.line, cause+"; if the rates are for many units, head them as in \"100 %[1]s\" or add a column units",
			s.base, s.high, s.quote)
	case r.plan.pairsStated:
		r.warn(s.line, wrongWay, s.base, s.high, s.quote, "a rate is the units of quote for one of base")
	case excess <= margin:
		r.warn(s.line, wrongWay, s.base, s.high, s.quote, remedy)
	default:
		r.fail(s.line, wrongWay, s.base, s.high, s.quote, remedy)
	}
}
