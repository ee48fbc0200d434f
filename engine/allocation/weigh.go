package allocation

import (
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// weigh turns the funds' mean weights by constituent into the index's weights.
func (r *review) weigh(weights mix) error {
	mean := maps.Clone(weights)
	if !weights.rescale(weights.ids(), 1) {
		return fmt.Errorf("the funds of category %s hold none of the listed classes; "+
			"make each class's id an asset_class of the allocations table", r.Category)
	}
	r.step("rescaled to 100%", weights)
	if r.ThresholdOn != Surveyed {
		mean = maps.Clone(weights)
	}
	small := weights.where(func(id market.ID) bool {
		threshold, _ := r.threshold(id)
		return mean[id] <= threshold+tolerance
	})
	if !r.remove(weights, small) {
		return fmt.Errorf("no constituent has enough weight; lower keep_above (%g) or enter_above (%g)",
			r.KeepAbove, r.EnterAbove)
	}
	r.step("after the thresholds", weights)
	parts, err := r.recentre(weights)
	if err != nil {
		return err
	}
	if r.Rounding > 0 {
		for _, part := range parts {
			weights.round(part, r.Rounding)
		}
		r.step("rounded", weights)
	}
	for _, id := range mean.ids() {
		threshold, rule := r.threshold(id)
		weight := weights[id]
		switch {
		case slices.Contains(small, id):
			r.judge(id, false, rule, "The funds hold %s in it, and it needs more than %s to %s.",
				percent(mean[id]), percent(threshold), rule)
		case weight == 0:
			r.judge(id, false, "rounding",
				"The funds hold %s in it, which comes to nothing after recentring and rounding.", percent(mean[id]))
		default:
			r.judge(id, true, rule, "The funds hold %s in it, above the %s needed to %s, and its weight is %s.",
				percent(mean[id]), percent(threshold), rule, percent(weight))
			r.decision.Picks = append(r.decision.Picks, engine.Pick{ID: id, Value: weight})
		}
	}
	return nil
}

// threshold returns the weight that a constituent must exceed, and the rule's name.
func (r *review) threshold(id market.ID) (weight float64, rule string) {
	switch {
	case len(r.standing) == 0:
		return r.KeepAbove, "enter"
	case r.standing[id] == 0:
		return r.EnterAbove, "enter"
	}
	return r.KeepAbove, "stay"
}

// remove passes the weight of some constituents to the rest of their groups, or
// to all others where none is left. It reports whether anything remains.
func (m *Method) remove(weights mix, ids []market.ID) bool {
	if len(ids) == 0 {
		return true
	}
	before := maps.Clone(weights)
	for _, id := range ids {
		delete(weights, id)
	}
	for _, g := range []Group{Equity, FixedIncome, Cash} {
		inGroup := func(id market.ID) bool { return m.groupOf(id) == g }
		// Short positions can leave a group with a negative total.
		weights.rescale(weights.where(inGroup), max(0, before.sum(before.where(inGroup))))
	}
	return weights.rescale(weights.ids(), 1)
}

// recentre sets the equity weight, if the rulebook fixes it, and returns the
// parts whose totals rounding must keep.
func (r *review) recentre(weights mix) ([][]market.ID, error) {
	if r.Equity == nil {
		return [][]market.ID{weights.ids()}, nil
	}
	equity := weights.where(func(id market.ID) bool { return r.groupOf(id) == Equity })
	rest := weights.where(func(id market.ID) bool { return r.groupOf(id) != Equity })
	const empty = "equity cannot be recentred to %s, since no %s constituent has any weight; " +
		"check the classes' ids and groups, or remove the key equity"
	if !weights.rescale(equity, *r.Equity) {
		return nil, fmt.Errorf(empty, percent(*r.Equity), Equity)
	}
	if !weights.rescale(rest, 1-*r.Equity) {
		return nil, fmt.Errorf(empty, percent(*r.Equity), "fixed-income or cash")
	}
	r.step("equity recentred", weights)
	return [][]market.ID{equity, rest}, nil
}
