package derived

import (
	"maps"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// weightSlack lets supplied weights be rounded as fact sheets print them.
const weightSlack = 0.001

// Weights are an index's shares by currency, the home currency's included.
type Weights map[market.Currency]float64

type currencyWeight struct {
	currency market.Currency
	weight   float64
}

func (w Weights) currencies() []market.Currency { return slices.Sorted(maps.Keys(w)) }

func (w Weights) total() float64 {
	sum := 0.0
	for _, c := range w.currencies() {
		sum += w[c]
	}
	return sum
}

// shares returns the weights that are not zero, by ascending currency and summing
// to 1. One is negative where an index inside is short of it.
func (w Weights) shares() []currencyWeight {
	var shares []currencyWeight
	total := w.total()
	for _, c := range w.currencies() {
		if w[c] != 0 {
			shares = append(shares, currencyWeight{c, w[c] / total})
		}
	}
	return shares
}

func (p *problems) weights(w Weights) {
	if w == nil {
		return
	}
	for _, c := range w.currencies() {
		p.currency("weights."+string(c), c)
		p.Unless(w[c] >= 0, "weights."+string(c), "the weight of %s is %g; it cannot be negative", c, w[c])
	}
	p.Unless(math.Abs(w.total()-1) <= weightSlack+1e-12, "weights",
		"the weights sum to %.6g; give fractions that sum to 1, the home currency's included", w.total())
}

// holdingsOf is the Inputs.HoldingsOf of a method that may be given its weights.
func (w Weights) holdingsOf(of market.ID) []market.ID {
	if w != nil {
		return nil
	}
	return []market.ID{of}
}

// currencyWeights returns the weights for the period that starts at today's
// close: those supplied, or else those of what stands behind of at the cut-off.
func currencyWeights(day *engine.Day, supplied Weights, of market.ID, cutoff calendar.Date) ([]currencyWeight, error) {
	if supplied != nil {
		return supplied.shares(), nil
	}
	weights, err := lookThrough{day: day, cutoff: cutoff}.weightsOf(of)
	if err != nil {
		return nil, err
	}
	return weights.shares(), nil
}

// exposures returns an outside index's latest list of currency weights at d.
func exposures(m *market.Data, id market.ID, d calendar.Date) (Weights, error) {
	weights, listed := m.CurrencyExposures(id, d)
	if listed.IsZero() {
		return nil, market.Missing("exposures", "%s has no currency weights on or before %s; "+
			"give this index the key weights, or load exposures rows for %s with factors such as %sEUR",
			id, d, id, market.CurrencyFactor)
	}
	var p problems
	p.weights(weights)
	if len(p.List) > 0 {
		return nil, market.Missing("exposures", "the currency exposures of %s on %s: %s", id, listed, p.List[0].Message)
	}
	return weights, nil
}

// valuesByCurrency values today's holdings at the cut-off's prices and rates, in
// the index's currency.
func valuesByCurrency(day *engine.Day, holdings []engine.Holding, cutoff calendar.Date) (Weights, error) {
	values := Weights{}
	for _, h := range holdings {
		security, err := day.Market.Security(h.ID)
		if err != nil {
			return nil, err
		}
		price, err := fixingPrice(day, holdings, h.ID, cutoff)
		if err != nil {
			return nil, err
		}
		currency, units := security.Currency.Major()
		values[currency] += h.Shares * price / units
	}
	for _, c := range values.currencies() {
		rate, err := day.Spot(c, day.Index.Currency, cutoff, market.London4pm)
		if err != nil {
			return nil, err
		}
		values[c] *= rate
	}
	return values, nil
}

// fixingPrice returns the price at the cut-off on today's share basis. A name
// spun off since then is still in its parent's price, and one spun off before
// has its indicative price until it trades. Any other new listing takes today's price.
func fixingPrice(day *engine.Day, holdings []engine.Holding, id market.ID, cutoff calendar.Date) (float64, error) {
	m := day.Market
	_, unpriced := m.PriceOrIndicative(id, cutoff)
	if _, traded := m.LastClose(id, cutoff); !traded && unpriced != nil {
		_, traded = m.LastClose(id, day.Date)
		if !traded || spunOff(day, holdings, id, cutoff) {
			return 0, nil
		}
		cutoff = day.Date
	}
	converted, err := m.Redenomination(id, cutoff, day.Date)
	if err != nil {
		return 0, err
	}
	q, err := m.PriceOrIndicative(id, cutoff)
	if err != nil {
		return 0, err
	}
	return q.Price * converted / m.SplitFactor(id, cutoff, day.Date), nil
}

func spunOff(day *engine.Day, holdings []engine.Holding, id market.ID, after calendar.Date) bool {
	return slices.ContainsFunc(holdings, func(parent engine.Holding) bool {
		return slices.ContainsFunc(day.Market.Actions(parent.ID, after, day.Date), func(a market.Action) bool {
			return a.Type == market.SpinOff && a.Target == id
		})
	})
}
