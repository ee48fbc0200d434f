package model_test

import (
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/internal/model"
)

var today = calendar.MustParseDate("2024-01-15")

func moved(check engine.Check, price float64) engine.Finding {
	return engine.Finding{Check: check, Family: engine.LargeMove, Item: "A", Date: today, Value: price}
}

// unpriced names no items if it is a finding of the first release.
func unpriced(weight float64, items ...string) engine.Finding {
	return engine.Finding{Check: engine.Unpriced, Date: today, Detail: &engine.FindingDetail{
		Items:    items,
		EffectBP: 200 * weight,
		Figures:  []engine.Figure{{Name: "carried weight", Value: weight}},
	}}
}

func TestWhatAnApprovalExtendsTo(t *testing.T) {
	total := engine.Finding{Check: engine.WeightTotal, Date: today}
	for name, c := range map[string]struct {
		approved, found   engine.Finding
		itself, elsewhere bool
	}{
		"the same price":         {moved(engine.LargeMove, 9), moved(checks.PriceMove, 9), true, true},
		"another price":          {moved(engine.LargeMove, 9), moved(engine.LargeMove, 9.01), false, false},
		"a later dispute":        {moved(engine.LargeMove, 9), moved(checks.ReferenceGap, 9), false, false},
		"fewer missing names":    {unpriced(0.3, "A", "B"), unpriced(0.2, "A"), true, true},
		"more missing names":     {unpriced(0.3, "A"), unpriced(0.3, "A", "B"), false, false},
		"a larger weight":        {unpriced(0.3, "A"), unpriced(1, "A"), false, false},
		"another market":         {unpriced(1, "A"), unpriced(1, "J"), false, false},
		"release 1, unchanged":   {unpriced(0.333), unpriced(1.0/3, "A"), true, false},
		"release 1, grown worse": {unpriced(0.3), unpriced(1, "A", "B"), false, false},
		"no item at all":         {total, total, true, false},
	} {
		approved := []model.Hold{{Index: "first", Findings: []engine.Finding{c.approved}}}
		if got := model.Approves(approved, "first", c.found); got != c.itself {
			t.Errorf("%s, in the same index: got %t", name, got)
		}
		if got := model.Approves(approved, "second", c.found); got != c.elsewhere {
			t.Errorf("%s, in another index: got %t", name, got)
		}
	}
}

func TestAHoldWithTwoCausesIsNotDecidedThroughOneOfThem(t *testing.T) {
	held := func(id model.HoldID, findings ...engine.Finding) model.Hold {
		return model.Hold{ID: id, Kind: model.HeldByCheck, Findings: findings}
	}
	price := moved(engine.LargeMove, 9)
	causes := model.GroupByCause([]model.Hold{held(3, price), held(2, price, unpriced(0.3)), held(1, price)})
	if len(causes) != 2 || causes[0].ID() != 1 || !causes[0].Has(3) || causes[1].ID() != 2 {
		t.Errorf("the causes are %+v", causes)
	}
}
