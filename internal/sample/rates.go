package sample

import (
	"maps"
	"math"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/portable"
)

// money is a currency against the US dollar.
type money struct {
	perDollar  float64 // at the start
	interest   float64 // annual, as a fraction
	volatility float64
	isBase     bool // quoted as dollars for one unit
}

var monies = map[market.Currency]money{
	"AUD": {1.5, 0.04, 0.09, true},
	"BRL": {5.2, 0.11, 0.13, false},
	"CAD": {1.35, 0.035, 0.05, false},
	"CHF": {0.9, 0.01, 0.07, false},
	"EUR": {0.92, 0.025, 0.07, true},
	"GBP": {0.79, 0.042, 0.07, true},
	"INR": {83, 0.065, 0.04, false},
	"JPY": {140, 0.003, 0.09, false},
	"KRW": {1300, 0.03, 0.08, false},
	"MXN": {18, 0.095, 0.11, false},
	"NZD": {1.63, 0.042, 0.09, true},
	"SGD": {1.34, 0.03, 0.04, false},
	"ZAR": {18.5, 0.075, 0.13, false},
}

// perDollar returns about how many of a currency, or of its hundredths, buy a dollar.
func perDollar(c market.Currency) float64 {
	major, units := c.Major()
	if major == market.USD {
		return 1
	}
	return monies[major].perDollar * units
}

// exchangeRisk is what a dollar asset gains in a currency as that currency falls.
func exchangeRisk(c market.Currency) []loading {
	v := monies[c].volatility
	return []loading{{"dollar", 0.6 * v}, {string(c), 0.8 * v}}
}

// policyRate is the dollar's rate, which moves in monthly steps of a quarter point.
func policyRate(d calendar.Date) float64 {
	month := float64(d.Year()*12) + float64(d.Month())
	return math.Round((0.035+float64(0.015*math.Sin(month/9)))*400) / 400
}

func (w *world) writeRates() {
	rng := dice("cash rates")
	for d := range weekdays(w.stocksFrom(), w.end) {
		if percent := float64(100 * policyRate(d)); newYork.IsBusinessDay(d) {
			w.rates.add(d.String(), "USD-SECURED", decimal(percent+0.05+float64(0.02*rng.NormFloat64()), 2))
			w.rates.add(d.String(), "USD-TERM", decimal(percent+0.18+float64(0.01*rng.NormFloat64()), 3))
			w.rates.add(d.String(), "USD-UNSECURED", decimal(percent+0.08, 2))
		}
	}
	for _, c := range slices.Sorted(maps.Keys(monies)) {
		w.writeExchangeRates(c, monies[c])
	}
}

func (w *world) writeExchangeRates(c market.Currency, m money) {
	quote := func(d calendar.Date, perDollar float64, tenor market.Tenor, fixing market.Fixing) {
		base := market.USD
		counter := c
		rate := perDollar
		if m.isBase {
			base = c
			counter = market.USD
			rate = 1 / perDollar
		}
		places := 5 - max(0, int(portable.Log10(m.perDollar)))
		w.fx.add(d.String(), string(base), string(counter), decimal(rate, places), string(tenor), string(fixing))
	}
	growth := w.growth(0, exchangeRisk(c)...)
	spot := m.perDollar
	for d := range weekdays(w.stocksFrom(), w.end) {
		previous := spot
		spot *= growth(d)
		if !global.IsBusinessDay(d) || d.Month() == time.December && d.Day() == 25 {
			continue // no fixing, so indexes fall back to the day before
		}
		quote(d, spot, market.Spot, market.London4pm)
		if d < w.dailyFrom() {
			continue
		}
		quote(d, spot*(1+m.interest/12)/(1+policyRate(d)/12), market.OneMonth, market.London4pm)
		if c == "JPY" {
			quote(d, math.Sqrt(previous*spot), market.Spot, market.Tokyo10am)
		}
	}
}
