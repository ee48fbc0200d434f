package checks

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// This file completes the findings of the fixed limits, which the engine makes as it calculates.

// weighLargeMoves gives each move beyond max_move its cause and its severity, and
// drops those that a reference confirms.
func weighLargeMoves(d *day) error {
	var cleared []string
	for _, f := range d.own() {
		p := d.position(market.ID(f.Item))
		if p == nil || !moved(p) || f.Value == 0 {
			d.fill(f, d.unmeasuredMove(*f))
			continue
		}
		m := d.moveOf(p)
		x := m.doubt()
		d.explain(m, &x)
		x.odds = d.oddsOfLarge(m, x)
		if x.row.Table == engine.PricesTable {
			x.message += ", and no action explains it"
		}
		x.message += fmt.Sprintf(" (limit %.4g%%)", 100*d.Limits.MaxMove)
		f.Date = m.date
		d.fill(f, x)
		if d.confirmed(m, x) {
			cleared = append(cleared, f.Item)
		}
	}
	d.Result.Findings = slices.DeleteFunc(d.Result.Findings, func(f engine.Finding) bool {
		return f.Check == engine.LargeMove && f.Value != 0 && slices.Contains(cleared, f.Item)
	})
	return nil
}

// unmeasuredMove describes a finding whose payment leaves no price to compare with.
func (d *day) unmeasuredMove(f engine.Finding) doubt {
	id := market.ID(f.Item)
	x := doubt{odds: binding, effect: weightIn(d.positions, id), row: priceRow(id, f.Date)}
	if actions := d.Market.Actions(id, d.before, d.PriceDate); len(actions) > 0 {
		x.row = actionRow(actions[len(actions)-1])
	}
	return x
}

// realFactor is the ratio of closes beyond which a move is hardly ever real.
const realFactor = 3

// oddsOfLarge takes a large move for an error unless it looks like news. A limit
// below the default is the administrator's word that such a move is never ordinary.
func (d *day) oddsOfLarge(m move, x doubt) odds {
	var standard engine.Limits
	standard.SetDefaults()
	switch {
	case d.Limits.MaxMove < standard.MaxMove, m.noise == 0, spread(m.ratio) > realFactor,
		x.row.Table == engine.ActionsTable, m.pattern() != "":
		return likely
	case !m.hasVolume:
		return d.oddsWithoutVolume()
	case m.volume < 2*d.limits.Prices.Volume:
		return likely
	case m.ratio < 1: // a missed spin-off brings volume too
		return possible
	}
	return notable
}

// describeUnpriced lists the names without a price. Those whose absence is accepted do not count towards the limit.
func describeUnpriced(d *day) error {
	for _, f := range d.own() {
		weight, unexcused := 0.0, 0.0
		var items []string
		var excuse *Acceptance
		for _, p := range d.tally.carried {
			due, err := d.priceDue(p)
			if err != nil {
				return err
			}
			weight += p.Weight
			if !due {
				continue
			}
			items = append(items, string(p.Security.ID))
			if a := d.acceptanceOf(StalePrice, string(p.Security.ID)); a != nil {
				excuse = a
			} else {
				unexcused += p.Weight
			}
		}
		d.fill(f, doubt{
			odds: binding, effect: weight * typicalMove, row: engine.InputRow{Table: engine.PricesTable, Date: f.Date},
			figures: []engine.Figure{figure("carried weight", weight)}, items: items,
		})
		if f.Item == "" && excuse != nil && unexcused <= d.Limits.MaxUnpriced {
			excuse.applyTo(f)
		}
	}
	return nil
}

// weighRateMoves traces each move beyond max_rate_move to the quoted row that moved most.
func weighRateMoves(d *day) error {
	for _, f := range d.own() {
		x := doubt{odds: binding}
		largest := 0.0
		for _, l := range d.rateLegs() {
			size := math.Abs(l.move())
			if l.Tenor == market.Spot && l.serves(f.Item) && size > largest {
				largest = size
				x = l.moveDoubt()
				x.odds = likely
			}
		}
		d.fill(f, x)
	}
	return nil
}

func describeStaleRates(d *day) error {
	for _, f := range d.own() {
		x := doubt{odds: binding}
		if slices.Contains(d.CashRates, market.ID(f.Item)) {
			x.row = engine.InputRow{Table: engine.RatesTable, Date: d.Previous, ID: market.ID(f.Item), Column: "rate"}
		}
		for _, l := range d.rateLegs() {
			if l.Tenor == market.Spot && l.name() == f.Item {
				x = d.missingRate(l)
				x.odds = binding
			}
		}
		d.fill(f, x)
	}
	return nil
}

func describeWeightTotal(d *day) error {
	for _, f := range d.own() {
		sum := 0.0
		for _, w := range d.Result.Review.Implementation.After {
			sum += w.Weight
		}
		d.fill(f, doubt{odds: binding, effect: math.Abs(sum - 1), figures: []engine.Figure{figure("sum", sum)}})
	}
	return nil
}

// typicalTax stands in for a missing withholding rate in an estimate of harm.
const typicalTax = 0.3

// describeUntaxed leaves the finding a hold however small the dividend, since the
// gap in the table affects every later one too.
func describeUntaxed(d *day) error {
	for _, f := range d.own() {
		x := doubt{odds: binding}
		for _, a := range d.Result.Actions {
			if string(a.ID) == f.Item && a.Type == market.Dividend {
				x.row = actionRow(a.Action)
				x.row.Column = ""
				x.effect = typicalTax * weightIn(d.positions, a.ID) * a.Amount / a.PriceBefore
			}
		}
		d.fill(f, x)
	}
	return nil
}
