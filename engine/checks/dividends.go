package checks

import (
	"fmt"
	"math"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// leastRaise is the share of the price under which a raise, however many times
// the old dividend, is only a token payer's return to normal.
const leastRaise = 0.01

// recentDays reaches two dividends of a yearly payer.
const recentDays = 750

// checkDividendSizes finds an ordinary dividend that is out of line with the payer's
// recent ones, or with its price.
func checkDividendSizes(d *day) error {
	for _, who := range d.actors() {
		for _, a := range who.actions {
			if a.Effect() != market.PaysIncome || a.Amount == 0 || d.finding(string(a.ID), RepeatedAction) != nil {
				continue
			}
			d.judgeDividend(who, a)
		}
	}
	return nil
}

func (d *day) judgeDividend(who actor, a market.Action) {
	limits := d.limits.Actions
	price := who.previous / d.Market.SplitFactor(a.ID, d.Previous, a.Date)
	last, smallest, largest := d.pastDividends(a)
	excess := (a.Amount - last) / price
	raised := last > 0 && a.Amount > limits.MaxDividendRatio*largest
	cut := last > 0 && a.Amount*limits.MaxDividendRatio < smallest
	huge := a.Amount > limits.MaxDividend*price
	if !raised && !cut && !huge {
		return
	}
	x := doubt{
		item: string(a.ID), date: a.Date, value: a.Amount, row: actionRow(a), lastGood: last,
		effect:  who.Weight * math.Abs(a.Amount-last) / who.Price,
		figures: []engine.Figure{figure("share of the price", a.Amount/price), figure("previous dividend", last)},
		message: fmt.Sprintf("%s is %.2f%% of the price", describe(a), 100*a.Amount/price),
	}
	if last > 0 {
		x.message += fmt.Sprintf(", and %.3g times the one before", a.Amount/last)
		x.cause = unitCause(a.Amount/last, 0.2)
	}
	switch {
	case cut && x.cause != "":
		x.odds = likely
	case cut, x.cause == "" && !huge && excess < leastRaise:
		x.odds = notable
	case x.cause == "" && d.fellBy(who.Position, excess):
		x.odds = notable
		if huge { // a price return falls by it, unless it is classed as special
			x.odds = possible
		}
		x.cause = "the price bears it out, so it may be a special dividend"
	default:
		x.odds = likely
	}
	d.report(x)
}

// pastDividends describes the payer's recent dividends on a's share basis. All are
// zero if it has none.
func (d *day) pastDividends(a market.Action) (last, smallest, largest float64) {
	for _, past := range d.Market.RecentDividends(a.ID, a.Date-1) {
		if a.Type != past.Type || a.Date.Sub(past.Date) > recentDays {
			break
		}
		amount := past.Amount / d.Market.SplitFactor(a.ID, past.Date, a.Date)
		if last == 0 {
			last = amount
			smallest = amount
		}
		smallest = min(smallest, amount)
		largest = max(largest, amount)
	}
	return last, smallest, largest
}

// fellBy reports whether a close shows that a share of the price went ex, clearly
// enough to tell from an ordinary day.
func (d *day) fellBy(p *engine.Position, share float64) bool {
	if !moved(p) {
		return false
	}
	m := d.moveOf(p)
	return share > d.limits.Actions.Volatilities*m.noise && m.excess < share/2
}
