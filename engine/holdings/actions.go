package holdings

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// pending is an action due on a position.
type pending struct {
	*market.Action
	position *position
}

// effects are what the day's actions leave for the close to take into account.
type effects struct {
	gross, net float64 // ordinary dividends per share held after all actions
	spinOffs   []spinOff
	received   bool // it was given shares in a spin-off
	left       bool
}

// dilute spreads what is due to each share over a multiple of the shares.
func (e *effects) dilute(by float64) {
	e.gross /= by
	e.net /= by
	for i := range e.spinOffs {
		e.spinOffs[i].ratio /= by
	}
}

// treatment says who bears an action's change in market value.
type treatment bool

const (
	neutral  treatment = false // there is none, and the divisors keep their bits
	absorbed treatment = true  // the divisors do
)

func (s *session) enqueue(p *position) {
	due := p.due(s.date)
	for i := range due {
		s.queue = append(s.queue, pending{&due[i], p})
	}
}

func (s *session) touch(p *position) {
	if p.today == nil {
		p.today, s.touched = &effects{}, append(s.touched, p)
	}
}

// applyQueue goes by date, type and id, so that an acquirer's split comes
// before the merger that pays in its shares.
func (s *session) applyQueue() error {
	s.applied = make([]engine.AppliedAction, 0, len(s.queue))
	s.touched = slices.Grow(s.touched, len(s.queue))
	if len(s.queue) == 0 {
		if err := s.issueOwed(); err != nil {
			return err
		}
	}
	for i, sorted := 0, 0; i < len(s.queue); i++ {
		if sorted < len(s.queue) { // at first, and when a new line brought actions of its own
			slices.SortStableFunc(s.queue[i:], comparePending)
			sorted = len(s.queue)
		}
		a, p := *s.queue[i].Action, s.queue[i].position
		if err := s.apply(a, p); err != nil {
			return failed(a, err)
		}
		if i+1 == sorted || s.queue[i+1].Date != a.Date {
			if err := s.issueOwed(); err != nil {
				return err
			}
		}
	}
	return nil
}

func failed(a market.Action, err error) error {
	return fmt.Errorf("the %s of %s on %s: %w", a.Type, a.ID, a.Date, err)
}

func comparePending(a, b pending) int {
	if a.Date == b.Date && a.Type != b.Type {
		return cmp.Compare(slices.Index(market.ActionTypes, a.Type), slices.Index(market.ActionTypes, b.Type))
	}
	return cmp.Compare(a.Date, b.Date)
}

func (s *session) apply(a market.Action, p *position) error {
	s.touch(p)
	if p.today.left {
		return nil
	}
	s.alertFormerID(a, p)
	a, conversion, err := s.quoted(a, p)
	if _, missing := errors.AsType[*market.MissingError](err); missing && !s.needsAmount(a) {
		s.record(a, p, p.price, p.shares, neutral, fmt.Sprintf("in %s, which has no exchange rate", a.Currency))
		return nil
	}
	if err != nil {
		return err
	}
	first := len(s.applied)
	if err := s.takeEffect(a, p); err != nil {
		return err
	}
	if conversion != "" && first < len(s.applied) {
		applied := &s.applied[first]
		applied.Note = strings.TrimPrefix(applied.Note+"; "+conversion, "; ")
	}
	return nil
}

func (s *session) takeEffect(a market.Action, p *position) error {
	switch a.Effect() {
	case market.Renames: // The position has its new id already.
		s.record(a, p, p.price, p.shares, neutral, "")
		return a.Validate()
	case market.Rescales:
		return s.split(a, p)
	case market.PaysIncome:
		return s.dividend(a, p)
	case market.PaysCapital:
		return s.payOut(a, p, a.Amount, "")
	case market.SpinsOff:
		return s.spinOff(a, p)
	case market.OffersShares:
		s.rights(a, p)
	case market.Merges:
		s.merger(a, p)
	case market.Delists:
		return s.delist(a, p)
	case market.UnknownEffect:
		return a.Validate()
	}
	return nil
}

