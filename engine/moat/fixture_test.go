package moat_test

import (
	"slices"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/internal/reviewtest"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/moat"
)

type weights = reviewtest.Weights

var date, holds, says = enginetest.Date, reviewtest.Holds, reviewtest.Says

// The reviews; the first is the base date.
const june, september, december, march = "2024-06-21", "2024-09-20", "2024-12-20", "2025-03-21"

// world is a made-up universe of stocks named by letters. All stay at 100, trade
// USD 10 million a day and have the same size, sector and country. The earlier
// in the alphabet, the cheaper against fair value.
type world struct {
	enginetest.Market
	method *moat.Method
	index  *engine.Index
}

func newWorld(letters string, count int) *world {
	w := &world{method: enginetest.With(func(m *moat.Method) { m.Universe, m.Count, m.MomentumDrop = "u", count, 0 })}
	w.index = enginetest.Index("x", june, w.method)
	const start, days = "2023-05-01", 570
	for i, id := range ids(letters) {
		w.Closes(id, market.USD, start, slices.Repeat([]float64{100}, days)...)
		w.trade(id, 1e5)
		w.Shares = append(w.Shares, market.ShareCount{Date: date(start), ID: id, Shares: 1000, Float: 1})
		w.value(id, start, 200-float64(i))
	}
	w.list(start, letters)
	return w
}

func ids(letters string) (all []market.ID) {
	for _, letter := range letters {
		all = append(all, market.ID(letter))
	}
	return all
}

func equal(letters string) weights {
	w := weights{}
	for _, id := range ids(letters) {
		w[id] += 1 / float64(len(letters))
	}
	return w
}

func (w *world) list(day, letters string) {
	for _, id := range ids(letters) {
		w.Members = append(w.Members, market.Member{Date: date(day), Universe: "u", ID: id})
	}
}

func (w *world) value(id market.ID, day string, fairValue float64) *market.Rating {
	w.Ratings = append(w.Ratings, market.Rating{Date: date(day), ID: id, Moat: market.WideMoat, FairValue: fairValue})
	return &w.Ratings[len(w.Ratings)-1]
}

func (w *world) trade(id market.ID, volume float64) {
	p := w.Prices[id]
	p.Volumes = slices.Repeat([]float64{volume}, len(p.Dates))
	w.Prices[id] = p
}

// move sets a stock's price from a day on.
func (w *world) move(id market.ID, day string, price float64) {
	for i, d := range w.Prices[id].Dates {
		if d >= date(day) {
			w.Prices[id].Closes[i] = price
		}
	}
}

func (w *world) describe(letters string, edit func(*market.Security)) {
	for i, s := range w.Securities {
		if slices.Contains(ids(letters), s.ID) {
			edit(&w.Securities[i])
		}
	}
}

func (w *world) review(t *testing.T, day string) *engine.Review {
	t.Helper()
	results := w.Run(t, day, w.index)
	return results[len(results)-1].Review
}
