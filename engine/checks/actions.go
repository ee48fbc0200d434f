package checks

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/portable"
)

const (
	// maxRepeatDays keeps the search for a repeat within the look-back.
	maxRepeatDays = 30
	// sameTerms is the share by which the terms of one action sent twice may differ.
	sameTerms = 0.05
	// misdatedDays is how long after an action a move may still be put down to its date.
	misdatedDays = 7
	// unknownNoise stands in for the volatility of a price with too little history.
	unknownNoise = 0.075
)

func actionRow(a market.Action) engine.InputRow {
	row := engine.InputRow{
		Table: engine.ActionsTable, Date: a.Date, ID: a.ID, Action: a.Type, Target: a.Target, Tranche: a.Tranche,
	}
	if a.Ratio != 0 {
		row.Column = "ratio"
	} else if a.Amount != 0 {
		row.Column = "amount"
	}
	return row
}

// terms returns the figure in the column that actionRow names.
func terms(a market.Action) float64 {
	if a.Ratio != 0 {
		return a.Ratio
	}
	return a.Amount
}

func describe(a market.Action) string {
	if a.Ratio != 0 {
		return fmt.Sprintf("the %s of %s on %s (ratio %.6g)", a.Type, a.ID, a.Date, a.Ratio)
	}
	return fmt.Sprintf("the %s of %s on %s (amount %.6g)", a.Type, a.ID, a.Date, a.Amount)
}

// isCash reports whether an action pays an amount and does nothing else.
func isCash(a market.Action) bool { return a.Amount > 0 && a.Ratio == 0 && a.Target == "" }

var repricing = []market.Effect{market.Rescales, market.PaysCapital, market.SpinsOff, market.OffersShares}

// reprices reports whether an action other than an ordinary dividend should move the price.
func reprices(a market.Action) bool {
	return slices.Contains(repricing, a.Effect())
}

// actor is a held position that had actions today.
type actor struct {
	*engine.Position
	// previous is its close before them.
	previous float64
	// actions are its rows of the actions table.
	actions []market.Action
}

func (d *day) actors() []actor {
	var all []actor
	for _, applied := range d.Result.Actions {
		if applied.Type == engine.ShareChange || applied.Type == engine.Removal || !(applied.PriceBefore > 0) {
			continue
		}
		p := find(d.Held, applied.ID)
		if p != nil && !slices.ContainsFunc(all, func(a actor) bool { return a.Position == p }) {
			all = append(all, actor{p, applied.PriceBefore, d.Market.Actions(applied.ID, d.Previous, d.Date)})
		}
	}
	return all
}

// quoted returns an action in its security's currency. It serves estimates, so
// without an exchange rate the action stays as it is.
func (d *day) quoted(id market.ID, a market.Action) market.Action {
	if converted, err := d.Market.Quoted(id, a, d.PriceDate); err == nil {
		return converted
	}
	return a
}

// checkRepeatedActions finds an action that follows a like one within days.
func checkRepeatedActions(d *day) error {
	for _, who := range d.actors() {
		id := who.Security.ID
		for _, a := range who.actions {
			earlier, ok := d.likeAction(id, a)
			if !ok || d.paysOften(id, a, earlier) {
				continue
			}
			share := math.Abs(1 - who.previous/who.Expected)
			if isCash(a) {
				share = d.quoted(id, a).Amount / who.Price
			}
			x := doubt{
				item: string(id), date: a.Date, value: terms(a), row: actionRow(a),
				odds: likely, effect: who.Weight * min(share, 1),
				figures: []engine.Figure{figure("terms", terms(a)), figure("earlier terms", terms(earlier))},
				message: fmt.Sprintf("%s repeats %s", describe(a), describe(earlier)),
				cause:   "likely one action sent twice, so withdraw the wrong row",
			}
			// Tranches say that payments are two, and a dividend often comes with an equal repayment of capital.
			if earlier.Date == a.Date && earlier.Effect() == a.Effect() {
				x.odds = notable
				x.cause = ""
			}
			d.report(x)
		}
	}
	return nil
}

