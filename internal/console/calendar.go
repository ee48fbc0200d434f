package console

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/workflows"
)

// furthestCutoff is the most days by which a cut-off is taken to precede its event.
const furthestCutoff = 370

type agendaRequest struct {
	Rulebook rulebook.ID   `json:"rulebook,omitempty"`
	From     calendar.Date `json:"from,omitempty" doc:"Today if left out."`
	To       calendar.Date `json:"to,omitempty" doc:"Three months on if left out, and two years on at most."`
	paging
}

type agenda struct {
	From calendar.Date `json:"from"`
	To   calendar.Date `json:"to"`
	listing[agendaEntry]
}

// entryKind is one of the kinds below, or the kind of an event.
type entryKind string

const (
	cutoffEntry  entryKind = "cut-off"
	holidayEntry entryKind = "holiday"
	problemEntry entryKind = "problem"
)

type agendaEntry struct {
	Date     calendar.Date `json:"date"`
	Kind     entryKind     `json:"kind" enum:"cut-off,reconstitution,rebalance,hedge-roll,holiday,problem"`
	Rulebook rulebook.ID   `json:"rulebook,omitempty"`
	Calendar calendar.Name `json:"calendar,omitempty"`
	Indexes  int           `json:"indexes"`
	Detail   string        `json:"detail"`
	// Workflow is set for an event that has begun.
	Workflow string `json:"-"`

	// key identifies the entry, and stays the same when a postponement moves it.
	key string
	// version is that of its rulebook, which tells a calendar program that it may have changed.
	version int
}

func (c *console) agenda(ctx context.Context, in agendaRequest) (*agenda, error) {
	a := &agenda{From: cmp.Or(in.From, utcToday())}
	a.To = cmp.Or(in.To, min(a.From.AddMonths(3), calendar.Last))
	if a.From < calendar.Earliest || a.To < a.From || a.To > min(a.From.AddMonths(24), calendar.Last) {
		return nil, invalid("give a period of at most two years, between %s and %s, that ends after it starts",
			calendar.Earliest, calendar.Last)
	}
	entries, err := c.entries(ctx, in.Rulebook, a.From, a.To)
	if err != nil {
		return nil, err
	}
	a.listing = pageOf(in.paging, entries)
	return a, nil
}

// entries lists those of a period by date, for one rulebook or for all.
func (c *console) entries(ctx context.Context, id rulebook.ID, from, to calendar.Date) ([]agendaEntry, error) {
	state, err := c.op.CurrentState(ctx)
	if err != nil {
		return nil, err
	}
	rulebooks := state.Rulebooks
	if id != "" {
		chosen, err := state.Rulebook(id)
		if err != nil {
			return nil, err
		}
		rulebooks = []*rulebook.Rulebook{chosen}
	}
	entries := holidays(state.Calendars, rulebooks, from, to)
	for _, definition := range rulebooks {
		events, err := c.rulebookEntries(ctx, state, definition, from, to)
		if err != nil {
			return nil, err
		}
		entries = append(entries, events...)
	}
	entries = slices.DeleteFunc(entries, func(e agendaEntry) bool { return e.Date < from || e.Date > to })
	slices.SortStableFunc(entries, func(a, b agendaEntry) int { return cmp.Compare(a.Date, b.Date) })
	return entries, nil
}

// rulebookEntries lists the events that may have a day in a period. If their dates
// cannot be worked out, one entry says why.
func (c *console) rulebookEntries(
	ctx context.Context, state *catalog.State, definition *rulebook.Rulebook, from, to calendar.Date,
) ([]agendaEntry, error) {
	events, err := c.op.Events(ctx, state, definition, from, to.AddDays(furthestCutoff))
	if model.IsPermanent(err) {
		return []agendaEntry{{
			Date:     from,
			Kind:     problemEntry,
			Rulebook: definition.ID,
			Indexes:  len(definition.Indexes),
			Detail:   err.Error(),
			key:      fmt.Sprintf("%s/problem", definition.ID),
		}}, nil
	}
	if err != nil {
		return nil, err
	}
	var entries []agendaEntry
	for _, event := range events {
		entries = append(entries, eventEntries(definition, state.Versions[definition.ID].Number, event)...)
	}
	return entries, nil
}

func eventEntries(definition *rulebook.Rulebook, version int, e model.Event) []agendaEntry {
	event := agendaEntry{
		Date:     e.Implementation,
		Kind:     entryKind(e.Kind),
		Rulebook: definition.ID,
		Indexes:  e.Indexes,
		Detail:   fmt.Sprintf("after the close; cut-off %s, effective %s", e.Cutoff, e.Effective),
		key:      fmt.Sprintf("%s/%s/%s", definition.ID, e.Kind, e.Scheduled),
		version:  version,
	}
	if e.Scheduled != e.Implementation {
		event.Detail += fmt.Sprintf("; postponed from %s", e.Scheduled)
	}
	today := utcToday()
	if definition.Production != nil && e.Cutoff < today && today <= e.Implementation {
		event.Workflow = workflows.EventID(definition.ID, e.Kind, e.Scheduled)
	}
	if e.Cutoff == e.Implementation {
		return []agendaEntry{event}
	}
	cutoff := event
	cutoff.Date = e.Cutoff
	cutoff.Kind = cutoffEntry
	cutoff.key += "/cut-off"
	cutoff.Detail = fmt.Sprintf("data for the %s of %s", e.Kind, e.Implementation)
	if e.Kind == engine.HedgeRoll {
		cutoff.Detail = fmt.Sprintf("notionals for the roll of %s", e.Implementation)
	}
	return []agendaEntry{cutoff, event}
}

// holidays lists the weekdays on which the calendars of some rulebooks' indexes are closed.
func holidays(set *calendar.Set, rulebooks []*rulebook.Rulebook, from, to calendar.Date) []agendaEntry {
	users := map[calendar.Name]int{}
	for _, definition := range rulebooks {
		for _, x := range definition.Indexes {
			users[x.Calendar]++
		}
	}
	var entries []agendaEntry
	for _, name := range slices.Sorted(maps.Keys(users)) {
		days, err := set.Get(name)
		if err != nil {
			// The rulebook's events report it.
			continue
		}
		for d := from; d <= to; d++ {
			reason, closed := days.Closure(d)
			if closed && d.Weekday() != time.Saturday && d.Weekday() != time.Sunday {
				entries = append(entries, agendaEntry{
					Date:     d,
					Kind:     holidayEntry,
					Calendar: name,
					Indexes:  users[name],
					Detail:   reason,
					key:      fmt.Sprintf("%s/holiday/%s", name, d),
				})
			}
		}
	}
	return entries
}
