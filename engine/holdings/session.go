package holdings

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// session is a book on its way through one business day.
type session struct {
	*Book
	day   *engine.Day
	date  calendar.Date // later than day.Date in a preview
	data  *market.Data  // as understood on date
	rules Dividends

	touched positions
	owed    positions // those with spin-offs yet to be issued
	issued  []spinOff
	applied []engine.AppliedAction
	given   []market.Action // the day's removals that have a price
	moves   []move          // those of applied that the divisors have yet to absorb
	borne   float64         // what delisting prices added to the previous close's value
	left    bool            // a name has left
	renamed bool            // a name has a new id
	eve     *eve            // nil unless workings are wanted
}

// isPreview reports whether the session opens the day after the one being calculated.
func (s *session) isPreview() bool { return s.date != s.day.Date }

// move is the change in market value that an applied action made.
type move struct {
	action int
	value  float64
}

func (b *Book) step(day *engine.Day, rules Dividends) error {
	if day.IsBase() {
		b.Date = day.Date
		b.Closes = slices.Repeat([]float64{day.Index.Base.Value}, len(day.Series))
		return nil
	}
	if err := b.attach(day); err != nil {
		return err
	}
	s := session{Book: b, day: day, date: day.Date, data: day.Market, rules: rules}
	s.noteEve()
	if err := s.open(); err != nil {
		return err
	}
	if err := s.close(); err != nil {
		return err
	}
	for _, p := range s.touched {
		p.today = nil
	}
	err := s.followShares()
	day.Result.Actions = s.applied
	return err
}

// open applies the actions due to the previous closes, and sets the divisors so
// that no level moves at the previous day's rates.
func (s *session) open() error {
	if err := s.followChanges(); err != nil {
		return err
	}
	before := 0.0
	rates := s.Rates
	var halted positions
	s.queue = s.queue[:0]
	for _, p := range s.Positions {
		before += p.value(rates)
		if p.carried {
			halted = append(halted, p)
		}
		if p.nextAction <= s.date {
			s.enqueue(p)
		}
	}
	if err := s.reopenClaims(halted); err != nil {
		return err
	}
	if len(s.queue) == 0 && len(s.owed) == 0 {
		return nil
	}
	if err := s.applyQueue(); err != nil {
		return err
	}
	if s.left {
		s.Positions = slices.DeleteFunc(s.Positions, func(p *position) bool { return p.today != nil && p.today.left })
		s.touched = slices.DeleteFunc(s.touched, func(p *position) bool { return p.today.left })
		s.pruneRates()
	}
	if err := s.checkDistinct(); err != nil {
		return err
	}
	if err := s.absorb(0, before+s.borne); err != nil {
		return err
	}
	if s.rules.Reinvest == AtOpen {
		value := s.value()
		for i, series := range s.day.Series {
			s.Divisors[i] *= (value - s.cash(series.Return, s.Rates)) / value
		}
	}
	return nil
}

// absorb moves the divisors by the change in market value since it was before,
// and shows each action's part on those applied from first on.
func (s *session) absorb(first int, before float64) error {
	unit := s.unit(s.day.Index, s.date, 0)
	start, value := s.Divisors[0]/unit/s.day.Scale, before
	if len(s.moves) > 0 {
		after := s.value()
		if !(after > 0) {
			last := s.applied[s.moves[len(s.moves)-1].action]
			return fmt.Errorf("after the %s of %s the index holds nothing of value; "+
				"correct the data, or end the index before this day", last.Type, last.ID)
		}
		s.scaleDivisors(after / before)
	}
	divisor := start
	for i := first; i < len(s.applied); i++ {
		s.applied[i].DivisorBefore = divisor
		if len(s.moves) > 0 && s.moves[0].action == i {
			value += s.moves[0].value
			divisor = start * value / before
			s.moves = s.moves[1:]
			if len(s.moves) == 0 {
				divisor = s.Divisors[0] / unit / s.day.Scale
			}
		}
		s.applied[i].DivisorAfter = divisor
	}
	return nil
}

// cash returns the day's ordinary dividends that a return reinvests.
func (s *session) cash(r engine.Return, rates []rate) float64 {
	sum := 0.0
	for _, p := range s.touched {
		switch r {
		case engine.Gross, engine.Total:
			sum += float64(p.today.gross * p.shares * rates[p.slot].Value)
		case engine.Net:
			sum += float64(p.today.net * p.shares * rates[p.slot].Value)
		case engine.Price:
		}
	}
	return sum
}

// followShares applies the new rows of the shares table, after the close.
func (s *session) followShares() error {
	if !s.Style.followsShares() {
		return nil
	}
	first, before := len(s.applied), 0.0
	for _, p := range s.Positions {
		if p.nextCount > s.date {
			continue
		}
		p.count = 0
		p.nextCount = cmp.Or(s.day.Market.NextShareCount(p.id, s.date), never)
		count, err := s.count(s.day, p, s.Style)
		if err != nil {
			return err
		}
		if p.factor == 0 || count*p.factor == p.shares {
			continue
		}
		if before == 0 {
			before = s.value()
		}
		s.record(market.Action{
			Date: s.date,
			ID:   p.id,
			Type: engine.ShareChange,
		}, p, p.price, count*p.factor, absorbed, "")
	}
	return s.absorb(first, before)
}
