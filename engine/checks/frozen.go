package checks

import (
	"fmt"
	"math"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// frozenAfter is the days in a row that a close may stand still by chance.
const frozenAfter = 2

// checkFrozenPrices finds a close that has stopped moving, though it used to move.
func checkFrozenPrices(d *day) error {
	for _, p := range d.tally.unchanged {
		id := p.Security.ID
		all := d.closes(id)
		if len(all.Closes)-1-standstill(all.Closes) <= frozenAfter && !repeatsVolume(all) {
			continue
		}
		frozen, ok := d.frozenFigure(string(id), all, d.Market.CapitalActions(id, d.since(), d.PriceDate))
		if !ok {
			continue
		}
		age := d.businessDays(p.Security, frozen.Since, d.PriceDate)
		d.frozen = append(d.frozen, frozen)
		if d.isRepeated(p) || d.mayRepeat(p) {
			continue
		}
		d.report(doubt{
			item: string(id), date: d.PriceDate, value: p.Price, row: priceRow(id, d.PriceDate),
			odds: d.oddsAtAge(age), effect: p.Weight * frozen.Volatility * math.Sqrt(float64(age)),
			figures: []engine.Figure{figure("days", float64(age)), figure("volatility", frozen.Volatility)},
			message: fmt.Sprintf("%s has closed at %.6g since %s, where it used to move %.1f%% a day",
				id, p.Price, frozen.Since, 100*frozen.Volatility),
			cause: "likely a stuck feed or a suspension",
		})
	}
	return nil
}

// repeatsVolume reports whether the last volume is the one before, where volumes otherwise vary.
func repeatsVolume(all market.Prices) bool {
	n := len(all.Volumes)
	first := standstill(all.Volumes)
	return first > 0 && first < n-1 && all.Volumes[n-1] > 0
}

// frozenFigure describes the standstill that a run of values ends with, if they were
// lively before it. The memory knows of one that began before the look-back.
func (d *day) frozenFigure(item string, all market.Prices, actions []market.Action) (engine.FrozenFigure, bool) {
	first := standstill(all.Closes)
	if first < 0 || first == len(all.Closes)-1 {
		return engine.FrozenFigure{}, false
	}
	for _, known := range d.Memory.Frozen {
		if known.Item == item && (first == 0 || known.Since == all.Dates[first]) {
			return known, true
		}
	}
	past := measure(market.Prices{Dates: all.Dates[:first+1], Closes: all.Closes[:first+1]}, actions)
	return engine.FrozenFigure{Item: item, Since: all.Dates[first], Volatility: past.volatility}, past.lively()
}

// oddsAtAge lets a missing or frozen price warn at first, and hold when it is old.
func (d *day) oddsAtAge(businessDays int) odds {
	if businessDays > d.limits.Prices.MaxAge {
		return likely
	}
	return notable
}
