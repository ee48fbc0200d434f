package derived_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/derived"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

// randomMarket is made up, with gaps in every table, from historyStart on.
func randomMarket(seed uint64, days int) *et.Market {
	random := rand.New(rand.NewPCG(seed, 0))
	walk := func(value, step, gaps float64) []float64 {
		values := []float64{value}
		for len(values) < days {
			value *= math.Exp(step * random.NormFloat64())
			values = append(values, value)
			if random.Float64() < gaps {
				values[len(values)-1] = et.Gap
			}
		}
		return values
	}
	m := empty()
	for i, currency := range []market.Currency{"USD", "EUR", "JPY", "GBX"} {
		m.Closes([]market.ID{"U", "A", "B", "C"}[i], currency, historyStart, walk(100, 0.02, 0.05)...)
	}
	for _, pair := range []string{"EUR/USD", "USD/JPY", "GBP/USD"} {
		m.Spots(pair, historyStart, walk(1, 0.005, 0.1)...).Forwards(pair, historyStart, walk(1, 0.005, 0.2)...).
			Fixings(pair, market.LondonNoon, historyStart, walk(1, 0.005, 0.5)...).Fixings(pair, market.Tokyo10am,
			historyStart, walk(1, 0.005, 0.1)...)
	}
	m.Spots("USD/CHF", "2024-03-20", walk(1, 0.005, 0.1)...)
	m.Exposures = []market.Exposure{
		{Date: et.Date(feb27), ID: "U", Factor: "currency:EUR", Value: 1},
		{Date: et.Date("2024-04-15"), ID: "U", Factor: "currency:JPY", Value: 1},
	}
	return m.Cash("R", historyStart, walk(5, 0.02, 0.1)...).Cash("LEND", historyStart, walk(4, 0.02, 0.1)...).
		Act(market.Action{
			Date:  et.Date("2024-04-30"),
			ID:    "A",
			Type:  market.Split,
			Ratio: 1.1,
		}, market.Action{Date: et.Date("2024-03-12"), ID: "U", Type: market.Split, Ratio: 0.9})
}

// everyMethod stacks them on two calendars, with changes, rebases and restarts.
func everyMethod() []*engine.Index {
	const world, april = "world.PR.USD", "2024-04-10"
	onExchangeDays := func(x *engine.Index) *engine.Index {
		x.Calendar = "xlon"
		return x
	}
	hedging := func(of market.ID, lag int, day calendar.DayKind) *derived.Hedged {
		return hedged(func(h *derived.Hedged) { h.Of, h.Weights, h.Lag, h.Review.Day = of, nil, lag, day })
	}
	measuring := func(windows []int, demean bool, lag int) *derived.TargetVolatility {
		v := targeting("U", 0.2)
		v.Windows, v.Demean, v.Lag = windows, &demean, &lag
		return v
	}
	currencies := currencyBasket(feb29, func(b *derived.CurrencyBasket) { b.Of, b.Weights = "hedged", nil })
	currencies.Currencies = []market.Currency{"USD", "JPY", "CHF"}
	nested := blend("nested", feb29, map[market.ID]float64{world: 0.5, "tokyo": 0.3, "cash": 0.2})
	nested.Returns = nil
	nested.Currencies = []market.Currency{"CHF", "USD", market.Local}
	spliced := derived.Rate{Sources: []derived.Source{{ID: "LEND"}, {ID: "R", From: et.Date("2024-03-30")}}}
	return []*engine.Index{
		et.Index("world", historyStart, et.EqualBasket("U", "A", "B", "C")),
		onExchangeDays(et.Index("cash", feb29, &derived.Cash{Rate: spliced, Basis: 365})),
		et.Index("excess", feb29, &derived.ExcessReturn{Of: "volatility", Rate: spliced}),
		change(et.Index("volatility", feb29, targeting("U", 0.3)), april, targeting(world, 0.2)),
		rebase(et.Index("levered", feb29, leveraged("hedged", func(l *derived.Leveraged) {
			l.Reset, l.Interest, l.Days = monthEnd, &calendar.Rule{Day: calendar.ThirdFriday}, derived.CalendarDays
		})), april, 7),
		rebase(et.Index("exhausted", feb29, points("levered", 20000)), "2024-05-02", 3000),
		in("JPY", change(et.Index("tokyo", feb29, converted("U", market.London4pm)), april,
			converted("U", market.Tokyo10am))),
		change(et.Index("hedged", feb29, hedging(world, 0, calendar.LastBusinessDay)), april,
			hedging(world, 1, calendar.ThirdFriday)),
		onExchangeDays(et.Index("outside", feb29, hedging("U", 3, calendar.FirstBusinessDay))),
		currencies,
		change(et.Index("plain-squares", feb29, measuring([]int{5}, false, 0)), april,
			measuring([]int{3, 40}, true, 2)),
		change(et.Index("shortened", feb29, measuring([]int{30}, true, 3)), april, measuring([]int{10}, false, 1)),
		et.Index("inverse", feb29, leveraged(world, func(l *derived.Leveraged) { l.Ratio, l.Reset = -2, monthEnd })),
		nested,
		hedgeOf("nested-hedged", feb29, "nested.PR.USD", 1),
		in("CHF", et.Index("francs", feb29, converted(world, market.London4pm))),
	}
}

