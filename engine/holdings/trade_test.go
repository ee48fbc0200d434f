package holdings_test

import (
	"fmt"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	"example.com/indexflow/engine/holdings"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

// family is the least that a method built on the book needs. It trades on the
// base date and on Wednesday.
type family struct {
	holdings.Holder
	rules       holdings.Dividends
	base        []holdings.Target
	onWednesday func(held []holdings.Target) []holdings.Target
	series      []market.ID
}

type familyState struct {
	holdings.Book `json:"book"`
}

func (*family) Kind() string                            { return "family" }
func (*family) HasVariants() bool                       { return false }
func (*family) Validate(*engine.Index) []engine.Problem { return nil }
func (*family) NewState() engine.State                  { return &familyState{} }
func (f *family) Inputs() engine.Inputs                 { return engine.Inputs{Securities: f.series} }
func (f *family) Dividends() holdings.Dividends         { return f.rules }

func (*family) FirstReview(env engine.Env) engine.Event {
	return engine.Event{Implementation: env.Index.Base.Date}
}

func (*family) Events(_ engine.Env, from, through calendar.Date) ([]engine.Event, error) {
	if d := et.Date(wed); from <= d && d <= through {
		return []engine.Event{{Implementation: d}}, nil
	}
	return nil, nil
}

func (*family) Decide(engine.Env, engine.State, engine.Event) (*engine.Decision, error) {
	return &engine.Decision{}, nil
}

func (f *family) Implement(day *engine.Day, state engine.State, d *engine.Decision) (*engine.Implementation, error) {
	book, targets := state.(*familyState), f.base
	if !day.IsBase() && f.onWednesday != nil {
		targets = f.onWednesday(book.Sleeves())
	}
	return book.Trade(day, d, holdings.Notional, targets)
}

func target(id market.ID, sleeve int, weight float64) holdings.Target {
	return holdings.Target{ID: id, Sleeve: sleeve, Weight: weight}
}

func TestSleevesDriftAndTradeApart(t *testing.T) {
	// A is in both sleeves, and spins off C into both; B doubles.
	m := pair(at(15, 15, 15), at(14, 20, 20)).Closes("C", "USD", tue, 15, 15, 15).Act(
		on(tue, "A", market.SpinOff, market.Action{Ratio: 1, Target: "C"}))
	var held []string
	f := &family{
		base: []holdings.Target{target("B", 0, 0.25), target("A", 1, 0.5), target("A", 0, 0.25)},
		onWednesday: func(parts []holdings.Target) []holdings.Target {
			next := []holdings.Target{target("B", 1, 0.4)}
			for _, p := range parts {
				if held = append(held, fmt.Sprintf("%s %d %.3g", p.ID, p.Sleeve, p.Weight)); p.Sleeve == 0 {
					next = append(next, p)
				}
			}
			return next
		},
	}
	rs := m.Run(t, thu, et.Index("x", mon, f))
	et.Lists(t, held, "A 0 0.1", "A 1 0.2", "B 0 0.4", "C 0 0.1", "C 1 0.2")
	et.Near(t, rs.Levels("x"), 1000, 1100, 1250, 1250)
	et.Near(t, weightsOf(rs[2].Review.Implementation.After), 0.1, 0.8, 0.1)
}

func weightsOf(all []engine.Weight) (weights []float64) {
	for _, w := range all {
		weights = append(weights, w.Weight)
	}
	return weights
}

func TestATargetThatIsAlreadyMetKeepsItsBits(t *testing.T) {
	f := &family{
		base:        []holdings.Target{target("A", 0, 0.3), target("B", 1, 0.7)},
		onWednesday: func(held []holdings.Target) []holdings.Target { return held },
	}
	rs := pair(at(31.1, 32.3, 33.7), at(10.1, 9.7, 9.9)).Run(t, thu, et.Index("x", mon, f))
	if before, after := rs[2], rs[3]; before.Close[0].Shares != after.Close[0].Shares ||
		before.Levels[0].Divisor != after.Levels[0].Divisor {
		t.Errorf("%v became %v", before, after)
	}
}

func TestANameThatHasCeasedToTradeIsNotBought(t *testing.T) {
	f := &family{base: []holdings.Target{target("A", 0, 0.5), target("B", 0, 0.5)}}
	done := pair(at(30, 30), nil).Act(on(tue, "B", market.Delisting, market.Action{})).Run(t, wed,
		et.Index("x", mon, f))[2].Review.Implementation
	et.Near(t, weightsOf(done.After), 1)
	et.Lists(t, []string{fmt.Sprint(done.Candidates)},
		"[{B false trading It ceased to trade on 2024-03-05, by a delisting. []}]")
}

func TestAnOverrideTakesThePlaceOfTheTargets(t *testing.T) {
	m := pair(at(30, 30, 33), at(10, 10, 10)).Closes("C", "USD", mon, 5, 5, 5, 6)
	m.Members = lists("u", []string{mon, wed}, "A", "B")
	methods := []engine.Method{&family{base: []holdings.Target{target("A", 0, 0.5), target("B", 1, 0.5)}}}
	for _, w := range []basket.Weighting{basket.MarketCap, basket.Price} { // C has no share count
		methods = append(methods, &basket.Method{
			Universe:  "u",
			Weighting: w,
			Review:    &basket.Review{Day: basket.OnChange},
		})
	}
	for _, method := range methods {
		x := et.Index("x", mon, method)
		x.Exceptions = []engine.Exception{
			{Kind: engine.Override, Date: et.Date(wed), Weights: map[market.ID]float64{"A": 0.9, "C": 0.1}},
		}
		rs := m.Run(t, thu, x)
		et.Near(t, weightsOf(rs[2].Review.Implementation.After), 0.9, 0.1)
		et.Near(t, at(rs[3].Levels[0].Level), 900*1.1+100*1.2)
	}
}

func TestALargeDividendIsSpecialWhereTheMethodSaysSo(t *testing.T) {
	f := &family{rules: holdings.Dividends{SpecialAbove: 0.1}, base: []holdings.Target{target("A", 0, 1)}}
	for amount, want := range map[float64]float64{3: 1000 * 26.0 / 30, 4: 1000} {
		m := pair(at(26), nil).Act(on(tue, "A", market.Dividend, market.Action{Amount: amount}))
		et.Near(t, m.Run(t, tue, et.Index("x", mon, f)).Levels("x"), 1000, want)
	}
}

func TestAHoldingMayBeAnotherIndex(t *testing.T) {
	const inner = "market-cap.PR.GBP"
	f := &family{series: []market.ID{inner}, base: []holdings.Target{target(inner, 0, 0.5), target("A", 0, 0.5)}}
	rs := abroad().Run(t, tue, et.Index("x", mon, f), variants(holdings.AtClose))
	et.Near(t, rs.Levels("x"), 1000, 500+500*1.065)
	et.Lists(t, rs.Notices())
}