// record gives a position its price and shares after an action.
func (s *session) record(a market.Action, p *position, price, shares float64, t treatment, note string) {
	applied := engine.AppliedAction{
		Action: a, PriceBefore: p.price, PriceAfter: price, SharesBefore: p.shares, SharesAfter: shares, Note: note,
	}
	before := p.value(s.Rates)
	p.price = price
	p.shares = shares
	if t == absorbed {
		s.moves = append(s.moves, move{len(s.applied), p.value(s.Rates) - before})
	}
	s.applied = append(s.applied, applied)
}

func (s *session) split(a market.Action, p *position) error {
	if !(a.Ratio > 0) {
		return fmt.Errorf("its ratio is %g; give the new shares for each old one", a.Ratio)
	}
	p.count = 0
	factor := a.ShareFactor(p.price)
	p.today.dilute(factor)
	if s.Style == OneShare {
		s.record(a, p, a.AdjustClose(p.price), p.shares, absorbed, "")
	} else {
		s.record(a, p, a.AdjustClose(p.price), p.shares*factor, neutral, "")
	}
	return nil
}

// canPay refuses a payment of the whole price or more, which is bad data.
func (p *position) canPay(amount float64) error {
	if rest := p.price - p.today.gross; p.price > 0 && !(amount < rest) {
		return fmt.Errorf("its amount of %g is not below the previous close of %g; correct it, in %s per share",
			amount, rest, p.security.Currency)
	}
	return nil
}

// payOut takes an amount off the previous close.
func (s *session) payOut(a market.Action, p *position, amount float64, note string) error {
	if err := p.canPay(amount); err != nil {
		return err
	}
	s.record(a, p, max(0, p.price-amount), p.shares, absorbed, note)
	return nil
}

func (s *session) rights(a market.Action, p *position) {
	p.count = 0
	if a.Price >= p.price {
		s.record(a, p, p.price, p.shares, neutral, "not taken up: the price is not below the previous close")
		return
	}
	factor := a.ShareFactor(p.price)
	p.today.dilute(factor)
	switch price := a.AdjustClose(p.price); {
	case s.Style.followsShares():
		s.record(a, p, price, p.shares*factor, absorbed, "")
	case s.Style == OneShare:
		s.record(a, p, price, p.shares, absorbed, "")
	default:
		s.record(a, p, price, p.shares*p.price/price, neutral, "")
	}
}

func (s *session) merger(a market.Action, p *position) {
	gained := a.Ratio * p.shares
	s.leave(a, p, p.price)
	acquirer := s.find(s.target(a))
	if acquirer == nil || gained == 0 || s.Style == OneShare {
		return
	}
	s.touch(acquirer)
	if !acquirer.today.left {
		s.give(a, p, acquirer, gained, acquirer.price, absorbed)
	}
}

// target returns the id that an action's target has on the session's date.
func (s *session) target(a market.Action) market.ID { return s.data.Follow(a.Target, a.Date) }

// give records the shares that one position's action adds to another. The
// record has the receiver as its id and the giver as its target.
func (s *session) give(a market.Action, from, to *position, shares, price float64, t treatment) {
	after := *to
	after.receive(shares, from)
	a.ID = to.id
	a.Target = from.id
	to.sleeves = after.sleeves
	s.record(a, to, price, after.shares, t, "shares received from "+string(from.id))
}

func (s *session) delist(a market.Action, p *position) error {
	last := p.price
	if a.HasPrice {
		if err := s.issue(p); err != nil { // the price is for what is left of it
			return err
		}
		before := p.value(s.Rates)
		p.price = a.Price
		s.borne += p.value(s.Rates) - before
	}
	s.leave(a, p, last)
	return nil
}

// leave takes a position out at its price; last is its previous close.
func (s *session) leave(a market.Action, p *position, last float64) {
	note := ""
	if p.price != last {
		note = "the index bears the difference from the previous close"
	}
	s.record(a, p, p.price, 0, absorbed, note)
	s.applied[len(s.applied)-1].PriceBefore = last
	p.today.left = true
	s.left = true
}
