package basket_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	"example.com/indexflow/engine/holdings"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

const (
	randomStart = "2025-10-01"
	randomBase  = "2025-11-03"
	randomEnd   = "2026-01-23"
)

// randomMarket is made up, and full of actions, halts and new share counts. In
// a still one, prices move only by what their actions explain, and rates never.
func randomMarket(seed uint64, still bool) *et.Market {
	r, m := rand.New(rand.NewPCG(seed, 0)), &et.Market{}
	days := must(must(calendar.Builtin("weekdays")).Days(et.Date(randomStart), et.Date(randomEnd)))
	noise := func() float64 {
		if still {
			return 1
		}
		return math.Exp(0.01 * r.NormFloat64())
	}
	for _, d := range days {
		m.Spots("GBP/USD", d.String(), 1.25*noise()).Spots("USD/JPY", d.String(), 150*noise())
	}
	m.Withholding = []market.TaxRate{{Date: days[0], Country: "US"}}
	if !still {
		m.Withholding[0].Percent = 30
	}
	const n = 14
	id := func(i int) market.ID { return market.ID(fmt.Sprintf("S%02d", i)) }
	for i := range n {
		currency, price := []market.Currency{"USD", "GBX", "JPY"}[i%3], 20+80*r.Float64()
		m.Closes(id(i), currency, randomStart, price).Act(market.Action{
			Date:   days[0] - 30,
			ID:     id(i),
			Type:   market.Dividend,
			Amount: 1,
		})
		s := &m.Securities[len(m.Securities)-1]
		s.Country, s.Sector, s.Company = "US", market.Sector(id(i%4)), market.Company(id(i%(n-2)))
		m.Shares = append(m.Shares, market.ShareCount{
			Date:   days[0],
			ID:     id(i),
			Shares: 1e6 * (1 + r.Float64()),
			Float:  1,
		})
		for _, d := range days[1:] {
			halted := r.IntN(15) == 0
			act := func(a market.Action) {
				a.Date, a.ID = d, id(i)
				m.Act(a)
				price = a.AdjustClose(price)
			}
			sometimes := func() bool { return r.IntN(25) == 0 }
			if sometimes() {
				act(market.Action{Type: market.Split, Ratio: []float64{0.5, 1.5, 3}[r.IntN(3)]})
			}
			if sometimes() && !halted {
				income := []market.ActionType{market.Dividend, market.RegularCapitalRepayment}[d%2]
				act(market.Action{Type: income, Amount: price / 50})
				price -= price / 50
			}
			if sometimes() {
				act(market.Action{Type: market.SpecialDividend, Amount: price / 10})
			}
			if line := id(i) + market.ID(d.String()); sometimes() && !halted {
				act(market.Action{Type: market.SpinOff, Target: line, Ratio: 0.5})
				m.Closes(line, currency, d.String(), price/5)
				price -= price / 10
			}
			if sometimes() {
				act(market.Action{Type: market.Rights, Ratio: 0.25, Price: price * []float64{0.6, 1.4}[r.IntN(2)]})
			}
			if sometimes() {
				m.Shares = append(m.Shares, market.ShareCount{
					Date:   d,
					ID:     id(i),
					Shares: 1e6 * (1 + r.Float64()),
					Float:  0.5 + r.Float64()/2,
				})
			}
			if i >= n-4 && r.IntN(60) == 0 {
				act([]market.Action{
					{Type: market.Delisting},
					{Type: market.Merger, Target: id(r.IntN(n - 4)), Ratio: 0.5},
				}[r.IntN(2)])
				break
			}
			if !halted {
				price *= noise()
				m.Closes(id(i), currency, d.String(), price)
			}
		}
		for month, d := range []calendar.Date{days[0], days[35], days[60]} {
			if i != month {
				m.Members = append(m.Members, market.Member{Date: d, Universe: "all", ID: id(i)})
			}
		}
	}
	return m
}

func randomIndexes() (indexes []*engine.Index) {
	for i, m := range []basket.Method{
		{Weighting: basket.MarketCap},
		{
			Weighting: basket.FloatCap,
			Reinvest:  holdings.AtOpen,
			Capping:   &basket.Capping{Max: 0.2, Threshold: 0.1, Aggregate: 0.4},
		},
		{
			Weighting: basket.FloatCap,
			Capping:   &basket.Capping{Max: 0.2, Groups: []basket.Group{{By: basket.Sector, Max: 0.3}}},
		},
		{Weighting: basket.Price},
		{Weighting: basket.Equal, Select: &basket.Select{Top: 6}},
		{Weighting: basket.Dividend, Reinvest: holdings.AtOpen},
		{Weighting: basket.Equal, Review: &basket.Review{PriceLag: 5}},
		{Weighting: basket.Dividend, Review: &basket.Review{PriceLag: 2}},
		{Weighting: basket.FloatCap, Review: &basket.Review{PriceLag: 8}, Capping: &basket.Capping{Max: 0.15}},
	} {
		x := reviewed(randomBase, m)
		if m.Review != nil {
			x.Method.(*basket.Method).Review.PriceLag = m.Review.PriceLag
		}
		if x.ID = engine.IndexID(fmt.Sprint("x", i)); i == 0 {
			x.Method.(*basket.Method).Review = &basket.Review{Day: basket.OnChange}
		}
		x.Returns, x.Currencies = []engine.Return{
			engine.Gross, engine.Net, engine.Price,
		}, []market.Currency{"USD", "JPY", market.Local}
		indexes = append(indexes, x)
	}
	return indexes
}

