package market

import (
	"cmp"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/rules"
)

// This file values a spin-off while its parent or its new line has no close.

// Claim is a spin-off that is still inside its parent's carried price: neither
// side has traded since the ex-date, and no amount says what it is worth.
type Claim struct {
	Action Action
	// Ratio is the shares of the new line for each share of the parent as it now is.
	Ratio float64
}

// issuesLine reports whether the action hands out shares of another security.
func (a Action) issuesLine() bool { return a.Effect() == SpinsOff && a.Target != "" }

// Claims returns the spin-offs that are inside a security's price at d.
func (m *Data) Claims(id ID, d calendar.Date) ([]Claim, error) {
	if len(m.spinOffs) == 0 || !m.Rules().Has(rules.SpinOffValues) {
		return nil, nil
	}
	last, priced := m.LastClose(id, d)
	if !priced {
		return nil, nil
	}
	var claims []Claim
	for _, a := range within(m.actionsOf(id), last.Date, d) {
		for i := range claims {
			factor, err := m.shareFactor(id, a)
			if err != nil {
				return nil, err
			}
			claims[i].Ratio /= factor
		}
		if !a.issuesLine() || a.Amount > 0 {
			continue
		}
		line := m.Follow(a.Target, a.Date)
		if _, traded := m.LastClose(line, d); !traded {
			claims = append(claims, Claim{a, a.Ratio * m.SplitFactor(line, a.Date, d)})
		}
	}
	return claims, nil
}

// statedValue returns what a spin-off is worth for each share of its parent,
// without reference to the parent's price: the line's close at the ex-date, or
// else the amount, or else the line's first close by d. It is in the parent's
// currency on d, and zero if there is nothing to go by.
func (m *Data) statedValue(parent ID, a Action, d calendar.Date) (float64, error) {
	line := m.Follow(a.Target, a.Date)
	on := a.Date
	if _, traded := m.LastClose(line, on); !traded {
		on = m.firstCloseFrom(line, a.Date)
		if a.Amount > 0 || on > d {
			quoted, err := m.Quoted(parent, a, d)
			return quoted.Amount, err
		}
	}
	quote, err := m.lastPrice(line, on, false)
	if err != nil {
		return 0, err
	}
	rate, err := m.crossRate(line, parent, on)
	if err != nil {
		return 0, err
	}
	factor, err := m.Redenomination(parent, on, d)
	return a.Ratio * m.SplitFactor(line, a.Date, on) * quote.Price * rate * factor, err
}

// crossRate returns the units of one security's currency for one of another's on d.
func (m *Data) crossRate(from, to ID, d calendar.Date) (float64, error) {
	base, err := m.SecurityOn(from, d)
	if err != nil {
		return 0, err
	}
	quote, err := m.SecurityOn(to, d)
	if err != nil {
		return 0, err
	}
	rate, err := m.Spot(base.Currency, quote.Currency, d, London4pm)
	return rate.Value, err
}

// IndicativePrice values one share of a spun-off line that has no close by d, in
// its parent's currency: the action's amount over its ratio, or without an amount
// the parent's fall over it. It is zero until the parent has traded, and if the
// parent did not fall.
func (m *Data) IndicativePrice(parent ID, spinOff Action, d calendar.Date) (float64, error) {
	quoted, err := m.Quoted(parent, spinOff, d)
	if err != nil {
		return 0, err
	}
	value := quoted.Amount
	if value == 0 {
		value, err = m.fall(parent, spinOff, d)
	}
	line := m.Follow(spinOff.Target, spinOff.Date)
	return value / spinOff.Ratio / m.SplitFactor(line, spinOff.Date, d), err
}

