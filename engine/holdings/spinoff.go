package holdings

import (
	"fmt"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// UnpricedSpinOff is the alert that only one side of a spin-off has traded.
const UnpricedSpinOff engine.AlertKind = "unpriced-spin-off"

// spinOff is a position's claim to shares of a new line.
type spinOff struct {
	action market.Action
	ratio  float64   // for each share held after the day's other actions
	line   *position // nil until the shares are issued
}

func (s *session) spinOff(a market.Action, p *position) error {
	switch {
	case a.Target == "", s.Style == OneShare && a.Amount > 0:
		return s.payOut(a, p, a.Amount, "")
	case s.Style == OneShare:
		return s.spinOffByValue(a, p)
	}
	s.record(a, p, p.price, p.shares, neutral, "")
	p.today.spinOffs, s.owed = append(p.today.spinOffs, spinOff{action: a, ratio: a.Ratio}), append(s.owed, p)
	return nil
}

// issueOwed ends a date's actions. The parent's previous close still includes
// the new line, so the shares gained at that close get their part of it, and a
// parent that has left at that close gets none.
func (s *session) issueOwed() error {
	for _, p := range s.owed {
		if err := s.issue(p); err != nil {
			return err
		}
	}
	s.owed = nil
	return nil
}

func (s *session) issue(p *position) error {
	for i := range p.today.spinOffs {
		o := &p.today.spinOffs[i]
		shares := o.ratio * p.shares
		if o.line != nil || shares == 0 {
			continue
		}
		line, err := s.line(o.action, p)
		if err != nil {
			return failed(o.action, err)
		}
		s.touch(line)
		if line.today.left {
			return failed(o.action,
				fmt.Errorf("%s ceases to trade that same day; give the spin-off an amount in place of a target",
					line.id))
		}
		// The new shares open at zero, which averages down those of a member.
		old := line.shares / (line.shares + shares)
		line.today.dilute(1 / old)
		o.line = line
		line.today.received = true
		s.give(o.action, p, line, shares, line.price*old, neutral)
	}
	return nil
}

// line returns the position in a spin-off's target, adding an empty one if need be.
func (s *session) line(a market.Action, parent *position) (*position, error) {
	i, held := s.search(a.Target)
	if held {
		return s.Positions[i], nil
	}
	line, err := s.newPosition(s.day, a.Target)
	if err != nil {
		return nil, err
	}
	line.factor = parent.factor
	line.sleeves = parent.sleeves
	line.due(a.Date) // these are older than the index's shares
	s.enqueue(line)
	s.Positions = slices.Insert(s.Positions, i, line)
	return line, nil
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
		on = s.date
		if on != s.day.Date {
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
	return s.payOut(a, p, a.Ratio*quote.Price*rate,
		fmt.Sprintf("valued at the close of %s on %s", a.Target, quote.Date))
}

// spunOff returns the closing value, per share and in its currency, of the lines
// that a position gave rise to today.
func (s *session) spunOff(p *position) float64 {
	sum := 0.0
	for _, o := range p.today.spinOffs {
		switch {
		case o.line == nil || o.line.today.left:
			continue
		case o.line.price == 0:
			s.day.Alert(UnpricedSpinOff, "%s, spun off from %s, has no price, and counts as zero until it has; "+
				"load an indicative one", o.line.id, p.id)
		case p.carried:
			s.day.Alert(UnpricedSpinOff, "%s has no price since it spun off %s, whose value counts twice until it "+
				"has; load an indicative one", p.id, o.line.id)
		}
		sum += o.ratio * o.line.price * s.Rates[o.line.slot].Value / s.Rates[p.slot].Value
	}
	return sum
}
