package holdings

import (
	"errors"
	"math"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// close values the book at the day's prices and rates.
func (s *session) close() error {
	day, opening := s.day, slices.Clone(s.Rates)
	for i, r := range s.Rates {
		var err error
		s.Rates[i].Value, err = day.Spot(r.Currency, day.Index.Currency, s.date, market.London4pm)
		if err != nil {
			return err
		}
	}
	if err := s.convert(day); err != nil {
		return err
	}
	s.noteGivenPrices()
	value, carried, err := s.mark()
	if err != nil {
		return err
	}
	revalued, err := s.valueSpinOffs()
	if err != nil {
		return err
	}
	repriced := s.markGiven()
	if revalued || repriced {
		value = s.value()
	}
	if !(value > 0) {
		return errors.New(
			"the index holds nothing of value; check the day's prices and rates, or end the index before this day")
	}
	s.Date = s.date
	for i, series := range day.Series {
		rates, earned := s.Rates, value
		if series.Currency == market.Local { // the divisor takes out the move in rates
			rates = opening
			earned, err = s.localValue(opening)
			if err != nil {
				return err
			}
		}
		if s.rules.Reinvest != AtOpen {
			earned += s.cash(series.Return, rates)
		}
		s.Divisors[i] *= value / earned
		s.Closes[i] = value * s.Conversions[i] / s.Divisors[i]
	}
	s.startLate(day, value)
	s.report(day.Index, s.date, day.Result.Levels, value)
	if day.ReportStakes {
		day.Result.Stakes = s.stakes()
	}
	if day.Detail {
		day.Result.Close = s.constituents(opening)
		s.explain(opening, value)
		s.noteClose(opening)
	}
	s.checkTouched()
	return s.checkCarried(day, carried, value)
}

// explain gives the figures, in the index's currency, behind the day's returns.
func (s *session) explain(opening []rate, value float64) {
	open, rates := 0.0, s.Rates
	for _, p := range s.Positions {
		open += float64(p.shares * p.open * opening[p.slot].Value)
	}
	if s.rules.Reinvest == AtOpen {
		rates = opening
	}
	s.day.Term("opening value", open)
	s.day.Term("closing value", value)
	if gross := s.cash(engine.Gross, rates); gross > 0 {
		s.day.Term("gross dividends", gross)
		if s.hasNet() {
			s.day.Term("net dividends", s.cash(engine.Net, rates))
		}
	}
}

// mark gives each position the day's price. It returns the market value, and
// the positions whose price is an earlier one.
func (s *session) mark() (value float64, carried positions, err error) {
	date := s.date
	rates := s.Rates
	bound := 1 + s.day.Limits.MaxMove
	for _, p := range s.Positions {
		p.open = p.price
		if i := p.next; i < len(p.dates) && p.dates[i] == date && p.closes[i] > 0 && p.closes[i] <= math.MaxFloat64 {
			p.price = p.closes[i]
			p.next = i + 1
			p.carried = false
		} else if err := s.markIrregular(p); err != nil {
			return 0, nil, err
		} else if p.carried && !p.hasGivenPrice {
			carried = append(carried, p)
		}
		if p.today == nil && (p.price > p.open*bound || p.open > p.price*bound) && !p.hasGivenPrice {
			s.day.CheckMove(p.id, p.open, p.price)
		}
		value += p.value(rates)
	}
	return value, carried, nil
}

// markIrregular prices a series, and a security whose next close is not simply
// a good one of today: it is halted, say, or traded while the index was closed.
func (s *session) markIrregular(p *position) error {
	fresh := p.series
	for ; p.next < len(p.dates) && p.dates[p.next] <= s.date; p.next++ {
		fresh = true
	}
	if !fresh && p.today != nil && p.today.received {
		_, fresh = s.day.Market.LastClose(p.id, s.date)
	}
	p.carried = true
	if !fresh {
		return nil
	}
	quote, err := s.day.Market.Price(p.id, s.date)
	p.price = quote.Price
	p.carried = quote.Date != s.date
	return err
}

// checkTouched judges the moves of the positions that had actions.
func (s *session) checkTouched() {
	for _, p := range s.touched {
		paid := p.today.gross + s.spunOff(p)
		s.notePaid(p, paid)
		switch {
		case p.today.received, p.hasGivenPrice, p.carried && p.price == p.open:
		case paid < p.open:
			s.day.CheckMove(p.id, p.open-paid, p.price)
		case p.today.gross >= p.open: // found when it was paid
		default: // a new line worth more than its parent was
			s.day.CheckMove(p.id, p.open, p.price+paid)
		}
	}
}

func (b *Book) checkCarried(day *engine.Day, carried positions, value float64) error {
	var ids []market.ID
	unpriced := 0.0
	for _, p := range carried {
		expected, err := day.PriceExpected(*p.security)
		if err != nil {
			return err
		}
		if expected {
			ids = append(ids, p.id)
			unpriced += p.value(b.Rates)
		}
	}
	day.CheckUnpriced(ids, unpriced/value)
	return nil
}

// checkBought judges a new portfolio, which may have been bought at old prices.
func (b *Book) checkBought(day *engine.Day) error {
	if slices.ContainsFunc(day.Result.Findings, func(f engine.Finding) bool { return f.Check == engine.Unpriced }) {
		return nil
	}
	var carried positions
	for _, p := range b.Positions {
		if p.carried {
			carried = append(carried, p)
		}
	}
	return b.checkCarried(day, carried, b.value())
}
