package restate

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// touched has the first day for which a batch has rows about each thing.
type touched struct {
	securities map[market.ID]calendar.Date
	universes  map[market.Universe]calendar.Date
	cashRates  map[market.ID]calendar.Date
	// anyETF is the earliest day in securities of one that the etfs table has ever had.
	anyETF calendar.Date
	// everyIndex is the first day of the rows that any index may read, such as exchange rates.
	everyIndex  calendar.Date
	holiday     calendar.Date
	surveys     calendar.Date
	withholding calendar.Date
	// anything is the earliest of them all.
	anything calendar.Date
}

// firstDayOf returns the first day on which some inputs are touched, or zero if they are not.
func (t *touched) firstDayOf(inputs engine.Inputs) calendar.Date {
	from := t.everyIndex
	for _, id := range slices.Concat(inputs.Underlying, inputs.Securities, inputs.HoldingsOf) {
		from = earliest(from, t.securities[id])
	}
	for _, universe := range inputs.Universes {
		from = earliest(from, t.universes[universe])
	}
	for _, id := range inputs.Rates {
		from = earliest(from, t.cashRates[id])
	}
	if inputs.Surveys {
		from = earliest(from, t.surveys)
	}
	if inputs.ETFs {
		from = earliest(from, t.anyETF)
	}
	return from
}

// touchedBy follows a security's changes into those of some universes that have listed it.
func touchedBy(
	ctx context.Context, db *store.Store, changes []store.Change, universes []market.Universe,
) (*touched, error) {
	t := &touched{
		securities: map[market.ID]calendar.Date{},
		universes:  map[market.Universe]calendar.Date{},
		cashRates:  map[market.ID]calendar.Date{},
	}
	for _, change := range changes {
		t.add(change)
	}
	if len(t.securities) == 0 {
		return t, nil
	}
	relatives, err := db.Relatives(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading which securities came from which: %w", err)
	}
	t.addRelatives(relatives)
	etfs, err := db.EverETFs(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading which securities are ETFs: %w", err)
	}
	for _, id := range etfs {
		t.anyETF = earliest(t.anyETF, t.securities[id])
	}
	memberships, err := db.EverMembersOf(ctx, universes, slices.Collect(maps.Keys(t.securities)))
	if err != nil {
		return nil, fmt.Errorf("reading the universes of the corrected securities: %w", err)
	}
	for id, listing := range memberships {
		for _, universe := range listing {
			t.universes[universe] = earliest(t.universes[universe], t.securities[id])
		}
	}
	return t, nil
}

func (t *touched) add(change store.Change) {
	switch change.Table.Scope() {
	case tables.ScopeSecurity:
		id := market.ID(change.Item)
		t.securities[id] = earliest(t.securities[id], change.From)
	case tables.ScopeUniverse:
		universe := market.Universe(change.Item)
		t.universes[universe] = earliest(t.universes[universe], change.From)
	case tables.ScopeCashRate:
		id := market.ID(change.Item)
		t.cashRates[id] = earliest(t.cashRates[id], change.From)
	case tables.ScopeCalendar:
		t.holiday = change.From.AddDays(store.HolidayLookBack)
	case tables.ScopeSurveys:
		t.surveys = earliest(t.surveys, change.From)
	case tables.ScopeNetReturns:
		t.withholding = earliest(t.withholding, change.From)
	case tables.ScopeEverything:
		t.everyIndex = earliest(t.everyIndex, change.From)
	case tables.ScopeNothing:
		return
	}
	t.anything = earliest(t.anything, change.From)
}

// addRelatives touches the relatives of each touched security, and theirs in turn.
func (t *touched) addRelatives(relatives map[market.ID][]market.ID) {
	queue := slices.Collect(maps.Keys(t.securities))
	for len(queue) > 0 {
		id := queue[0]
		queue = queue[1:]
		for _, relative := range relatives[id] {
			from := earliest(t.securities[relative], t.securities[id])
			if from != t.securities[relative] {
				t.securities[relative] = from
				queue = append(queue, relative)
			}
		}
	}
}

// byTable splits a batch's changes, which are ordered by table.
func byTable(changes []store.Change) [][]store.Change {
	var groups [][]store.Change
	for i, change := range changes {
		if i == 0 || change.Table != changes[i-1].Table {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], change)
	}
	return groups
}

// describeChanges gives one line to each table of a batch.
func describeChanges(changes []store.Change) []string {
	var lines []string
	for _, table := range byTable(changes) {
		lines = append(lines, describeTable(table))
	}
	return lines
}

func describeTable(changes []store.Change) string {
	const maxItems = 8
	var items []string
	var from calendar.Date
	for _, change := range changes {
		items = append(items, change.Item)
		from = earliest(from, change.From)
	}
	table := changes[0].Table
	line := fmt.Sprintf("%s of %s", table, phrase.FirstItems(items, maxItems))
	if from > calendar.Earliest && table.Scope() != tables.ScopeCalendar {
		line += fmt.Sprintf(" from %s", from)
	}
	return fmt.Sprintf("%s (%s)", line, changes[0].Batch.Label())
}
