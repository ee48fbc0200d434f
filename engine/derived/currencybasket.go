package derived

import (
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// CurrencyBasket holds the currencies of an index against a home currency. Its
// price return is their spot move; its total return adds their interest.
type CurrencyBasket struct {
	Of      market.ID     `yaml:"of" doc:"The index whose currency weights are held; needed unless weights are given."`
	Rate    Rate          `yaml:"rate" doc:"The home currency's one-month rate; needed for a total return."`
	Review  calendar.Rule `yaml:"review" doc:"The closes at which the weights are reset and the forwards roll."`
	Lag     int           `yaml:"lag" doc:"The business days before a roll at which its weights are fixed."`
	Weights Weights       `yaml:"weights" doc:"Weights by currency that sum to 1, in place of those of an index."`
}

type currencyBasketState struct {
	Series    []float64     `json:"series"`
	BaseRates []float64     `json:"base_rates"` // each series' currency for one of home, as of the base date
	Price     homeLevel     `json:"price"`
	Total     homeLevel     `json:"total"`
	Roll      calendar.Date `json:"roll"`      // the last one
	HomeRate  float64       `json:"home_rate"` // that of the roll day, as a fraction
	Deposits  []deposit     `json:"deposits"`  // by ascending currency
}

// homeLevel is one return of the basket in the home currency.
type homeLevel struct {
	Trail trail   `json:"trail"`
	Fixed float64 `json:"fixed"` // the level at the last roll's cut-off
}

// deposit is one currency of the basket. Rates are home per foreign.
type deposit struct {
	Currency market.Currency `json:"currency"`
	Units    float64         `json:"units"` // weight / the cut-off's spot rate
	Carry    float64         `json:"carry"` // spot / forward at the roll; zero without a forward
}

func (s *currencyBasketState) Levels() []float64 { return s.Series }

// Waiting implements engine.LateStarter.
func (s *currencyBasketState) Waiting(series int) bool { return s.BaseRates[series] == 0 }

// SetDefaults rolls monthly, with a day's lag.
func (b *CurrencyBasket) SetDefaults() {
	b.Review = calendar.Rule{Day: calendar.LastBusinessDay}
	b.Lag = 1
}

// Kind implements engine.Method.
func (*CurrencyBasket) Kind() string { return "currency_basket" }

// HasVariants implements engine.Method.
func (*CurrencyBasket) HasVariants() bool { return true }

// NewState implements engine.Method.
func (*CurrencyBasket) NewState() engine.State { return &currencyBasketState{} }

// Inputs implements engine.Method.
func (b *CurrencyBasket) Inputs() engine.Inputs {
	return engine.Inputs{HoldingsOf: b.Weights.holdingsOf(b.Of), Rates: b.Rate.ids()}
}

// Validate implements engine.Method.
func (b *CurrencyBasket) Validate(x *engine.Index) []engine.Problem {
	var p problems
	p.Unless(b.Of != "" || b.Weights != nil, "of", "name the index whose currencies are held, or give weights")
	if b.Rate.isSet() || earnsInterest(x) {
		p.rate("rate", b.Rate)
	}
	p.Unless(!slices.Contains(x.Currencies, market.Local), "",
		"a currency basket has no local-currency return; remove %s from its currencies", market.Local)
	p.Rule("review", &b.Review)
	p.lag(b.Lag)
	p.weights(b.Weights)
	return p.List
}

func earnsInterest(x *engine.Index) bool {
	return slices.ContainsFunc(x.Returns, func(r engine.Return) bool { return r != engine.Price })
}

// Events implements engine.Scheduler.
func (b *CurrencyBasket) Events(env engine.Env, from, through calendar.Date) ([]engine.Event, error) {
	return rolls(env, b.Review, b.Lag, from, through), nil
}

// Step applies equations 61 and 62, then rolls the basket if it is due.
func (b *CurrencyBasket) Step(day *engine.Day, state engine.State) error {
	s := state.(*currencyBasketState)
	price := day.Index.Base.Value
	total := day.Index.Base.Value
	var err error
	if !day.IsBase() {
		price, total, err = b.value(day, s)
		if err != nil {
			return err
		}
	}
	s.Price.Trail.add(price)
	s.Total.Trail.add(total)
	if err := s.convert(day, price, total); err != nil {
		return err
	}
	switch {
	case day.IsBase():
		s.Roll = b.Review.Previous(day.Calendar, day.Date) // bounds the search for a forward
		return b.roll(day, s, day.Date)
	case day.Event != nil:
		return b.roll(day, s, day.Event.Cutoff)
	}
	return nil
}

func (b *CurrencyBasket) value(day *engine.Day, s *currencyBasketState) (price, total float64, err error) {
	// The roll day's rate is published the morning after, so it is read then.
	if day.Previous == s.Roll && earnsInterest(day.Index) {
		s.HomeRate, err = b.Rate.on(day, s.Roll)
		if err != nil {
			return 0, 0, err
		}
	}
	elapsed, length := period(day, b.Review, s.Roll)
	for _, d := range s.Deposits {
		spot, err := day.Spot(d.Currency, major(day.Index.Currency), day.Date, market.London4pm)
		if err != nil {
			return 0, 0, err
		}
		rate := 0.0
		if d.Carry != 0 {
			rate = moneyMarketYear / length * (float64(d.Carry*(1+s.HomeRate*length/moneyMarketYear)) - 1)
			day.Term(string(d.Currency)+" implied rate", rate)
		}
		noteDeposit(day, s, d, spot, rate)
		day.Term(string(d.Currency)+" spot rate", spot)
		price += float64(d.Units * spot)
		total += float64(d.Units * spot * (1 + rate*elapsed/moneyMarketYear))
	}
	return s.Price.Fixed * price, s.Total.Fixed * total, nil
}

// convert sets each series from its return's home level, by equation 37.
func (s *currencyBasketState) convert(day *engine.Day, price, total float64) error {
	if day.IsBase() {
		s.Series = slices.Repeat([]float64{day.Index.Base.Value}, len(day.Series))
		s.BaseRates = make([]float64, len(day.Series))
	}
	for i, series := range day.Series {
		if s.Waiting(i) {
			waits, err := day.AwaitsRate(day.Index.Currency, series.Currency, market.London4pm)
			if err != nil {
				return err
			}
			if waits {
				continue
			}
		}
		rate, err := day.Spot(day.Index.Currency, series.Currency, day.Date, market.London4pm)
		if err != nil {
			return err
		}
		home := total
		if series.Return == engine.Price {
			home = price
		}
		if s.Waiting(i) {
			s.BaseRates[i] = rate * (home / day.Index.Base.Value)
		} else {
			s.Series[i] = home * (rate / s.BaseRates[i])
		}
		noteSeriesRate(day, i, rate, s.BaseRates[i])
	}
	return nil
}

// roll sets the next period's deposits at today's close.
func (b *CurrencyBasket) roll(day *engine.Day, s *currencyBasketState, cutoff calendar.Date) error {
	weights, err := currencyWeights(day, b.Weights, b.Of, cutoff)
	if err != nil {
		return err
	}
	s.Deposits = nil
	for _, w := range weights {
		day.Term(string(w.currency)+" next weight", w.weight)
		spot, err := day.Spot(w.currency, major(day.Index.Currency), cutoff, market.London4pm)
		if err != nil {
			return err
		}
		d := deposit{Currency: w.currency, Units: w.weight / spot}
		if earnsInterest(day.Index) {
			d.Carry, err = carry(day, w.currency, s.Roll)
			if err != nil {
				return err
			}
		}
		s.Deposits = append(s.Deposits, d)
	}
	s.Roll = day.Date
	s.Price.Fixed = s.Price.Trail.at(day, cutoff)
	s.Total.Fixed = s.Total.Trail.at(day, cutoff)
	return noteBasketRoll(day, weights, cutoff)
}

// carry returns today's spot rate over the latest forward since the last roll,
// or zero if there is none.
func carry(day *engine.Day, foreign market.Currency, lastRoll calendar.Date) (float64, error) {
	home := major(day.Index.Currency)
	outright, err := latestForward(day, foreign, home)
	if err != nil {
		return 0, err
	}
	if outright.Date < lastRoll {
		day.Alert(MissingForward,
			"there is no %s/%s forward rate from %s to the roll of %s, so %s earns no interest until the next roll",
			foreign, home, lastRoll, day.Date, foreign)
		return 0, nil
	}
	day.Record(outright.Fallbacks...)
	spot, err := day.Spot(foreign, home, day.Date, market.London4pm)
	if err != nil {
		return 0, err
	}
	return spot / outright.Value, nil
}
