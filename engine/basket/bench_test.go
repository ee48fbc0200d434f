package basket_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

// largeMarket is made up: each security pays quarterly, and has a yearly share count.
func largeMarket(securities, days int) (*market.Data, calendar.Date) {
	r, m := rand.New(rand.NewPCG(1, 1)), &et.Market{}
	var dates []calendar.Date
	for i := range securities {
		id, closes := market.ID(fmt.Sprintf("S%04d", i)), make([]float64, days)
		for day, price := 0, 100.0; day < days; day++ {
			price *= math.Exp(0.01 * r.NormFloat64())
			closes[day] = math.Round(100*price) / 100
		}
		dates = m.Closes(id, market.USD, "2005-01-03", closes...).Prices[id].Dates
		m.Members = append(m.Members, market.Member{Date: dates[0], Universe: "all", ID: id})
		for day := 1 + i%63; day < days; day += 63 {
			m.Act(market.Action{Date: dates[day], ID: id, Type: market.Dividend, Amount: closes[day] / 200})
		}
		for day, shares := 0, 1e8*math.Exp(1.5*r.NormFloat64()); day < days; day += 252 {
			m.Shares = append(m.Shares, market.ShareCount{
				Date:   dates[day],
				ID:     id,
				Shares: math.Round(shares) + float64(day),
				Float:  0.8,
			})
		}
	}
	return m.Data(), dates[days-1]
}

func monthly(b *testing.B, data *market.Data, m basket.Method) *engine.Calculation {
	m.Universe, m.Review = "all", &basket.Review{Day: calendar.LastBusinessDay}
	x := et.Index("x", "2005-01-03", &m)
	x.Returns = []engine.Return{engine.Price, engine.Gross}
	c, err := engine.NewCalculation(x, data, nil)
	if err != nil {
		b.Fatal(err)
	}
	return c
}

func stepThrough(tb testing.TB, c *engine.Calculation, last calendar.Date) {
	for c.Next() <= last {
		if _, err := c.Step(); err != nil {
			tb.Fatal(err)
		}
	}
}

// BenchmarkHistory is 500 securities over 5,040 days, with monthly reviews.
func BenchmarkHistory(b *testing.B) {
	data, last := largeMarket(500, 5040)
	for _, m := range []basket.Method{
		{Weighting: basket.Equal},
		{Weighting: basket.FloatCap},
		{Weighting: basket.FloatCap, Capping: &basket.Capping{Max: 0.02}},
	} {
		b.Run(fmt.Sprintf("%s,capped=%t", m.Weighting, m.Capping != nil), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				stepThrough(b, monthly(b, data, m), last)
			}
		})
	}
}

// BenchmarkProductionDay reads the state of 500 names, calculates a day in
// detail, previews the next and writes the state.
func BenchmarkProductionDay(b *testing.B) {
	data, last := largeMarket(500, 30)
	c := monthly(b, data, basket.Method{Weighting: basket.Equal})
	stepThrough(b, c, last-1)
	stored := must(c.Snapshot())
	c.Detail = true
	b.ReportAllocs()
	for b.Loop() {
		if err := c.Resume(stored); err != nil {
			b.Fatal(err)
		}
		must(c.Step())
		must(c.Opening())
		must(c.Snapshot())
	}
	b.ReportMetric(float64(len(stored)), "state-bytes")
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