// paysOften reports whether a dividend follows an earlier one at the payer's usual short interval,
// as in a fund that pays every week.
func (d *day) paysOften(id market.ID, a, earlier market.Action) bool {
	const leastPayments = 3
	past := payments(d.Market.RecentDividends(id, a.Date-1))
	if a.Type != market.Dividend || earlier.Date == a.Date || len(past) < leastPayments {
		return false
	}
	var gaps []float64
	for i := 1; i < len(past); i++ {
		gaps = append(gaps, float64(past[i-1].Date.Sub(past[i].Date)))
	}
	// A weekend may stretch a daily payer's gaps, and a holiday shorten a weekly one's.
	usual := slices.Min(gaps)
	often := slices.Max(gaps) <= float64(d.limits.Actions.RepeatDays+1)
	return often && float64(a.Date.Sub(past[0].Date)) > usual/2
}

// likeAction returns an action shortly before a that has its terms. A payment may
// come back under another type, or in another currency.
func (d *day) likeAction(id market.ID, a market.Action) (market.Action, bool) {
	for _, other := range d.Market.Actions(id, a.Date.AddDays(-d.limits.Actions.RepeatDays-1), a.Date) {
		if other == a {
			break
		}
		alike := other.Type == a.Type && other.Target == a.Target || isCash(other) && isCash(a)
		if alike && terms(a) > 0 && near(terms(d.quoted(id, a)), terms(d.quoted(id, other)), sameTerms) {
			return other, true
		}
	}
	return market.Action{}, false
}

// checkActionPrices finds a split, a special dividend, a rights issue or a spin-off
// that the day's close does not bear out.
func checkActionPrices(d *day) error {
	for _, who := range d.actors() {
		if !slices.ContainsFunc(who.actions, reprices) || !moved(who.Position) || d.explained(who.Position) {
			continue
		}
		m := d.moveOf(who.Position)
		noise := m.noise
		if noise == 0 {
			noise = unknownNoise
		}
		miss := math.Abs(m.excess) / noise / d.limits.Actions.Volatilities
		ignored, inverted := m.fits(who.previous)
		contradicted := miss > 1 && (ignored || inverted)
		if !contradicted && !m.exceeds(largeTier*d.limits.Prices.MinMove, d.limits.Prices.Volatilities) {
			continue
		}
		x := m.doubt()
		x.odds = possible
		if contradicted && (miss > 2 || math.Abs(m.excess) > 2*d.limits.Prices.MinMove) {
			x.odds = likely
		}
		d.blameAction(m, &x)
		if !d.confirmed(m, x) {
			d.report(x)
		}
	}
	return nil
}

// fits reports whether the close is what it would be without the day's actions, or
// with their effect turned upside down.
func (m move) fits(previous float64) (ignored, inverted bool) {
	implied := portable.Log(m.Expected / previous)
	size := math.Abs(m.excess)
	inverted = math.Abs(m.excess+2*implied) < size/5
	ignored = !inverted && math.Abs(m.excess+implied) < size/2
	return ignored, inverted
}

// blameAction names the action behind a move, if one of today or of the last few days fits.
func (d *day) blameAction(m move, x *doubt) bool {
	blame := func(a market.Action, format string) bool {
		x.row = actionRow(a)
		x.lastGood = 0
		x.cause = fmt.Sprintf(format, describe(a))
		return true
	}
	previous, err := d.Market.Price(m.id, d.before)
	if err != nil {
		return false
	}
	ignored, inverted := m.fits(previous.Price)
	today := d.Market.Actions(m.id, d.before, d.PriceDate)
	culprit := slices.IndexFunc(today, reprices)
	switch {
	case culprit >= 0 && ignored:
		return blame(today[culprit], "the price does not bear out %s, which is likely misdated or wrong")
	case culprit >= 0 && inverted:
		return blame(today[culprit], "likely %s is upside down")
	case culprit >= 0:
		return blame(today[culprit], "likely %s has the wrong terms")
	case len(today) > 0 && ignored:
		return blame(today[0], "the price does not bear out %s, which is likely too large")
	}
	for _, a := range d.Market.CapitalActions(m.id, d.before.AddDays(-misdatedDays), d.before) {
		implied := portable.Log(d.quoted(m.id, a).AdjustClose(m.Expected) / m.Expected)
		if math.Abs(m.excess-implied) < math.Abs(m.excess)/4 {
			return blame(a, "likely %s is dated too early")
		}
		if math.Abs(m.excess+implied) < math.Abs(m.excess)/4 {
			return blame(a, "the price undoes %s, which is likely wrong")
		}
	}
	return false
}
