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

const (
	// leastInversion is the move under which a pair is too near 1 to tell which way round it is.
	leastInversion = 0.01
	// typicalRateMove stands in for a pair's daily volatility in estimates of harm.
	typicalRateMove = 0.006
	monthsInYear    = 12
)

// checkRateJumps finds a spot rate that is out of line with the pair's own history,
// or that is the previous one upside down.
func checkRateJumps(d *day) error {
	limits := d.limits.Rates
	for _, l := range d.rateLegs() {
		size := math.Abs(l.move())
		if l.Tenor != market.Spot || !d.isNew(l) || size <= min(leastInversion, limits.MinMove/2) {
			continue
		}
		past := l.history()
		if !past.enough() || size <= limits.Volatilities*past.volatility {
			continue
		}
		x := l.moveDoubt()
		switch {
		case size > leastInversion && math.Abs(portable.Log(l.Rate*l.previous())) < min(size/3, 3*past.volatility):
			x.odds = likely
			x.cause = "likely quoted the wrong way round"
		case size > portable.Log1p(limits.MinMove):
			x.odds = possible
		case size > portable.Log1p(limits.MinMove/2):
			x.odds = notable
		default:
			continue
		}
		// The fixed limit names the pair so that it rose, and this must share its key.
		x.item = l.name()
		x.value = l.Rate
		if l.move() < 0 {
			x.item = pairName(l.Quote, l.Base)
			x.value = 1 / l.Rate
		}
		x.figures = append(x.figures, figure("volatility", past.volatility))
		x.message = fmt.Sprintf("the %s rate moved %+.1f%%, from %.6g to %.6g, where %.2f%% is usual",
			l.name(), 100*portable.Expm1(l.move()), l.previous(), l.Rate, 100*past.volatility)
		if d.finding(x.item, engine.RateMove) == nil {
			d.report(x)
		}
	}
	return nil
}

// checkRepeatedRates finds a day on which most of the rates that usually move are
// those of one earlier day.
func checkRepeatedRates(d *day) error {
	for _, l := range d.rateLegs() {
		if l.Date != d.Date {
			continue
		}
		past := allButLast(l.recent)
		if !slices.Contains(past.Closes, l.Rate) || !l.history().lively() || d.londonClosed() {
			continue
		}
		for i, rate := range slices.Backward(past.Closes) {
			if rate == l.Rate && d.reportRepeatedRates(past.Dates[i]) {
				return nil
			}
		}
	}
	return nil
}

// reportRepeatedRates judges all of today's rows, used or not, against an earlier day's.
func (d *day) reportRepeatedRates(date calendar.Date) bool {
	var repeated []history
	var pairs []string
	lively := 0
	for _, row := range d.Market.QuotesOn(d.Date) {
		past := d.Market.QuoteHistory(row, d.Date.AddDays(-LookBack), d.Date-1)
		h := measure(past, nil)
		if !h.lively() {
			continue
		}
		lively++
		if i, ok := slices.BinarySearch(past.Dates, date); ok && past.Closes[i] == row.Rate {
			repeated = append(repeated, h)
			pairs = append(pairs, pairName(row.Base, row.Quote))
		}
	}
	// A spot and its forward stand still together, so two rows prove nothing.
	count := len(repeated)
	if count <= 2 || 2*count <= lively || byChance(count, lively, repeatChance(repeated)) > tooRare {
		return false
	}
	exposure := 0.0
	for _, l := range d.rateLegs() {
		exposure = max(exposure, l.exposure)
	}
	d.report(doubt{
		row: engine.InputRow{Table: engine.FXTable, Date: d.Date}, odds: likely, effect: exposure * typicalRateMove,
		figures: []engine.Figure{figure("rates", float64(count))}, items: pairs,
		message: fmt.Sprintf("%d of %d exchange rates are exactly those of %s", count, lively, date),
		cause:   "likely an old file under a new date",
	})
	return true
}

// londonClosed reports a day on which vendors may send the last fixings again, or none.
func (d *day) londonClosed() bool {
	london, err := d.Market.Calendars().Get("xlon")
	return err == nil && london.Check(d.Date) == nil && !london.IsBusinessDay(d.Date)
}

