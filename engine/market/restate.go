package market

import "example.com/indexflow/calendar"

// Restate takes a figure per share, such as a close or a fair value, from the
// share basis of one day to that of a later one. It applies the factors by which
// the splits, rights issues, spin-offs and special dividends in between adjusted
// the previous close.
func (m *Data) Restate(id ID, figure float64, from, to calendar.Date) (float64, error) {
	figure /= m.SplitFactor(id, from, to)
	for _, a := range within(m.actions[id], from, to) {
		switch a.Effect() {
		case UnknownEffect:
			return 0, unknownAction(a)
		case Rescales, PaysIncome, Merges, Delists:
			continue
		case PaysCapital, SpinsOff, OffersShares:
		}
		factor, err := m.closeFactor(a, to)
		if err != nil {
			return 0, err
		}
		figure *= factor
	}
	return figure, nil
}

// closeFactor returns the previous close after an action over that before it, as
// known on a day. It is 1 for an action that predates every close.
func (m *Data) closeFactor(action Action, known calendar.Date) (float64, error) {
	last, priced := m.LastClose(action.ID, action.Date-1)
	if !priced {
		return 1, nil
	}
	before := last.Price
	for _, a := range within(m.actions[action.ID], last.Date, action.Date) {
		after, err := m.exPrice(a, before, known)
		if err != nil {
			return 0, err
		}
		if !(after > 0) {
			return 0, Missing("actions",
				"the %s of %s on %s leaves nothing of its previous close of %g; correct the action or the price",
				a.Type, a.ID, a.Date, before)
		}
		if a == action {
			return after / before, nil
		}
		before = after
	}
	return 1, nil
}

// exPrice is AdjustClose that also takes off a spun-off line. The line is worth
// its close on the parent's first day without it, or else the action's amount,
// or else the parent's fall.
func (m *Data) exPrice(a Action, previous float64, known calendar.Date) (float64, error) {
	if a.Effect() != SpinsOff || a.Target == "" {
		return a.AdjustClose(previous), nil
	}
	parent := m.Prices(a.ID, a.Date, known)
	if len(parent.Dates) == 0 { // its carried price has not fallen yet
		return a.AdjustClose(previous), nil
	}
	value := a.Amount
	if len(m.Prices(a.Target, a.Date, parent.Dates[0]).Dates) > 0 {
		security, err := m.Security(a.ID)
		if err != nil {
			return 0, err
		}
		value, err = m.spunOffValue(a, security.Currency, parent.Dates[0])
		if err != nil {
			return 0, err
		}
	}
	if value > 0 && value < previous {
		return previous - value, nil
	}
	return min(previous, parent.Closes[0]), nil
}