func TestNoActionOrReviewMovesTheLevel(t *testing.T) {
	seen := map[market.ActionType]bool{}
	for seed := range uint64(10) {
		for _, r := range randomMarket(seed, true).Run(t, randomEnd, randomIndexes()...) {
			for _, a := range r.Actions {
				seen[a.Type] = true
			}
			for _, l := range r.Levels[:6] { // the price returns lose the dividends
				if math.Abs(l.Level-1000) > 1e-9 {
					t.Fatalf("seed %d: %s is %v on %s, after %+v", seed, l.Series, l.Level, r.Date, r.Actions)
				}
			}
			if slices.ContainsFunc(r.Findings, func(f engine.Finding) bool { return f.Check != engine.Unpriced }) {
				t.Errorf("seed %d: %s on %s: %v", seed, r.Index, r.Date, r.Findings)
			}
		}
	}
	if len(seen) != len(market.ActionTypes) { // with new share counts, and without renames
		t.Errorf("the markets had only %v", seen)
	}
}

// known is what production reads on a day: nothing later, and of the rows before
// the previous day only the latest prices and rates.
func known(m *et.Market, from, day calendar.Date) *market.Data {
	t := m.Known(from, day).Tables
	t.Shares = slices.DeleteFunc(slices.Clone(t.Shares), func(r market.ShareCount) bool { return r.Date > day })
	t.Members = slices.DeleteFunc(slices.Clone(t.Members), func(r market.Member) bool { return r.Date > day })
	return market.New(t)
}

func TestResumingOnTheDaysOwnDataGivesTheSameBits(t *testing.T) {
	for seed := range uint64(2) {
		m := randomMarket(seed, false)
		windows := map[[2]calendar.Date]*market.Data{}
		for _, x := range randomIndexes() {
			whole := must(engine.NewCalculation(x, m.Data(), nil))
			whole.Detail = true
			var stored []byte
			resumed := func(from, day calendar.Date) (*engine.Result, []byte, bool) {
				key := [2]calendar.Date{from, day}
				if windows[key] == nil {
					windows[key] = known(m, from, day)
				}
				c := must(engine.NewCalculation(x, windows[key].Fork(), nil))
				if c.Detail = true; stored != nil {
					if err := c.Resume(stored); err != nil {
						t.Fatal(err)
					}
				}
				r, err := c.Step()
				if _, short := c.Market.Shortfall(); short {
					return nil, nil, false
				}
				return must(r, err), must(c.Snapshot()), true
			}
			for whole.Next() <= et.Date(randomEnd) {
				previous := whole.Date()
				want := must(whole.Step())
				got, state, enough := resumed(previous, want.Date)
				if !enough {
					if want.Event == nil && !slices.ContainsFunc(want.Actions, func(a engine.AppliedAction) bool {
						return a.Type == market.SpinOff
					}) {
						t.Errorf("%s looked back beyond %s on an ordinary day", x.ID, previous)
					}
					got, state, _ = resumed(0, want.Date)
				}
				must(whole.Opening()) // must leave no trace
				if g, w := must(json.Marshal(got)), must(json.Marshal(want)); string(g) != string(w) ||
					string(state) != string(must(whole.Snapshot())) {
					t.Fatalf("seed %d: resumed\n%s\n%s\nin one go\n%s\n%s", seed, g, state, w, must(whole.Snapshot()))
				}
				stored = state
			}
		}
	}
}

func TestThePublishedFiguresAgree(t *testing.T) {
	m := randomMarket(7, false)
	for _, x := range randomIndexes() {
		c := must(engine.NewCalculation(x, m.Data(), nil))
		c.Detail = true
		var opening *engine.Opening
		for c.Next() <= et.Date(randomEnd) {
			r, value := must(c.Step()), 0.0
			for _, held := range r.Close {
				value += held.Price * held.Rate * held.Shares
			}
			et.Near(t, []float64{value / r.Levels[0].Divisor}, r.Levels[0].Level)
			if r.Review != nil {
				sum := 0.0
				for _, w := range after(r) {
					sum += w
				}
				et.Near(t, []float64{sum}, 1)
			}
			// The value of a line that has yet to trade cannot be previewed.
			if opening != nil && x.Method.(*basket.Method).Weighting != basket.Price {
				const priceReturn = 6
				et.Near(t, []float64{
					opening.Levels[priceReturn].Divisor, opening.Levels[0].MarketValue,
				}, r.Levels[priceReturn].Divisor, et.Term(r, "opening value"))
				for i, held := range opening.Constituents {
					et.Near(t, []float64{held.Price, held.Shares}, r.Close[i].OpenPrice, r.Close[i].Shares)
				}
			}
			opening = must(c.Opening())
		}
	}
}
