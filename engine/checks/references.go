package checks

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// levelRounding is the most that publishing to two decimals moves a level.
const levelRounding = 0.005

// checkReferences compares each price and level with its independent figure.
func checkReferences(d *day) error {
	if !d.Market.HasReferences() {
		return nil
	}
	for i := range d.positions {
		p := &d.positions[i]
		id := p.Security.ID
		reference, ok := d.Market.Reference(id, d.PriceDate)
		if !ok || p.Series || d.priceAgrees(p) {
			continue
		}
		x := referenceDoubt(id, p.Price, reference, d.limits.References.PriceTolerance)
		x.date = d.PriceDate
		x.row = priceRow(id, d.PriceDate)
		x.lastGood = p.Expected
		x.effect *= p.Weight
		d.report(x)
	}
	for _, l := range d.Result.Levels {
		reference, ok := d.Market.Reference(l.Series, d.Date)
		if !ok || d.levelAgrees(l.Level, reference) {
			continue
		}
		x := referenceDoubt(l.Series, l.Level, reference, d.limits.References.LevelTolerance)
		x.row = engine.InputRow{Table: engine.ReferencesTable, Date: d.Date, ID: l.Series, Column: "value"}
		d.report(x)
	}
	return nil
}

func referenceDoubt(id market.ID, own, reference, tolerance float64) doubt {
	return doubt{
		item: string(id), value: own, odds: binding, effect: math.Abs(1 - reference/own),
		figures: []engine.Figure{figure("own", own), figure("reference", reference)},
		message: fmt.Sprintf("%s is %.8g and its reference is %.8g, %.1f bp apart (limit %.4g)",
			id, own, reference, basisPoints*math.Abs(own/reference-1), tolerance),
		cause: unitCause(own/reference, 0.02),
	}
}

// priceAgrees reports whether a second source has the position's price.
func (d *day) priceAgrees(p *engine.Position) bool {
	reference, ok := d.Market.Reference(p.Security.ID, d.PriceDate)
	return ok && near(p.Price, reference, d.limits.References.PriceTolerance/basisPoints)
}

func (d *day) levelAgrees(level, reference float64) bool {
	return math.Abs(level-reference) <= reference*d.limits.References.LevelTolerance/basisPoints+levelRounding
}

// levelsAgree reports whether a second source has one of the day's levels, and disputes none.
func (d *day) levelsAgree() bool {
	agreed := false
	for _, l := range d.Result.Levels {
		reference, ok := d.Market.Reference(l.Series, d.Date)
		if ok && !d.levelAgrees(l.Level, reference) {
			return false
		}
		agreed = agreed || ok
	}
	return agreed && !d.IsBase()
}

// confirmed reports whether a second source clears a doubt about a move. Another
// agent's level does if the error would have shown in it. Another vendor's close
// vouches for the price alone, and not for an action that is wrong or missing.
func (d *day) confirmed(m move, x doubt) bool {
	visible := basisPoints*x.effect > 2*d.limits.References.LevelTolerance && find(d.Held, m.id) != nil
	if visible && d.levelsAgree() {
		return true
	}
	return d.priceAgrees(m.Position) && x.row.Table == engine.PricesTable && m.pattern() == ""
}

// checkRequiredReferences holds a day until the references that the rulebook requires have come.
func checkRequiredReferences(d *day) error {
	rule := d.limits.References
	var missing []market.ID
	lacks := func(id market.ID, has bool) {
		if !has && (len(rule.Only) == 0 || slices.Contains(rule.Only, id)) {
			missing = append(missing, id)
		}
	}
	if slices.Contains(rule.Require, OfPrices) {
		for i := range d.positions {
			if p := &d.positions[i]; !p.Carried && !p.Series {
				_, has := d.Market.Reference(p.Security.ID, d.PriceDate)
				lacks(p.Security.ID, has)
			}
		}
	}
	if slices.Contains(rule.Require, OfLevels) && !d.IsBase() {
		for _, l := range d.Result.Levels {
			_, has := d.Market.Reference(l.Series, d.Date)
			lacks(l.Series, has)
		}
	}
	if len(missing) > 0 {
		d.report(doubt{
			row: engine.InputRow{Table: engine.ReferencesTable, Date: d.Date}, odds: binding,
			figures: []engine.Figure{figure("missing", float64(len(missing)))},
			message: fmt.Sprintf("the rulebook requires references, and %s has none for %s", d.Date, someOf(missing)),
		})
	}
	return nil
}
