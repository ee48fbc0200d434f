package income_test

import (
	"slices"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/income"
	"example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/internal/reviewtest"
	"example.com/indexflow/engine/market"
)

type weights = reviewtest.Weights

var date, holds, says = enginetest.Date, reviewtest.Holds, reviewtest.Says

const cutoff, base = "2024-01-31", "2024-02-29"

// world is a made-up range of ETFs that stay at 100. With no risk to weigh, the
// optimiser fills each group in order of yield, which the ids follow.
type world struct {
	enginetest.Market
	method *income.Method
	index  *engine.Index
}

var usual = weights{"E1": 0.15, "E2": 0.05, "F1": 0.15, "F2": 0.15, "F3": 0.15, "F4": 0.15, "A1": 0.15, "A2": 0.05}

func newWorld() *world {
	w := &world{method: enginetest.With(func(m *income.Method) { m.Sponsor = "acme" })}
	w.index = enginetest.Index("x", base, w.method)
	for _, id := range []market.ID{"E1", "E2", "E3", "F1", "F2", "F3", "F4", "F5", "A1", "A2", "A3"} {
		w.add(id, "2021-01-04")
	}
	return w
}

// add lists a fund in a category of its own, priced from its inception to late 2024.
func (w *world) add(id market.ID, inception string) *market.ETF {
	days := date("2024-12-31").Sub(date(inception)) * 5 / 7
	w.Closes(id, market.USD, inception, slices.Repeat([]float64{100}, days)...)
	p := w.Prices[id]
	p.Volumes = slices.Repeat([]float64{1e5}, days)
	w.Prices[id] = p
	w.Act(market.Action{Date: date(inception), ID: id, Type: market.Dividend, Amount: 1})
	w.ETFs = append(w.ETFs, market.ETF{
		Date:      date(cutoff),
		ID:        id,
		Sponsor:   "Acme",
		UCITS:     true,
		Category:  market.Category(id),
		AUM:       1e9,
		Inception: date(inception),
		Group: map[byte]market.ETFGroup{
			'E': market.EquityETF,
			'F': market.FixedIncomeETF,
			'A': market.AlternativeETF,
		}[id[0]],
		Medalist: "bronze",
		Yield:    0.1 - 0.01*float64(id[1]-'0'),
	})
	return w.etf(id)
}

func (w *world) etf(id market.ID) *market.ETF {
	return &w.ETFs[slices.IndexFunc(w.ETFs, func(e market.ETF) bool { return e.ID == id })]
}

// move sets a fund's price from a day on.
func (w *world) move(id market.ID, day string, price float64) {
	closes := w.Prices[id].Closes
	first, _ := slices.BinarySearch(w.Prices[id].Dates, date(day))
	copy(closes[first:], slices.Repeat([]float64{price}, len(closes)))
}

func (w *world) review(t *testing.T) *engine.Review {
	t.Helper()
	return w.Run(t, base, w.index)[0].Review
}

func (w *world) fails(t *testing.T, parts ...string) {
	t.Helper()
	_, err := w.Try(base, w.index)
	enginetest.Fails(t, err, parts...)
}

func figureOf(r *engine.Review, id market.ID, name string) float64 {
	c := r.Decision.Candidates[slices.IndexFunc(r.Decision.Candidates, func(c engine.Candidate) bool {
		return c.ID == id
	})]
	return enginetest.Term(&engine.Result{Terms: c.Figures}, name)
}
