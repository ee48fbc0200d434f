package checks

import (
	"fmt"
	"math"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// gap is a position whose close is due and missing.
type gap struct {
	*engine.Position
	last calendar.Date // of its latest close
	age  int           // in its business days
}

func (d *day) gaps() ([]gap, error) {
	var gaps []gap
	for _, p := range d.tally.carried {
		due, err := d.priceDue(p)
		if err != nil {
			return nil, err
		}
		// A spun-off line that has yet to trade has an alert of its own.
		last, traded := d.Market.LastClose(p.Security.ID, d.PriceDate)
		if due && traded {
			gaps = append(gaps, gap{p, last.Date, max(1, d.businessDays(p.Security, last.Date, d.PriceDate))})
		}
	}
	return gaps, nil
}

// doubt describes the gap, as it bears on some of the position's weight.
func (g gap) doubt(today calendar.Date, weight float64) doubt {
	id := g.Security.ID
	return doubt{
		item: string(id), date: today, value: g.Price, row: priceRow(id, today), lastGood: g.Price,
		effect:  weight * typicalMove * math.Sqrt(float64(g.age)),
		figures: []engine.Figure{figure("days", float64(g.age)), figure("weight", weight)},
	}
}

// lacksTooMuch reports whether the index as a whole is held for its missing prices, which then need no more said.
func (d *day) lacksTooMuch() bool {
	f := d.finding("", engine.Unpriced)
	return f != nil && f.Holds()
}

// absentShare is the share of a broad index's names that may be halted on one day.
const absentShare = 0.01

func (d *day) mostAbsent() int {
	return max(d.limits.Prices.MaxAbsent, int(absentShare*float64(len(d.positions))))
}

// checkAbsentPrices finds a day on which several names lose their prices at once.
func checkAbsentPrices(d *day) error {
	gaps, err := d.gaps()
	if err != nil || d.lacksTooMuch() {
		return err
	}
	var ids []market.ID
	weight := 0.0
	for _, g := range gaps {
		if g.age == 1 && !d.isExcused(g.Security.ID) {
			ids = append(ids, g.Security.ID)
			weight += g.Weight
		}
	}
	if len(ids) <= d.mostAbsent() {
		return nil
	}
	d.report(doubt{
		date: d.PriceDate, row: engine.InputRow{Table: engine.PricesTable, Date: d.PriceDate},
		odds: likely, effect: weight * typicalMove, items: itemsOf(ids),
		figures: []engine.Figure{figure("names", float64(len(ids))), figure("weight", weight)},
		message: fmt.Sprintf("%d names that had a price the day before have none for %s: %s",
			len(ids), d.PriceDate, someOf(ids)),
		cause: "likely a file cut short, or a closed market that the securities' calendar lacks",
	})
	return nil
}

// checkStalePrices reports each missing price that is not part of a missing file.
func checkStalePrices(d *day) error {
	gaps, err := d.gaps()
	if err != nil || d.lacksTooMuch() {
		return err
	}
	grouped := d.found(AbsentPrices)
	for _, g := range gaps {
		if grouped && g.age == 1 && !d.isExcused(g.Security.ID) {
			continue
		}
		x := g.doubt(d.PriceDate, g.Weight)
		x.odds = d.oddsAtAge(g.age)
		x.message = fmt.Sprintf("%s has no price for %s, and is carried at %.6g from %s",
			x.item, d.PriceDate, g.Price, g.last)
		if x.odds == likely {
			x.cause = "likely a suspension, or a delisting or a change of id that the actions lack"
		}
		if d.priceAgrees(g.Position) {
			x.odds = notable
		}
		d.report(x)
	}
	return nil
}

// checkStalePurchases finds a review that buys a name at an earlier day's price.
func checkStalePurchases(d *day) error {
	if d.Result.Review == nil || d.lacksTooMuch() {
		return nil
	}
	gaps, err := d.gaps()
	for _, g := range gaps {
		bought := weightIn(d.Reviewed, g.Security.ID) - weightIn(d.Held, g.Security.ID)
		grouped := g.age == 1 && d.holds(AbsentPrices)
		if bought <= leastTrade || grouped || d.priceAgrees(g.Position) {
			continue
		}
		x := g.doubt(d.PriceDate, bought)
		x.odds = likely
		x.message = fmt.Sprintf("the review buys %s at %.6g, its close of %s", x.item, g.Price, g.last)
		d.report(x)
	}
	return err
}

// leastTrade is the change in weight under which a review has only rounded.
const leastTrade = 1e-9