// producer calculates as production does: each day from a stored state and a
// fresh read of recent data, which it widens when that falls short.
type producer struct {
	*testing.T
	tables   *et.Market
	plan     *engine.Plan
	produced et.Results
	holdings map[*engine.Result][]engine.Holding
	widened  []string
}

func (p *producer) must(err error) {
	p.Helper()
	if err != nil {
		p.Fatal(err)
	}
}

func (p *producer) step(x *engine.Index, state []byte, from, day calendar.Date) []byte {
	m := p.tables.Known(from, day).Data()
	upstream, ancestors := engine.NewUpstream(p.plan, m), p.plan.Ancestors(x.ID)
	for _, r := range p.produced {
		if r.Date <= day && r.Date >= from-7 && slices.Contains(ancestors, p.plan.Index(r.Index)) {
			series := p.plan.Index(r.Index).Series()
			for _, l := range r.Levels {
				at := slices.IndexFunc(series, func(s engine.Series) bool { return s.ID == l.Series })
				upstream.AddLevel(series[at], r.Date, l.Linked)
			}
			upstream.AddStakes(r)
			upstream.AddHoldings(r.Index, r.Date, p.holdings[r])
		}
	}
	c, err := engine.NewCalculation(x, m, upstream)
	p.must(err)
	c.Detail = true
	c.ReportStakes = true
	c.LatestRates = func() (*market.Data, error) { return p.tables.Data(), nil }
	if state != nil {
		p.must(c.Resume(state))
	}
	result, err := c.Step()
	if wider, short := m.Shortfall(); short {
		p.widened = append(p.widened, fmt.Sprint(x.ID, " ", day))
		return p.step(x, state, wider.From, day)
	}
	p.must(err)
	p.produced, p.holdings[result] = append(p.produced, result), c.Holdings()
	state, err = c.Snapshot()
	p.must(err)
	return state
}

func TestProductionAgreesWithOneRunToTheBit(t *testing.T) {
	for seed := range uint64(3) {
		tables := randomMarket(seed, 140)
		want := tables.Run(t, "2024-06-05", everyMethod()...)
		plan, err := engine.NewPlan(everyMethod())
		p := &producer{T: t, tables: tables, plan: plan, holdings: map[*engine.Result][]engine.Holding{}}
		p.must(err)
		states := map[engine.IndexID][]byte{}
		for i, r := range want {
			states[r.Index] = p.step(plan.Index(r.Index), states[r.Index], r.Date-10, r.Date)
			got, err := json.Marshal(p.produced[i])
			p.must(err)
			if whole, _ := json.Marshal(r); string(got) != string(whole) {
				t.Fatalf("seed %d: day by day\n%s\nin one run\n%s", seed, got, whole)
			}
		}
		// Only a new volatility history, and a roll that looks into an earlier one, reach further back.
		et.Lists(t, slices.Compact(p.widened), "volatility 2024-02-29", "volatility 2024-04-10",
			"x 2024-04-30", "x 2024-05-31",
			"plain-squares 2024-04-10", "shortened 2024-02-29")
		if !slices.Contains(want.Levels("exhausted"), 0) {
			t.Errorf("seed %d never reaches zero", seed)
		}
	}
}

func TestAChangeLeavesEarlierLevelsAlone(t *testing.T) {
	tables, unchanged := randomMarket(7, 140), everyMethod()
	for _, x := range unchanged {
		x.Changes = nil
	}
	with, without := tables.Run(t, "2024-04-09", everyMethod()...), tables.Run(t, "2024-04-09", unchanged...)
	for _, r := range without {
		if changed := with.On(r.Index, r.Date.String()); !slices.Equal(changed.Levels, r.Levels) {
			t.Fatalf("on %s: %v with the changes, %v without", r.Date, changed.Levels, r.Levels)
		}
	}
}

func BenchmarkEveryMethodForTenYears(b *testing.B) {
	plan, err := engine.NewPlan(everyMethod())
	if err != nil {
		b.Fatal(err)
	}
	run := engine.Run{
		Plan:    plan,
		Market:  randomMarket(1, 2700).Data(),
		Through: et.Date("2034-02-28"),
		Each:    func(*engine.Calculation, *engine.Result) error { return nil },
	}
	for b.Loop() {
		if err := run.Do(); err != nil {
			b.Fatal(err)
		}
	}
}
