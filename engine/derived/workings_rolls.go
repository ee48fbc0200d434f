package derived

import (
	"cmp"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// This file reports the workings of the indexes that roll. Each function that notes something
// does nothing unless workings are wanted, and none changes a state.

// noteForward reports a forward that makes today's level, at the rate that it is marked at.
func noteForward(day *engine.Day, s *hedgedState, f forward, marked float64) {
	w := day.Result.Workings
	if w == nil {
		return
	}
	w.Hedge = cmp.Or(w.Hedge, &engine.Hedge{})
	w.Hedge.Forwards = append(w.Hedge.Forwards, engine.Exposure{
		Currency: f.Currency, Notional: s.RollLevel * s.MAF * f.Notional, Sold: f.Rate, Marked: marked,
	})
}

// noteHedge completes the day's hedge, before any roll. A level at zero no longer follows from its forwards.
func noteHedge(day *engine.Day, s *hedgedState) error {
	w := day.Result.Workings
	if w == nil {
		return nil
	}
	if s.Level == 0 || w.Hedge == nil {
		w.Hedge = &engine.Hedge{Unhedged: s.Level}
		return nil
	}
	w.Hedge.Unhedged = s.RollLevel * s.Growth
	// The state keeps only ratio × weight × spot, so the ratio and the spot are looked up again.
	env, err := day.EnvOn(s.Roll)
	if err != nil {
		return err
	}
	fixing, err := fixingDay(env, s.Roll)
	if err != nil {
		return err
	}
	ratios := env.Index.MethodOn(s.Roll).(*Hedged).Ratio
	for i, f := range s.Forwards {
		e := &w.Hedge.Forwards[i]
		e.Ratio = ratios.of(f.Currency)
		spot, err := day.Market.Spot(major(day.Index.Currency), f.Currency, fixing, market.London4pm)
		if err == nil && e.Ratio != 0 { // A rate withdrawn since then costs the weight, and not the day.
			e.Weight = tidyWeight(f.Notional / (e.Ratio * spot.Value))
		}
	}
	return nil
}

// tidyWeight drops the digits that dividing leaves, so that a supplied weight reads as it was given.
func tidyWeight(weight float64) float64 { return math.Round(weight*1e14) / 1e14 }

// fixingDay returns the cut-off of the roll at a day's close. A first roll is its own.
func fixingDay(env engine.Env, roll calendar.Date) (calendar.Date, error) {
	event, err := env.EventOn(roll)
	if err != nil || event == nil {
		return roll, err
	}
	return event.Cutoff, nil
}

// noteRoll reports the forwards that the state has just sold. A currency without one stays unhedged.
func (h *Hedged) noteRoll(day *engine.Day, s *hedgedState, weights []currencyWeight, cutoff calendar.Date) error {
	w := day.Result.Workings
	if w == nil {
		return nil
	}
	w.Roll = &engine.Roll{Fixing: cutoff, Date: day.Date}
	for _, share := range weights {
		e := engine.Exposure{Currency: share.currency, Weight: share.weight}
		sold := slices.IndexFunc(s.Forwards, func(f forward) bool { return f.Currency == share.currency })
		if sold >= 0 {
			var err error
			e, err = h.exposure(day, s, share, cutoff)
			if err != nil {
				return err
			}
			e.Notional = s.RollLevel * s.MAF * s.Forwards[sold].Notional // to the bit as the next days give it
			e.Sold = s.Forwards[sold].Rate
		}
		w.Roll.Exposures = append(w.Roll.Exposures, e)
	}
	return nil
}

// PreviewRoll implements engine.RollPreviewer.
func (h *Hedged) PreviewRoll(day *engine.Day, state engine.State, event engine.Event) (*engine.Roll, error) {
	s := state.(*hedgedState)
	if s.Level == 0 || len(s.Trail) == 0 {
		return nil, nil
	}
	weights, err := currencyWeights(day, h.Weights, h.Of, event.Cutoff)
	if err != nil {
		return nil, err
	}
	roll := &engine.Roll{Fixing: event.Cutoff, Date: event.Implementation}
	for _, share := range weights {
		e, err := h.exposure(day, s, share, event.Cutoff)
		if err != nil {
			return nil, err
		}
		roll.Exposures = append(roll.Exposures, e)
	}
	return roll, nil
}

// exposure gives a currency its notional: the cut-off's level × ratio × weight × the cut-off's spot rate.
func (h *Hedged) exposure(
	day *engine.Day, s *hedgedState, share currencyWeight, cutoff calendar.Date,
) (engine.Exposure, error) {
	e := engine.Exposure{Currency: share.currency, Weight: share.weight}
	home := major(day.Index.Currency)
	if share.currency == home || h.Ratio.of(share.currency) == 0 {
		return e, nil
	}
	spot, err := day.Market.Spot(home, share.currency, cutoff, market.London4pm)
	if err != nil {
		return e, err
	}
	e.Ratio = h.Ratio.of(share.currency)
	e.Spot = spot.Value
	e.Notional = s.Trail.at(day, cutoff) * e.Ratio * e.Weight * e.Spot
	return e, nil
}

// noteDeposit reports one currency for each series, in the home currency's points.
func noteDeposit(day *engine.Day, s *currencyBasketState, d deposit, spot, interest float64) {
	w := day.Result.Workings
	if w == nil {
		return
	}
	for i := range w.Series {
		noted := engine.Deposit{
			Currency: d.Currency, Notional: s.Price.Fixed * d.Units, Spot: spot, Days: day.Date.Sub(s.Roll),
		}
		if w.Series[i].Return != engine.Price {
			noted.Notional = s.Total.Fixed * d.Units
			noted.Interest = interest
		}
		w.Series[i].Deposits = append(w.Series[i].Deposits, noted)
	}
}

// noteSeriesRate reports the rate into a series' currency, and puts its deposits in its own points.
func noteSeriesRate(day *engine.Day, series int, rate, baseRate float64) {
	noteConversion(day, series, rate, 0)
	if w := day.Result.Workings; w != nil {
		for i := range w.Series[series].Deposits {
			w.Series[series].Deposits[i].Notional /= baseRate
		}
	}
}

// noteBasketRoll reports the weights that a currency basket has just taken on.
func noteBasketRoll(day *engine.Day, weights []currencyWeight, cutoff calendar.Date) (err error) {
	if w := day.Result.Workings; w != nil {
		w.Roll, err = basketRoll(day, weights, engine.Event{Cutoff: cutoff, Implementation: day.Date})
	}
	return err
}

// PreviewRoll implements engine.RollPreviewer.
func (b *CurrencyBasket) PreviewRoll(day *engine.Day, _ engine.State, event engine.Event) (*engine.Roll, error) {
	weights, err := currencyWeights(day, b.Weights, b.Of, event.Cutoff)
	if err != nil {
		return nil, err
	}
	return basketRoll(day, weights, event)
}

func basketRoll(day *engine.Day, weights []currencyWeight, event engine.Event) (*engine.Roll, error) {
	roll := &engine.Roll{Fixing: event.Cutoff, Date: event.Implementation}
	for _, share := range weights {
		spot, err := day.Market.Spot(share.currency, major(day.Index.Currency), event.Cutoff, market.London4pm)
		if err != nil {
			return nil, err
		}
		roll.Exposures = append(roll.Exposures,
			engine.Exposure{Currency: share.currency, Weight: share.weight, Spot: spot.Value})
	}
	return roll, nil
}
