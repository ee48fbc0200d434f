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

type agendaEntry struct {
	Date     calendar.Date `json:"date"`
	Kind     string        `json:"kind" enum:"cut-off,reconstitution,rebalance,hedge-roll,holiday,problem"`
	Rulebook rulebook.ID   `json:"rulebook,omitempty"`
	Calendar calendar.Name `json:"calendar,omitempty"`
	Indexes  int           `json:"indexes"`
	Detail   string        `json:"detail"`
	Workflow string        `json:"-"` // of an event that has begun
}

func (c *console) agenda(ctx context.Context, in agendaRequest) (*agenda, error) {
	a := &agenda{From: cmp.Or(in.From, calendar.DateOf(time.Now().UTC()))}
	a.To = cmp.Or(in.To, min(a.From.AddMonths(3), calendar.Last))
	if a.From < calendar.Earliest || a.To < a.From || a.To > min(a.From.AddMonths(24), calendar.Last) {
		return nil, invalid("give a period of at most two years, between %s and %s, that ends after it starts",
			calendar.Earliest, calendar.Last)
	}
	now, err := c.op.CurrentState(ctx)
	if err != nil {
		return nil, err
	}
	books := now.Rulebooks
	if in.Rulebook != "" {
		book, err := now.Rulebook(in.Rulebook)
		if err != nil {
			return nil, err
		}
		books = []*rulebook.Rulebook{book}
	}
	entries := holidays(now.Calendars, books, a.From, a.To)
	for _, book := range books {
		events, err := c.op.Events(ctx, now, book, a.From, a.To.AddDays(furthestCutoff))
		if model.IsPermanent(err) {
			entries = append(entries, agendaEntry{
				Date:     a.From,
				Kind:     "problem",
				Rulebook: book.ID,
				Indexes:  len(book.Indexes),
				Detail:   err.Error(),
			})
		} else if err != nil {
			return nil, err
		}
		for _, e := range events {
			entries = append(entries, eventEntries(book, e)...)
		}
	}
	entries = slices.DeleteFunc(entries, func(e agendaEntry) bool { return e.Date < a.From || e.Date > a.To })
	slices.SortStableFunc(entries, func(a, b agendaEntry) int { return cmp.Compare(a.Date, b.Date) })
	a.listing = pageOf(in.paging, entries)
	return a, nil
}

func eventEntries(book *rulebook.Rulebook, e model.Event) []agendaEntry {
	event := agendaEntry{Date: e.Implementation, Kind: string(e.Kind), Rulebook: book.ID, Indexes: e.Indexes,
		Detail: fmt.Sprintf("after the close; cut-off %s, effective %s", e.Cutoff, e.Effective)}
	if e.Scheduled != e.Implementation {
		event.Detail += fmt.Sprintf("; postponed from %s", e.Scheduled)
	}
	if today := calendar.DateOf(time.Now().UTC()); book.Production != nil && e.Cutoff < today &&
		today <= e.Implementation {
		event.Workflow = workflows.EventID(book.ID, e.Kind, e.Scheduled)
	}
	if e.Cutoff == e.Implementation {
		return []agendaEntry{event}
	}
	cutoff := event
	cutoff.Date = e.Cutoff
	cutoff.Kind = "cut-off"
	cutoff.Detail = fmt.Sprintf("data for the %s of %s", e.Kind, e.Implementation)
	if e.Kind == engine.HedgeRoll {
		cutoff.Detail = fmt.Sprintf("notionals for the roll of %s", e.Implementation)
	}
	return []agendaEntry{cutoff, event}
}

// holidays lists the weekdays on which the calendars of some rulebooks' indexes are closed.
func holidays(set *calendar.Set, books []*rulebook.Rulebook, from, to calendar.Date) []agendaEntry {
	users := map[calendar.Name]int{}
	for _, book := range books {
		for _, x := range book.Indexes {
			users[x.Calendar]++
		}
	}
	var entries []agendaEntry
	for _, name := range slices.Sorted(maps.Keys(users)) {
		days, err := set.Get(name)
		if err != nil {
			continue // the rulebook's events report it
		}
		for d := from; d <= to; d++ {
			if reason, closed := days.Closure(d); closed && d.Weekday() != time.Saturday && d.Weekday() != time.Sunday {
				entries = append(entries, agendaEntry{
					Date:     d,
					Kind:     "holiday",
					Calendar: name,
					Indexes:  users[name],
					Detail:   reason,
				})
			}
		}
	}
	return entries
}
