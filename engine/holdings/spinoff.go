package holdings

import (
	"fmt"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// UnpricedSpinOff is the alert that only one side of a spin-off has traded.
const UnpricedSpinOff engine.AlertKind = "unpriced-spin-off"

// spinOff is a new line that a position gave rise to today.
type spinOff struct {
	line  *position
	ratio float64
}

func (s *session) spinOff(a market.Action, p *position) error {
	switch {
	case a.Target == "", s.Style == OneShare && a.Amount > 0:
		return s.payOut(a, p, a.Amount, "")
	case s.Style == OneShare:
		return s.spinOffByValue(a, p)
	}
	i, held := s.search(a.Target)
	if !held {
		line, err := s.newPosition(s.day, a.Target)
		if err != nil {
			return err
		}
		line.factor, line.sleeves = p.factor, p.sleeves
		line.due(a.Date) // these are older than the index's shares
		s.enqueue(line)
		s.Positions = slices.Insert(s.Positions, i, line)
	}
	line, shares := s.Positions[i], a.Ratio*p.shares
	s.record(a, p, p.price, p.shares, neutral, "")
	if s.touch(line); shares > 0 {
		// The new shares open at zero, which averages down those of a member.
		old := line.shares / (line.shares + shares)
		line.today.gross, line.today.net, line.today.received = line.today.gross*old, line.today.net*old, true
		s.give(a, p, line, shares, line.price*old, neutral)
		p.today.spinOffs = append(p.today.spinOffs, spinOff{line, a.Ratio})
	}
	return nil
}

// spinOffByValue serves an index that takes no new line. The value is that of
// the line's last close before the ex-date, or else of its first.
func (s *session) spinOffByValue(a market.Action, p *position) error {
	m, on := s.day.Market, s.Date
	line, err := m.Security(a.Target)
	if err != nil {
		return err
	}
	if _, traded := m.LastClose(a.Target, on); !traded {
		if on = s.date; on != s.day.Date {
			s.record(a, p, p.price, p.shares, neutral, "the value is not known until "+string(a.Target)+" has a close")
			return nil
		}
	}
	quote, err := m.Price(a.Target, on)
	if err != nil {
		return fmt.Errorf("a price-weighted index takes it by value, so give it an amount; or else: %w", err)
	}
	rate, err := s.day.Spot(line.Currency, p.security.Currency, on, market.London4pm)
	if err != nil {
		return err
	}
	return s.payOut(a, p, a.Ratio*quote.Price*rate, fmt.Sprintf("valued at the close of %s on %s", a.Target, quote.Date))
}

// spunOff returns the closing value, per share and in its currency, of the lines
// that a position gave rise to today.
func (s *session) spunOff(p *position) float64 {
	sum := 0.0
	for _, o := range p.today.spinOffs {
		switch {
		case o.line.today.left:
			continue
		case o.line.price == 0:
			s.day.Alert(UnpricedSpinOff, "%s, spun off from %s, has no price, and counts as zero until it has; load an indicative one", o.line.id, p.id)
		case p.carried:
			s.day.Alert(UnpricedSpinOff, "%s has no price since it spun off %s, whose value counts twice until it has; load an indicative one", p.id, o.line.id)
		}
		sum += o.ratio * o.line.price * s.Rates[o.line.slot].Value / s.Rates[p.slot].Value
	}
	return sum
}
