package market

import (
	"cmp"
	"slices"

	"example.com/indexflow/calendar"
)

// Action is a corporate action on its ex-date. Fields not given are zero.
type Action struct {
	Date     calendar.Date `json:"date"`
	ID       ID            `json:"id"`
	Type     ActionType    `json:"type"`
	Amount   float64       `json:"amount,omitempty"`
	Ratio    float64       `json:"ratio,omitempty"`
	Price    float64       `json:"price,omitempty"`
	HasPrice bool          `json:"has_price,omitempty"` // a delisting may be at a price of zero
	Target   ID            `json:"target,omitempty"`
	// Currency is that of the amount and the price, if it is not the security's own.
	Currency Currency `json:"currency,omitempty"`
	// Tranche tells apart a security's payments of one type on one ex-date.
	Tranche string `json:"tranche,omitempty"`
}

func compareActions(a, b Action) int {
	return cmp.Or(
		cmp.Compare(slices.Index(ActionTypes, a.Type), slices.Index(ActionTypes, b.Type)),
		cmp.Compare(a.Target, b.Target),
		cmp.Compare(a.Tranche, b.Tranche))
}

// unknownAction is the error for an action whose type is not declared.
func unknownAction(a Action) error {
	return Missing("actions", "the action of %s on %s: %v", a.ID, a.Date, a.Validate())
}

// Actions returns a security's actions dated in (after, through], in the order
// in which they apply.
func (m *Data) Actions(id ID, after, through calendar.Date) []Action {
	m.need(after + 1)
	return within(m.actionsOf(id), after, through)
}

// NextAction returns the first ex-date after a day, or zero. With it a daily
// loop can pass over the securities that have nothing due.
//
// It is plumbing for methods.
func (m *Data) NextAction(id ID, after calendar.Date) calendar.Date {
	m.need(after + 1)
	all := m.actionsOf(id)
	if n := len(upTo(all, after)); n < len(all) {
		return all[n].Date
	}
	return 0
}

// LastDividend returns the latest ordinary dividend at d.
func (m *Data) LastDividend(id ID, d calendar.Date) (Action, bool) {
	m.need(d)
	for _, a := range slices.Backward(upTo(m.actionsOf(id), d)) {
		if a.Type == Dividend {
			return a, true
		}
	}
	return Action{}, false
}

// SplitFactor returns the shares at through for one share at after.
func (m *Data) SplitFactor(id ID, after, through calendar.Date) float64 {
	factor := 1.0
	for _, a := range within(m.actionsOf(id), after, through) {
		if a.Effect() == Rescales {
			factor *= a.ShareFactor(0)
		}
	}
	return factor
}

// Exit returns the delisting or merger that ended a security by d, if any.
func (m *Data) Exit(id ID, d calendar.Date) (Action, bool) {
	exit, ends := m.exits[id]
	if l := m.listing(id); l != nil {
		exit, ends = firstExit(l.actions)
		exit.ID = id
	}
	if !ends || exit.Date > d {
		return Action{}, false
	}
	return exit, true
}

// firstExits spares each review a search through every name's dividends.
func firstExits(actions map[ID][]Action) map[ID]Action {
	exits := map[ID]Action{}
	for id, all := range actions {
		if exit, ends := firstExit(all); ends {
			exits[id] = exit
		}
	}
	return exits
}

func firstExit(actions []Action) (Action, bool) {
	if i := slices.IndexFunc(actions, Action.Ends); i >= 0 {
		return actions[i], true
	}
	return Action{}, false
}

// Ends reports whether the security ceases to trade with the action.
func (a Action) Ends() bool {
	effect := a.Effect()
	return effect == Delists || effect == Merges
}
