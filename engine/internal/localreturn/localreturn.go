// Package localreturn takes the moves of exchange rates out of the return of a
// series that another index holds, through any depth of indexes.
package localreturn

import (
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// Factor returns the level that a series would have today, had no exchange rate
// moved since the previous business day, over the level that it has.
func Factor(day *engine.Day, series market.ID) (float64, error) {
	inside, err := walk{day: day}.through(series, period{day.Previous, day.Date})
	if err != nil {
		return 0, fmt.Errorf("the local-currency return of %s: %w", series, err)
	}
	// Summing the differences gives exactly 1 where no rate has moved.
	factor := 1.0
	for _, c := range inside.currencies() {
		factor += inside[c].unmoved - inside[c].actual
	}
	return factor, nil
}

// period runs from one close to a later one.
type period struct{ from, to calendar.Date }

// share is the part of a closing level that is in one currency.
type share struct {
	actual  float64
	unmoved float64 // at the exchange rates of the period's start
}

// split divides a closing level among currencies. The actual shares sum to 1.
type split map[market.Currency]share

func allIn(c market.Currency) split { return split{major(c): {1, 1}} }

func (s split) currencies() []market.Currency { return slices.Sorted(maps.Keys(s)) }

// add counts in another split that has some weight. Undo is the starting rate
// of that split's currency over its closing rate.
func (s split) add(other split, weight, undo float64) {
	for c, part := range other {
		sum := s[c]
		sum.actual += float64(weight * part.actual)
		sum.unmoved += float64(weight * part.unmoved * undo)
		s[c] = sum
	}
}

// walk is the way down from a holding to the securities inside it.
type walk struct {
	day *engine.Day
	// rolled is set below a method that rolls, which takes the currencies of a
	// security from the exposures table.
	rolled bool
}

// through splits the level of a series, an index or a security.
func (w walk) through(id market.ID, p period) (split, error) {
	x := w.day.IndexBehind(id)
	if x == nil {
		return w.security(id, p)
	}
	series := seriesOf(x, id)
	first, started := w.day.Market.LastClose(series.ID, p.from)
	last, _ := w.day.Market.LastClose(series.ID, p.to)
	if !started || first.Date == last.Date {
		return allIn(series.Currency), nil
	}
	p = period{first.Date, last.Date}
	inside, err := w.index(x, series.Return, p)
	if err != nil {
		return nil, err
	}
	return w.converted(inside, x.Currency, series.Currency, market.London4pm, p)
}

// seriesOf returns the series with an id. For the id of the index itself it
// returns a price return in the index's currency, dated as its first series is.
func seriesOf(x *engine.Index, id market.ID) engine.Series {
	all := x.Series()
	for _, s := range all {
		if s.ID == id && s.Currency != market.Local {
			return s
		}
	}
	return engine.Series{ID: all[0].ID, Return: engine.Price, Currency: x.Currency}
}

func (w walk) security(id market.ID, p period) (split, error) {
	currency, err := w.currencyOf(id, p.to)
	if err != nil {
		return nil, err
	}
	if !w.rolled {
		return allIn(currency), nil
	}
	weights, listed := w.day.Market.CurrencyExposures(id, p.from)
	if listed.IsZero() {
		return allIn(currency), nil
	}
	return w.weighted(weights, currency, p)
}

// currencyOf returns the currency that a level is stated in on a day.
func (w walk) currencyOf(id market.ID, d calendar.Date) (market.Currency, error) {
	if x := w.day.IndexBehind(id); x != nil {
		return seriesOf(x, id).Currency, nil
	}
	security, err := w.day.Market.SecurityOn(id, d)
	return security.Currency, err
}

// index splits one of an index's returns, in the index's own currency.
func (w walk) index(x *engine.Index, r engine.Return, p period) (split, error) {
	method := x.MethodOn(p.to)
	if _, holds := method.(engine.Holder); holds {
		return w.portfolio(x, r, p)
	}
	env, err := engine.NewEnv(x, w.day.Market)
	if err != nil {
		return nil, err
	}
	if roller, rolls := method.(engine.Roller); rolls {
		return w.rolling(env, roller, p)
	}
	return w.followed(env, p)
}

func (w walk) portfolio(x *engine.Index, r engine.Return, p period) (split, error) {
	stakes, err := w.day.Stakes(x.ID, p.to)
	if err != nil {
		return nil, err
	}
	total := 0.0
	for _, stake := range stakes {
		total += stake.Earned(r)
	}
	whole := split{}
	for _, stake := range stakes {
		inside := allIn(stake.Currency)
		if stake.Series != "" {
			inside, err = walk{day: w.day}.through(stake.Series, p)
			if err != nil {
				return nil, err
			}
		}
		undo, err := w.undo(stake.Currency, x.Currency, market.London4pm, p)
		if err != nil {
			return nil, err
		}
		whole.add(inside, stake.Earned(r)/total, undo)
	}
	return whole, nil
}

// followed splits a derived index as what it follows is split.
func (w walk) followed(env engine.Env, p period) (split, error) {
	method := env.Index.MethodOn(p.to)
	of := method.Inputs().Followed()
	if of == "" {
		return allIn(env.Index.Currency), nil
	}
	behind := p
	if l, lags := method.(engine.Lagger); lags {
		behind.from = env.Calendar.Shift(p.from, -l.UnderlyingLag())
		behind.to = env.Calendar.Shift(p.to, -l.UnderlyingLag())
	}
	inside, err := w.through(of, behind)
	if err != nil {
		return nil, err
	}
	if multiplier, multiplies := method.(engine.Multiplier); multiplies {
		return w.multiplied(inside, env.Index, multiplier.Leverage(), p)
	}
	// An overlay takes its underlying's return unconverted.
	fixing := market.London4pm
	if converter, converts := method.(engine.Converter); converts {
		fixing = converter.RateFixing()
	} else if len(method.Inputs().Underlying) > 0 {
		return inside, nil
	}
	currency, err := w.currencyOf(of, p.to)
	if err != nil {
		return nil, err
	}
	return w.converted(inside, currency, env.Index.Currency, fixing, p)
}

// multiplied splits an index that holds a multiple of its underlying, and the rest in cash.
func (w walk) multiplied(inside split, x *engine.Index, leverage float64, p period) (split, error) {
	scale, err := w.underlyingPerLevel(x, p)
	if err != nil {
		return nil, err
	}
	invested := float64(leverage * scale)
	whole := split{}
	whole.add(inside, invested, 1)
	whole.add(allIn(x.Currency), 1-invested, 1)
	return whole, nil
}

// rolling splits a hedged index or a currency basket. What is hedged counts as
// the home currency, so its return stays as it is.
func (w walk) rolling(env engine.Env, roller engine.Roller, p period) (split, error) {
	var inside split
	var err error
	if weights := roller.SuppliedWeights(); weights != nil {
		inside, err = w.weighted(weights, env.Index.Currency, p)
	} else {
		inside, err = walk{day: w.day, rolled: true}.followed(env, p)
	}
	if err != nil {
		return nil, err
	}
	scale, err := w.underlyingPerLevel(env.Index, p)
	if err != nil {
		return nil, err
	}
	home := major(env.Index.Currency)
	whole := split{}
	rest := 1.0
	for _, c := range inside.currencies() {
		open := scale
		if c != home {
			open = float64(scale * (1 - roller.HedgedShare(env, c, p.to-1)))
		}
		whole.add(split{c: inside[c]}, open, 1)
		rest -= float64(open * inside[c].actual)
	}
	whole.add(allIn(home), rest, 1)
	return whole, nil
}

// underlyingPerLevel returns the growth of a derived index's underlying over its
// own, which turns shares of the one's close into shares of the other's.
func (w walk) underlyingPerLevel(x *engine.Index, p period) (float64, error) {
	underlying := x.MethodOn(p.to).Inputs().Underlying
	if len(underlying) == 0 {
		return 1, nil
	}
	theirs, err := w.growth(underlying[0], p)
	if err != nil {
		return 0, err
	}
	own, err := w.growth(x.Series()[0].ID, p)
	if err != nil {
		return 0, err
	}
	if own == 0 || theirs == 0 {
		return 0, nil
	}
	return theirs / own, nil
}

// growth returns a level's close over its start, or zero if it started at zero.
func (w walk) growth(id market.ID, p period) (float64, error) {
	first, err := w.day.Market.Price(id, p.from)
	if err != nil || first.Price == 0 {
		return 0, err
	}
	last, err := w.day.Market.Price(id, p.to)
	if err != nil {
		return 0, err
	}
	converted, err := w.day.Market.Redenomination(id, p.from, p.to)
	if err != nil {
		return 0, err
	}
	return last.Price * w.day.Market.SplitFactor(id, p.from, p.to) / (first.Price * converted), nil
}

// weighted splits a level in the home currency by weights that are taken to hold
// at the period's start.
func (w walk) weighted(weights map[market.Currency]float64, home market.Currency, p period) (split, error) {
	grown := split{}
	total := 0.0
	for _, c := range slices.Sorted(maps.Keys(weights)) {
		if weights[c] == 0 {
			continue
		}
		undo, err := w.undo(c, home, market.London4pm, p)
		if err != nil {
			return nil, err
		}
		grown[c] = share{actual: weights[c] / undo, unmoved: weights[c]}
		total += grown[c].actual
	}
	whole := split{}
	whole.add(grown, 1/total, 1)
	return whole, nil
}

// converted restates a split in another currency.
func (w walk) converted(s split, from, into market.Currency, fixing market.Fixing, p period) (split, error) {
	undo, err := w.undo(from, into, fixing, p)
	if err != nil {
		return nil, err
	}
	whole := split{}
	whole.add(s, 1, undo)
	return whole, nil
}

// undo returns a rate at the period's start over that at its end. The index that
// used these rates has already checked them.
func (w walk) undo(base, quote market.Currency, fixing market.Fixing, p period) (float64, error) {
	start, err := w.day.Market.Spot(base, quote, p.from, fixing)
	if err != nil {
		return 0, err
	}
	end, err := w.day.Market.Spot(base, quote, p.to, fixing)
	if err != nil {
		return 0, err
	}
	return start.Value / end.Value, nil
}

func major(c market.Currency) market.Currency {
	c, _ = c.Major()
	return c
}