// checkFrozenRates finds a rate that has stopped moving. A pegged one never moved.
func checkFrozenRates(d *day) error {
	for _, l := range d.rateLegs() {
		if l.Rate != l.previous() {
			continue
		}
		item := fmt.Sprintf("%s %s %s", l.name(), l.Tenor, l.Fixing)
		frozen, ok := d.frozenFigure(item, l.recent, nil)
		if !ok {
			continue
		}
		age := d.Calendar.Count(frozen.Since, l.Date)
		if age <= d.limits.Rates.MaxFrozen {
			continue
		}
		d.frozen = append(d.frozen, frozen)
		if d.found(RepeatedRates) || d.finding(l.name(), FrozenRate) != nil || !d.isNew(l) || d.londonClosed() {
			continue
		}
		x := doubt{
			item: l.name(), date: l.Date, value: l.Rate, row: l.row(), odds: possible,
			effect:  l.exposure * frozen.Volatility * math.Sqrt(float64(age)),
			figures: []engine.Figure{figure("days", float64(age)), figure("volatility", frozen.Volatility)},
			message: fmt.Sprintf("the %s %s rate has been %.6g since %s, where it used to move %.2f%% a day",
				l.name(), l.Tenor, l.Rate, frozen.Since, 100*frozen.Volatility),
			cause: "likely a stuck feed",
		}
		d.report(x)
	}
	return nil
}

// checkMissingRates warns of a rate that is an earlier day's: of a spot until stale-rate
// takes over, and of a forward on its first day missing and at each roll.
func checkMissingRates(d *day) error {
	for _, l := range d.rateLegs() {
		if l.Date == d.Date || d.londonClosed() || d.finding(l.name(), engine.StaleRate, MissingRate) != nil {
			continue
		}
		if l.Tenor == market.OneMonth && l.Date < d.Previous && d.Event == nil {
			continue
		}
		x := d.missingRate(l)
		x.message = fmt.Sprintf("there is no %s %s rate for %s, and the latest is that of %s",
			l.name(), l.Tenor, d.Date, l.Date)
		d.report(x)
	}
	return nil
}

func (d *day) missingRate(l leg) doubt {
	age := float64(d.Date.Sub(l.Date))
	row := l.row()
	row.Date = d.Date
	return doubt{
		item: l.name(), row: row, lastGood: l.Rate, odds: notable,
		effect: l.exposure * typicalRateMove * math.Sqrt(age), figures: []engine.Figure{figure("days", age)},
	}
}

// checkForwards finds a one-month forward whose gap to the spot implies an absurd
// difference in interest rates: carry = 12 × ln(forward / spot).
func checkForwards(d *day) error {
	limits := d.limits.Rates
	for _, l := range d.rateLegs() {
		if l.Tenor != market.OneMonth || !d.isNew(l) || d.spotInDoubt(l) {
			continue
		}
		carries, current := d.carries(l)
		if !current {
			continue
		}
		carry := carries[len(carries)-1]
		past := carries[:len(carries)-1]
		usual := 0.0
		if len(past) >= minReturns {
			usual = median(past)
		}
		jumped := len(past) >= minReturns && math.Abs(carry-usual) > max(limits.MaxCarryJump, math.Abs(usual))
		if !jumped && math.Abs(carry) <= limits.MaxCarry {
			continue
		}
		if !jumped {
			usual = 0
		}
		d.report(doubt{
			item: l.name(), date: l.Date, value: l.Rate, row: l.row(), odds: likely,
			lastGood: l.Rate * portable.Exp((usual-carry)/monthsInYear),
			effect:   l.exposure * math.Abs(carry-usual) / monthsInYear,
			figures:  []engine.Figure{figure("implied interest gap", carry), figure("usual gap", usual)},
			message: fmt.Sprintf("the %s forward of %.6g implies interest rates %.1f%% a year apart",
				l.name(), l.Rate, 100*math.Abs(carry)),
			cause: "likely the forward or the spot is wrong, or they were struck at different times",
		})
	}
	return nil
}

// spotInDoubt reports whether the pair's spot rate already holds the day.
func (d *day) spotInDoubt(l leg) bool {
	return slices.ContainsFunc(d.Result.Findings, func(f engine.Finding) bool {
		return family(f.Check) == engine.RateMove && f.Holds() &&
			(f.Item == l.name() || f.Item == pairName(l.Quote, l.Base))
	})
}

// carries returns a forward's carry on each recent day that has a spot too, and
// whether its own day is the last of them.
func (d *day) carries(l leg) (carries []float64, current bool) {
	like := l.FXQuote
	like.Tenor = market.Spot
	spots := d.Market.QuoteHistory(like, d.Date.AddDays(-LookBack), l.Date)
	for i, date := range l.recent.Dates {
		var j int
		j, current = slices.BinarySearch(spots.Dates, date)
		if current {
			carries = append(carries, monthsInYear*portable.Log(l.recent.Closes[i]/spots.Closes[j]))
		}
	}
	return carries, current
}
