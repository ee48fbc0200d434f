package outlook

import (
	"sync"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/store"
)

// origins leads from an action as the engine reports it back to the row that was loaded.
type origins struct {
	stored []store.StoredAction

	once  sync.Once
	byKey map[actionKey]store.StoredAction
}

type actionKey struct {
	date       calendar.Date
	id, target market.ID
	kind       market.ActionType
	tranche    string
}

func keyOf(a market.Action) actionKey {
	return actionKey{date: a.Date, id: a.ID, target: a.Target, kind: a.Type, tranche: a.Tranche}
}

// of returns the row behind an action, or the action itself with no batch. Any read of
// the inputs will do for data, as each has every rename.
func (o *origins) of(action market.Action, data *market.Data) store.StoredAction {
	o.once.Do(func() { o.index(data) })
	if row, found := o.byKey[keyOf(action)]; found {
		return row
	}
	return store.StoredAction{Action: action}
}

// index files each row under its own key, and then under those that the engine may report it by.
func (o *origins) index(data *market.Data) {
	o.byKey = make(map[actionKey]store.StoredAction, len(o.stored))
	for _, row := range o.stored {
		o.byKey[keyOf(row.Action)] = row
	}
	for _, row := range o.stored {
		for _, alias := range aliases(row.Action, data.At(row.Date)) {
			if _, taken := o.byKey[alias]; !taken {
				o.byKey[alias] = row
			}
		}
	}
}

func aliases(action market.Action, data *market.Data) []actionKey {
	// The engine uses the id of the day, whatever id the row was filed under.
	renamed := keyOf(action)
	renamed.id = data.Follow(action.ID, action.Date)
	keys := []actionKey{renamed}
	if action.Type == market.Dividend {
		special := renamed
		special.kind = market.SpecialDividend
		keys = append(keys, special)
	}
	if action.Target != "" {
		// Shares that are received are reported under the receiver, with the giver as the target.
		received := renamed
		received.id = data.Follow(action.Target, action.Date)
		received.target = renamed.id
		keys = append(keys, received)
	}
	return keys
}
