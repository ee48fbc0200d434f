package checks_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	"example.com/indexflow/engine/checks"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

// broadWorld has stocks without volumes, priced in cents, whose sizes are log-normal.
// Each day's return is the market's, of 1%, and the stock's own, of 1% to 2.5%. Both
// follow Student's law with some degrees of freedom, and so have fat tails.
func broadWorld(stocks int, from string, freedom float64) *world {
	w := &world{days: weekdays(from, last), settings: checks.Defaults()}
	random := rand.New(rand.NewPCG(3, 4))
	law := distuv.StudentsT{Sigma: math.Sqrt(1 - 2/freedom), Nu: freedom, Src: random}
	common := make([]float64, len(w.days))
	for i := range common {
		common[i] = 0.01 * law.Rand()
	}
	for n := range stocks {
		id := market.ID(fmt.Sprintf("S%05d", n))
		w.ids = append(w.ids, id)
		own := 0.01 + 0.015*random.Float64()
		price := 100.0
		closes := make([]float64, len(w.days))
		for i := range closes {
			price *= math.Exp(common[i] + own*law.Rand())
			closes[i] = max(0.01, math.Round(100*price)/100)
		}
		w.Closes(id, market.USD, from, closes...)
		size := 1e7 * math.Exp(1.2*random.NormFloat64())
		w.Shares = append(w.Shares, market.ShareCount{Date: date(from), ID: id, Shares: size, Float: 1})
	}
	w.list(from, w.ids...)
	return w
}

func TestABroadFatTailedIndexIsSeldomHeld(t *testing.T) {
	const years = 10
	for _, freedom := range []float64{3, 4} {
		w := broadWorld(500, "2014-04-01", freedom)
		for _, weighting := range []basket.Weighting{basket.Equal, basket.FloatCap} {
			w.indexes = []*engine.Index{et.Index("x", "2014-06-30", w.basket(weighting))}
			held := heldDays(w.run(t, last))
			t.Logf("%g degrees of freedom, %s: %.1f days held a year", freedom, weighting, float64(held)/years)
			if held > 2*years {
				t.Errorf("%g degrees of freedom, %s: %d days held in %d years", freedom, weighting, held, years)
			}
		}
	}
}

// BenchmarkADay times one production day of a 500-stock index, from its stored
// state, with and without the checks. A thousand indexes cost a thousand times as much.
func BenchmarkADay(b *testing.B) {
	for _, from := range []string{"2023-06-01", "2004-06-01"} {
		w := broadWorld(500, from, 4)
		x := et.Index("x", from, w.basket(basket.FloatCap))
		w.indexes = []*engine.Index{x}
		m := w.Data()
		c := w.resume(b, x, m, nil, nil)
		for c.Next() < date(today) {
			if _, err := c.Step(); err != nil {
				b.Fatal(err)
			}
		}
		state, err := c.Snapshot()
		if err != nil {
			b.Fatal(err)
		}
		for _, checked := range []bool{false, true} {
			b.Run(fmt.Sprintf("since=%.4s/checked=%t", from, checked), func(b *testing.B) {
				for b.Loop() {
					c := w.resume(b, x, m, state, nil)
					if !checked {
						c.Limits.Checker = nil
					}
					if _, err := c.Step(); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(len(state)), "state-bytes")
			})
		}
	}
}

// BenchmarkHistory times 20 years of that index in memory, as calc runs it.
func BenchmarkHistory(b *testing.B) {
	w := broadWorld(500, "2004-06-01", 4)
	w.indexes = []*engine.Index{et.Index("x", "2004-06-01", w.basket(basket.FloatCap))}
	m := w.Data()
	for _, checked := range []bool{false, true} {
		b.Run(fmt.Sprintf("checked=%t", checked), func(b *testing.B) {
			for b.Loop() {
				run := engine.Run{Plan: w.plan(b), Market: m, Through: date(last)}
				if checked {
					run.Prepare = func(c *engine.Calculation) { c.Limits = w.settings.EngineLimits() }
				}
				if err := run.Do(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
