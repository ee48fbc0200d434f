package holdings

import (
	"fmt"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
)

// UnpricedSpinOff is the alert that only one side of a spin-off has traded.
const UnpricedSpinOff engine.AlertKind = "unpriced-spin-off"

// spinOff is a position's claim to shares of a new line.
type spinOff struct {
	action market.Action
	ratio  float64   // for each share held after the day's other actions
	line   *position // nil until the shares are issued
	parent *position
	// reopened is set if the ex-date has passed, and neither side has traded since.
	reopened bool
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
		line, err := s.line(*o, p)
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
		old := line.shares / (line.shares + float64(shares))
		line.today.dilute(1 / old)
		o.line = line
		o.parent = p
		s.issued = append(s.issued, *o)
		line.today.received = true
		s.give(o.action, p, line, shares, line.price*old, neutral)
		if o.reopened { // It was listed on its ex-date.
			s.applied = s.applied[:len(s.applied)-1]
		}
	}
	return nil
}

// line returns the position in a spin-off's target, adding an empty one if need be.
func (s *session) line(o spinOff, parent *position) (*position, error) {
	id := s.target(o.action)
	i, held := s.search(id)
	if held {
		return s.Positions[i], nil
	}
	line, err := s.newPosition(s.day, s.data, id)
	if err != nil {
		return nil, err
	}
	line.factor = parent.factor
	line.sleeves = parent.sleeves
	line.due(o.action.Date) // these are older than the index's shares
	s.enqueue(line)
	s.Positions = slices.Insert(s.Positions, i, line)
	return line, nil
}

// spinOffByValue serves an index that takes no new line. The value is that of
// the line's last close before the ex-date, or else of its first.
func (s *session) spinOffByValue(a market.Action, p *position) error {
	m := s.data
	on := s.Date
	id := s.target(a)
	if _, err := m.Security(id); err != nil {
		return err
	}
	if _, traded := m.LastClose(id, on); !traded {
		on = s.date
		if s.isPreview() {
			s.record(a, p, p.price, p.shares, neutral, "the value is not known until "+string(a.Target)+" has a close")
			return nil
		}
	}
	if _, traded := m.LastClose(id, on); !traded && s.day.Rules().Has(rules.SpinOffValues) {
		price, err := m.IndicativePrice(p.id, a, on)
		if err != nil {
			return err
		}
		if price > 0 {
			s.day.Alert(UnpricedSpinOff, "%s, spun off from %s, has no close, so it is valued by the fall in "+
				"the price of %[2]s; give the spin-off an amount if there is one", id, p.id)
			return s.payOut(a, p, a.Ratio*price, "valued by the fall in the price of "+string(p.id))
		}
	}
	line, err := m.SecurityOn(id, on)
	if err != nil {
		return err
	}
	quote, err := m.Price(id, on)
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
		case s.day.Rules().Has(rules.SpinOffValues): // Both sides have been valued, and reported.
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