// PriceOrIndicative is [Data.Price], except that a spun-off line with no close by d
// takes its indicative price, if it has one above zero. That quote has no date.
func (m *Data) PriceOrIndicative(id ID, d calendar.Date) (Quote, error) {
	spinOff, spunOff := latest(m.spinOffs[id], d)
	if !spunOff || !m.Rules().Has(rules.SpinOffValues) {
		return m.Price(id, d)
	}
	if _, traded := m.LastClose(id, d); traded {
		return m.Price(id, d)
	}
	parent := m.Follow(spinOff.ID, spinOff.Date)
	price, err := m.IndicativePrice(parent, spinOff, d)
	if err != nil {
		return Quote{}, err
	}
	if price == 0 {
		return m.Price(id, d)
	}
	rate, err := m.crossRate(parent, id, d)
	return Quote{Price: price * rate}, err
}

// fall returns a spin-off's part of the fall in its parent's price from the last
// close before the ex-date to the first since. That is what the other actions and
// dividends in between do not explain, in equal parts for the spin-offs that have
// no stated value. It is for a share as of the ex-date, in the currency of d.
func (m *Data) fall(parent ID, spinOff Action, d calendar.Date) (float64, error) {
	last, priced := m.LastClose(parent, spinOff.Date-1)
	if !priced {
		return 0, nil
	}
	resumed, err := m.firstPriceAfter(parent, spinOff, d)
	if err != nil || resumed.Date.IsZero() {
		return 0, err
	}
	factor, err := m.Redenomination(parent, last.Date, d)
	if err != nil {
		return 0, err
	}
	expected := last.Price * factor
	shares := 1.0
	unvalued := 0.0
	for _, a := range m.Actions(parent, last.Date, resumed.Date) {
		next, err := m.exClose(parent, a, expected, d)
		if err != nil {
			return 0, err
		}
		if a.Effect() == PaysIncome {
			income, err := m.Quoted(parent, a, d)
			if err != nil {
				return 0, err
			}
			next -= income.Amount
		}
		if a.issuesLine() && next == expected {
			unvalued++
		}
		multiple, err := m.shareFactor(parent, a)
		if err != nil {
			return 0, err
		}
		shares *= multiple
		if a.is(spinOff) {
			shares = 1
		}
		expected = next
	}
	return max(0, expected-resumed.Price) * shares / max(1, unvalued), nil
}

// firstPriceAfter returns a parent's first close from a spin-off's ex-date to d,
// or else the price at which it was delisted by then, in the currency of d. Its
// date is zero if there is neither.
func (m *Data) firstPriceAfter(parent ID, spinOff Action, d calendar.Date) (Quote, error) {
	if closes := m.Prices(parent, spinOff.Date, d); len(closes.Dates) > 0 {
		factor, err := m.Redenomination(parent, closes.Dates[0], d)
		return Quote{closes.Closes[0] * factor, closes.Dates[0]}, err
	}
	exit, ended := m.Exit(parent, d)
	if !ended || !exit.HasPrice {
		return Quote{}, nil
	}
	exit, err := m.Quoted(parent, exit, d)
	return Quote{exit.Price, exit.Date}, err
}

// is reports whether two rows of one security's history are the same action.
func (a Action) is(other Action) bool {
	return a.Date == other.Date && a.Type == other.Type && a.Target == other.Target && a.Tranche == other.Tranche
}

// exClose is AdjustClose for a close in the currency of d, which also takes off
// a spun-off line as far as its value is stated by d.
func (m *Data) exClose(id ID, a Action, previous float64, d calendar.Date) (float64, error) {
	if !a.issuesLine() {
		return m.adjustClose(id, a, previous, d)
	}
	value, err := m.statedValue(id, a, d)
	return previous - value, err
}

func spinOffsByLine(actions []Action) map[ID][]Action {
	var spinOffs []Action
	for _, a := range actions {
		if a.issuesLine() {
			spinOffs = append(spinOffs, a)
		}
	}
	return group(spinOffs, func(a Action) ID { return a.Target },
		func(a, b Action) int { return cmp.Compare(a.ID, b.ID) })
}
