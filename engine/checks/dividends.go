package checks

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

const (
	// leastRaise is the share of the price under which a raise, however many times
	// the old dividend, is only a token payer's return to normal.
	leastRaise = 0.01
	// recentDays reaches two dividends of a yearly payer.
	recentDays = 750
)

// payment is the dividends of one type on one ex-date. It stands under its largest row.
type payment struct {
	market.Action
	total float64
}

// payments adds up the tranches among actions, which keep their order.
func payments(actions []market.Action) []payment {
	var all []payment
	for _, a := range actions {
		if a.Effect() != market.PaysIncome || a.Amount == 0 {
			continue
		}
		i := slices.IndexFunc(all, func(p payment) bool {
			return p.Date == a.Date && p.Type == a.Type && p.Currency == a.Currency
		})
		if i < 0 {
			all = append(all, payment{a, a.Amount})
			continue
		}
		all[i].total += a.Amount
		if a.Amount > all[i].Amount {
			all[i].Action = a
		}
	}
	return all
}

// checkDividendSizes finds an ordinary dividend that is out of line with the payer's
// recent ones, or with its price.
func checkDividendSizes(d *day) error {
	for _, who := range d.actors() {
		if f := d.finding(string(who.Security.ID), RepeatedAction); f != nil && f.Holds() {
			continue
		}
		for _, p := range payments(who.actions) {
			d.judgeDividend(who, p)
		}
	}
	return nil
}

func (d *day) judgeDividend(who actor, p payment) {
	id := who.Security.ID
	limits := d.limits.Actions
	// The price is taken into the dividend's currency, and onto its share basis.
	price := who.previous / d.Market.SplitFactor(id, d.Previous, p.Date) * p.Amount / d.quoted(id, p.Action).Amount
	last, smallest, largest := d.pastDividends(id, p)
	excess := (p.total - last) / price
	raised := last > 0 && p.total > limits.MaxDividendRatio*largest
	cut := last > 0 && p.total*limits.MaxDividendRatio < smallest
	huge := p.total > limits.MaxDividend*price
	if !raised && !cut && !huge {
		return
	}
	x := doubt{
		item: string(id), date: p.Date, value: p.Amount, row: actionRow(p.Action),
		effect:  who.Weight * math.Abs(excess),
		figures: []engine.Figure{figure("share of the price", p.total/price), figure("previous dividend", last)},
		message: fmt.Sprintf("%s is %.2f%% of the price", describe(p.Action), 100*p.total/price),
	}
	if p.total == p.Amount {
		x.lastGood = last
	}
	if last > 0 {
		x.message += fmt.Sprintf(", and %.3g times the one before", p.total/last)
		x.cause = unitCause(p.total/last, 0.2)
	}
	switch {
	case x.cause != "":
		x.odds = likely
	case cut, !huge && excess < leastRaise:
		x.odds = notable
	case d.fellBy(who.Position, excess):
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

// pastDividends describes the payer's recent dividends in p's currency and on its
// share basis. All are zero if it has none.
func (d *day) pastDividends(id market.ID, p payment) (last, smallest, largest float64) {
	for _, past := range payments(d.Market.RecentDividends(id, p.Date-1)) {
		if past.Type != p.Type || past.Currency != p.Currency || p.Date.Sub(past.Date) > recentDays {
			break
		}
		amount := past.total / d.Market.SplitFactor(id, past.Date, p.Date)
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
