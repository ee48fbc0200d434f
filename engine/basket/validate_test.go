package basket_test

import (
	"fmt"
	"testing"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/basket"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

func TestValidateNamesTheKey(t *testing.T) {
	type m = basket.Method
	fixed := func(weights map[market.ID]float64) func(*m) {
		return func(b *m) { b.Weighting, b.Weights.ByID = basket.Fixed, weights }
	}
	capping := func(c basket.Capping) func(*m) { return func(b *m) { b.Capping = &c } }
	review := func(r basket.Review) func(*m) { return func(b *m) { b.Review = &r } }
	for want, edit := range map[string]func(*m){
		": a basket needs its names":        func(b *m) { b.Members = nil },
		"members: give either":              func(b *m) { b.Universe = "all" },
		"members.2: A is listed twice":      func(b *m) { b.Members = append(b.Members, "A") },
		"select.top: it is 0":               func(b *m) { b.Select = &basket.Select{} },
		"select.by: price is not known":     func(b *m) { b.Select = &basket.Select{Top: 1, By: basket.Price} },
		"weighting: even is not known":      func(b *m) { b.Weighting = "even" },
		"weighting: ranked weighting needs": func(b *m) { b.Weighting, b.Weights.ByRank = basket.Ranked, []float64{1} },
		"weights: only ranked and fixed":    func(b *m) { b.Weights.ByRank = []float64{1} },
		"weights: there are 1 weights for": func(b *m) {
			b.Weighting, b.Weights.ByRank, b.Select = basket.Ranked, []float64{1}, &basket.Select{Top: 2}
		},
		"weights: they sum to 0.9":            fixed(map[market.ID]float64{"A": 0.5, "B": 0.4}),
		"weights: member B has no weight":     fixed(map[market.ID]float64{"A": 1}),
		"weights.C: C is not among":           fixed(map[market.ID]float64{"A": 0.5, "B": 0.4, "C": 0.1}),
		"adjustment_factors.A: it is 0":       func(b *m) { b.Factors = map[market.ID]float64{"A": 0} },
		"capping: it caps nothing":            capping(basket.Capping{}),
		"capping.max: 10 is not a fraction":   capping(basket.Capping{Max: 10}),
		"capping: threshold and aggregate":    capping(basket.Capping{Max: 0.1, Threshold: 0.05}),
		"capping.threshold: 0.2 is above max": capping(basket.Capping{Max: 0.05, Threshold: 0.2, Aggregate: 0.5}),
		"capping.groups.0: give exactly one": capping(basket.Capping{
			Groups: []basket.Group{{By: basket.Sector, Country: "US", Max: 0.5}},
		}),
		"liquidity.participation: 20 is not": func(b *m) {
			b.Liquidity = &basket.Liquidity{AUM: 1, Days: 1, Participation: 20, Months: 3, Currency: "USD"}
		},
		"review: there is no month 13": review(basket.Review{
			Day:    calendar.ThirdFriday,
			Months: []time.Month{13},
		}),
		"review.day: on-change follows the li": review(basket.Review{Day: basket.OnChange}),
	} {
		method := &m{Members: []market.ID{"A", "B"}, Weighting: basket.Equal}
		edit(method)
		problems := method.Validate(nil)
		if len(problems) != 1 {
			t.Errorf("got %v, want only %q", problems, want)
			continue
		}
		et.Fails(t, fmt.Errorf("%s: %s", problems[0].Key, problems[0].Message), want)
	}
}

func TestFixedWeightsNeedNoListOfMembers(t *testing.T) {
	x := et.Index("x", february, &basket.Method{
		Weighting: basket.Fixed,
		Weights:   basket.Weights{ByID: map[market.ID]float64{"D": 0.7, "B": 0.3}},
	})
	et.Near(t, after(four().Run(t, february, x)[0]), 0.3, 0.7)
}
