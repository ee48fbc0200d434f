package market

import "example.com/indexflow/calendar"

// Restate takes a figure per share, such as a close or a fair value, from the
// share basis of one day to that of a later one. It applies the factors by which
// the splits, rights issues, spin-offs and special dividends in between adjusted
// the previous close, and any change of currency.
func (m *Data) Restate(id ID, figure float64, from, to calendar.Date) (float64, error) {
	converted, err := m.Redenomination(id, from, to)
	if err != nil {
		return 0, err
	}
	figure = figure * converted / m.SplitFactor(id, from, to)
	for _, a := range within(m.actionsOf(id), from, to) {
		switch a.Effect() {
		case UnknownEffect:
			return 0, unknownAction(a)
		case Rescales, PaysIncome, Merges, Delists, Renames:
			continue
		case PaysCapital, SpinsOff, OffersShares:
		}
		factor, err := m.closeFactor(id, a, to)
		if err != nil {
			return 0, err
		}
		figure *= factor
	}
	return figure, nil
}

// closeFactor returns the previous close after an action over that before it, as
// known on a day. It is 1 for an action that predates every close.
func (m *Data) closeFactor(id ID, action Action, known calendar.Date) (float64, error) {
	last, priced := m.LastClose(id, action.Date-1)
	if !priced {
		return 1, nil
	}
	converted, err := m.Redenomination(id, last.Date, known)
	if err != nil {
		return 0, err
	}
	before := last.Price * converted
	for _, a := range within(m.actionsOf(id), last.Date, action.Date) {
		after, err := m.exPrice(id, a, before, known)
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

// exPrice is AdjustClose that also takes off a spun-off line, for a close in the
// currency of the day known. The line is worth its close on the parent's first
// day without it, or else the action's amount, or else the parent's fall.
func (m *Data) exPrice(id ID, a Action, previous float64, known calendar.Date) (float64, error) {
	resumed := endOfTime
	if a.issuesLine() {
		resumed = m.firstCloseFrom(id, a.Date)
	}
	if resumed > known { // This is how its carried price was adjusted.
		return m.exClose(id, a, previous, known)
	}
	value, err := m.spunOffValue(id, a, resumed, resumed)
	if err != nil {
		return 0, err
	}
	converted, err := m.Redenomination(id, resumed, known)
	if err != nil {
		return 0, err
	}
	if value*converted < previous {
		return previous - float64(value*converted), nil
	}
	first, _ := m.LastClose(id, resumed)
	return min(previous, first.Price*converted), nil
}
