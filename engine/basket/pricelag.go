package basket

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/holdings"
	"example.com/indexflow/engine/internal/weighting"
	"example.com/indexflow/engine/market"
)

// maxPriceLag bounds a review's price lag, and with it the values that a state keeps.
const maxPriceLag = 20

// pastValue is the market value after a close, in the index's currency.
type pastValue struct {
	Date  calendar.Date `json:"date"`
	Value float64       `json:"value"`
}

func (m *Method) priceLag() int {
	if m.Review == nil {
		return 0
	}
	return m.Review.PriceLag
}

// fixingDay returns the day on whose closes a review's index shares are fixed. It
// is never before the base date.
func (m *Method) fixingDay(env engine.Env, review calendar.Date) calendar.Date {
	if m.priceLag() == 0 {
		return review
	}
	return max(env.Calendar.Shift(review, -m.priceLag()), env.Index.Base.Date)
}

// Step moves the book to the day's close, and remembers the market values that a
// price lag can reach back to. It takes no pointer, because a Method value has
// always had the Step of its [holdings.Holder].
func (m Method) Step(day *engine.Day, stored engine.State) error {
	s := stored.(*state)
	lag := m.priceLag()
	if lag == 0 {
		s.Values = nil
	} else if !day.IsBase() {
		s.Values = append(s.Values[max(0, len(s.Values)-lag+1):], pastValue{day.Previous, s.Value()})
	}
	return m.Holder.Step(day, stored)
}

// valueOn returns the market value after a day's close, or the next that is known.
func (s *state) valueOn(d calendar.Date) float64 {
	for _, past := range s.Values {
		if past.Date >= d {
			return past.Value
		}
	}
	return s.Value()
}

// lagged is a name as it stood on the fixing day.
type lagged struct {
	holdings.Quote // on today's basis as to splits, so that Count × Price is as it was
	// restated is the price after every action since.
	restated float64
	today    holdings.Quote
}

// isLagged reports whether the review weights by an earlier day's closes. A
// pro-forma portfolio before that day uses its own.
func (r *review) isLagged() bool {
	return r.priceLag() > 0 && r.day.Event.Implementation != r.day.Index.Base.Date
}

// pricingDay returns the day whose closes the review weights by.
func (r *review) pricingDay() calendar.Date {
	return min(r.day.Date, r.fixingDay(r.day.Env, r.day.Event.Implementation))
}

// tradable returns the picks that traded on the pricing day. Those that have left
// since are not replaced, as the others' shares are final.
func (r *review) tradable() ([]engine.Pick, []engine.Candidate) {
	then := *r.day
	then.Date = r.pricingDay()
	return r.state.Tradable(&then, r.decision)
}

// quote returns a name at the close that the review weights by.
func (r *review) quote(id market.ID, style holdings.Style) (holdings.Quote, error) {
	if !r.isLagged() {
		return r.state.Quote(r.day, id, style)
	}
	name, err := r.lagged(id, style)
	return name.Quote, err
}

// lagged returns a name on the pricing day. One that had no close or no share
// count by then takes today's.
func (r *review) lagged(id market.ID, style holdings.Style) (lagged, error) {
	today, err := r.state.Quote(r.day, id, style)
	if err != nil {
		return lagged{}, err
	}
	name := lagged{Quote: today, restated: today.Price, today: today}
	m := r.day.Market
	fixing := r.pricingDay()
	if _, traded := m.LastClose(id, fixing); !traded {
		note := fmt.Sprintf("%s had no close by the fixing day %s, so it takes the latest.", id, fixing)
		if !slices.Contains(r.record.Notes, note) {
			r.note("%s", note)
		}
		return name, nil
	}
	struck, err := m.Price(id, fixing)
	if err != nil {
		return name, err
	}
	name.restated, err = m.Restate(id, struck.Price, fixing, r.day.Date)
	if err != nil {
		return name, err
	}
	converted, err := m.Redenomination(id, fixing, r.day.Date)
	if err != nil {
		return name, err
	}
	then, err := m.SecurityOn(id, fixing)
	if err != nil {
		return name, err
	}
	rate, err := r.day.Spot(then.Currency, r.day.Index.Currency, fixing, market.London4pm)
	if err != nil {
		return name, err
	}
	name.Rate = rate / converted
	split := m.SplitFactor(id, fixing, r.day.Date)
	name.Price = struck.Price * converted / split
	if style != holdings.MarketCap && style != holdings.FloatCap {
		return name, nil
	}
	if row, missing := m.FloatShares(id, fixing); missing == nil {
		name.Count = row.Shares * split
		if style == holdings.FloatCap {
			name.Count *= row.Float
		}
	}
	return name, nil
}

// heldWeights returns the weights of today's holdings at the closes that the
// review weights by.
func (r *review) heldWeights() (map[market.ID]float64, error) {
	weights := map[market.ID]float64{}
	for _, w := range r.state.Weights() {
		weights[w.ID] = w.Weight
	}
	if !r.isLagged() {
		return weights, nil
	}
	total := 0.0
	for _, h := range r.Holdings(r.state) {
		if weights[h.ID] == 0 {
			continue
		}
		name, err := r.lagged(h.ID, holdings.Notional)
		if err != nil {
			return nil, err
		}
		weights[h.ID] = float64(h.Shares * name.restated * name.Rate)
		total += weights[h.ID]
	}
	for id := range weights {
		weights[id] /= total
	}
	return weights, nil
}

// fixShares turns the weights of the pricing day into index shares, and leaves in
// their place what those shares are worth today.
func (r *review) fixShares() error {
	if !r.isLagged() {
		return nil
	}
	style := r.Weighting.style()
	names := make([]lagged, len(r.names))
	plain := 0.0
	for i, security := range r.names {
		name, err := r.lagged(security.ID, style)
		if err != nil {
			return err
		}
		names[i] = name
		plain += float64(name.Count * name.Price * name.Rate)
	}
	r.shares = make(map[market.ID]float64, len(names))
	value := r.state.valueOn(r.pricingDay())
	worth := make([]float64, len(names))
	for i, name := range names {
		var shares float64
		if style == holdings.Notional {
			shares = r.weights[i] * value / (name.restated * name.Rate)
		} else {
			shares = name.today.Count * adjustmentFactor(r.weights[i], name.Count*name.Price*name.Rate/plain)
		}
		r.shares[r.names[i].ID] = shares
		worth[i] = shares * name.today.Price * name.today.Rate
	}
	r.step("price-lag", weighting.Normalised(worth))
	return nil
}

// adjustmentFactor returns a weight over the plain one, which is exactly 1 where
// only rounding parts them.
func adjustmentFactor(weight, plain float64) float64 {
	const rounding = 1e-13
	if math.Abs(weight/plain-1) <= rounding {
		return 1
	}
	return weight / plain
}
