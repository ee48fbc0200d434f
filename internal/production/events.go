package production

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// Event is the reviews or rolls of a rulebook that share a kind and a scheduled
// day. Its dates are the earliest cut-off and the latest of the others.
type Event struct {
	engine.Event
	Indexes int `json:"indexes"`

	members map[engine.IndexID]engine.Event
}

// IndexIDs returns the indexes that have the event, ascending.
func (e Event) IndexIDs() []engine.IndexID {
	ids := make([]engine.IndexID, 0, len(e.members))
	for id := range e.members {
		ids = append(ids, id)
	}
	slices.Sort(ids)
	return ids
}

// Events returns a rulebook's events that are implemented from one day through another.
func (s *Service) Events(ctx context.Context, id rulebook.ID, from, through calendar.Date) ([]Event, error) {
	now, book, err := s.standingOf(ctx, s.Store, id)
	if err != nil {
		return nil, err
	}
	return s.events(ctx, now, book, from, through)
}

func (s *Service) events(
	ctx context.Context, now *Standing, book *rulebook.Rulebook, from, through calendar.Date,
) ([]Event, error) {
	for start := from - 1; ; {
		m, err := s.Store.Schedule(ctx, now.View, start)
		if err != nil {
			return nil, err
		}
		var all []Event
		for _, x := range book.Indexes {
			env, err := engine.NewEnv(x, m)
			if err != nil {
				return nil, refused(err)
			}
			events, err := env.Events(from, min(through, calendar.Last))
			if err != nil {
				return nil, Refuse("index %s: %w", x.ID, err)
			}
			for _, e := range events {
				all = join(all, x.ID, e)
			}
		}
		if wider, _ := m.Shortfall(); wider.From < start {
			start = wider.From
			continue
		}
		slices.SortFunc(all, func(a, b Event) int {
			return cmp.Or(cmp.Compare(a.Cutoff, b.Cutoff), cmp.Compare(a.Scheduled, b.Scheduled),
				cmp.Compare(a.Kind, b.Kind))
		})
		return all, nil
	}
}

func join(all []Event, index engine.IndexID, e engine.Event) []Event {
	i := slices.IndexFunc(all, func(other Event) bool { return other.Kind == e.Kind && other.Scheduled == e.Scheduled })
	if i < 0 {
		i = len(all)
		all = append(all, Event{Event: e, members: map[engine.IndexID]engine.Event{}})
	}
	joint := &all[i]
	joint.Cutoff = min(joint.Cutoff, e.Cutoff)
	joint.Implementation = max(joint.Implementation, e.Implementation)
	joint.Effective = max(joint.Effective, e.Effective)
	joint.Indexes += 1
	joint.members[index] = e
	return all
}

// midnight returns the start of a date in the rulebook's time zone.
func midnight(book *rulebook.Rulebook, d calendar.Date) time.Time {
	if book.Production == nil {
		return d.Time()
	}
	y, m, day := d.YMD()
	start := time.Date(y, m, day, 0, 0, 0, 0, book.Production.Location())
	if calendar.DateOf(start) < d { // the clocks skip midnight
		_, start = start.ZoneBounds()
	}
	return start
}

// Agenda is what a rulebook's calendar has to do.
type Agenda struct {
	// Scheduled is false once the rulebook has no production section.
	Scheduled bool
	// Open are the events whose cut-off day has begun and that are not yet implemented.
	Open []Event
	// Coming are the next few, and Wake is when the first of them opens.
	Coming []Event
	Wake   time.Time
}

// Agenda reads it at a moment. Events implemented before since are not looked at.
func (s *Service) Agenda(ctx context.Context, id rulebook.ID, since, at time.Time) (Agenda, error) {
	const shown, horizon = 8, 400
	now, book, err := s.standingOf(ctx, s.Store, id)
	if err != nil || book.Production == nil {
		return Agenda{}, err
	}
	zone := book.Production.Location()
	today := calendar.DateOf(at.In(zone))
	events, err := s.events(ctx, now, book, calendar.DateOf(since.In(zone)), today.AddDays(horizon))
	agenda := Agenda{Scheduled: true, Wake: midnight(book, today.AddDays(horizon/2))}
	for _, e := range events {
		switch {
		case e.Cutoff <= today && !now.implemented(e):
			agenda.Open = append(agenda.Open, e)
		case e.Cutoff > today && len(agenda.Coming) < shown:
			agenda.Coming = append(agenda.Coming, e)
		}
	}
	if len(agenda.Coming) > 0 {
		agenda.Wake = midnight(book, agenda.Coming[0].Cutoff)
	}
	return agenda, err
}

func (now *Standing) implemented(e Event) bool {
	for id, own := range e.members {
		if now.Progress[id].Through < own.Implementation {
			return false
		}
	}
	return true
}

// EventStatus is how far an event has come.
type EventStatus struct {
	// Cancelled is set when the rulebook no longer has it, as after a skip.
	Cancelled bool
	Event     Event
	// Frozen is set once every index has decided, or fixed its notionals.
	Frozen bool
	// Unapproved counts the decisions that no one has approved yet.
	Unapproved  int
	Implemented bool
	// Detail says what is awaited.
	Detail string
	// The moments at which production begins for the cut-off and for the event's
	// day, at which that day is due, and at which the effective date begins.
	// They are zero for a rulebook that is produced by hand.
	CutoffAt, ImplementAt, DueAt, EffectiveAt time.Time
	// UnreadySince is when the first of the indexes that are not ready could have been.
	UnreadySince time.Time
}

// AdvanceEvent freezes the decisions of an event whose cut-off has been produced
// and has its data, and reports how far the event has come.
func (s *Service) AdvanceEvent(
	ctx context.Context, id rulebook.ID, kind engine.EventKind, scheduled calendar.Date,
) (EventStatus, error) {
	now, book, err := s.standingOf(ctx, s.Store, id)
	if err != nil {
		return EventStatus{}, err
	}
	events, err := s.events(ctx, now, book, scheduled, scheduled.AddDays(reviewHorizon))
	i := slices.IndexFunc(events, func(e Event) bool { return e.Kind == kind && e.Scheduled == scheduled })
	if err != nil || i < 0 {
		return EventStatus{Cancelled: err == nil}, err
	}
	e := events[i]
	status := EventStatus{Event: e, Implemented: now.implemented(e)}
	if p := book.Production; p != nil {
		status.CutoffAt = p.Start(e.Cutoff)
		status.ImplementAt = p.Start(e.Implementation)
		status.DueAt = p.Due(e.Implementation)
		status.EffectiveAt = midnight(book, e.Effective)
	}
	var waits, ripe []string
	var undecided []engine.IndexID
	reviews, err := s.Store.PendingReviews(ctx, id)
	for _, index := range e.IndexIDs() {
		own, through := e.members[index], now.Progress[index].Through
		at := slices.IndexFunc(reviews, func(r store.Review) bool {
			return r.Index == index && r.Kind == kind && r.Cutoff == own.Cutoff
		})
		switch {
		case through >= own.Implementation, at >= 0 && reviews[at].Status == store.ReviewReady,
			kind == engine.HedgeRoll && through >= own.Cutoff:
			continue
		case at >= 0:
			status.Unapproved++
			ripe = append(ripe, fmt.Sprintf("%s of index %s is %s", reviews[at].ID.Label(), index, reviews[at].Status))
		case through < own.Cutoff:
			waits = append(waits, fmt.Sprintf("index %s has not produced its cut-off, %s", index, own.Cutoff))
		default:
			undecided = append(undecided, index)
		}
		if c, err := now.Calendars.Get(now.Plan.Index(index).Calendar); err == nil && book.Production != nil {
			if since := book.Production.Start(c.OnOrAfter(own.Cutoff)); status.UnreadySince.IsZero() ||
				since.Before(status.UnreadySince) {
				status.UnreadySince = since
			}
		}
	}
	if err == nil && len(undecided) > 0 {
		var lacking []string
		lacking, err = s.freezeEvent(ctx, id, e, undecided)
		if err == nil && len(lacking) < len(undecided) {
			return s.AdvanceEvent(ctx, id, kind, scheduled)
		}
		waits = append(waits, lacking...)
	}
	status.Frozen = len(waits) == 0
	status.Detail = listed(append(waits, ripe...))
	return status, err
}

// freezeEvent decides for some indexes, and says for each that it could not why.
func (s *Service) freezeEvent(
	ctx context.Context, book rulebook.ID, e Event, ids []engine.IndexID,
) (lacking []string, err error) {
	why := map[engine.IndexID]string{}
	for _, id := range ids {
		why[id] = "an earlier review has to be implemented first"
	}
	for part := range slices.Chunk(ids, chunkSize) {
		err := s.inChunk(ctx, book, part, "", func(ch *chunk, x *engine.Index) (bool, error) {
			p, err := ch.freezeNow(ctx, x, e.Scheduled)
			switch {
			case IsRefusal(err):
				why[x.ID] = cause(err)
				err = nil
			case p == nil:
			case p.failure != nil:
				why[x.ID] = cause(p.failure)
			default:
				why[x.ID] = p.awaiting
			}
			return false, err
		})
		if err != nil {
			return nil, err
		}
	}
	for _, id := range ids {
		if why[id] != "" {
			lacking = append(lacking, fmt.Sprintf("index %s: %s", id, why[id]))
		}
	}
	return lacking, s.alertApprovals(ctx, book)
}

// freezeNow decides one review at the last close produced, if it is next in turn.
func (ch *chunk) freezeNow(ctx context.Context, x *engine.Index, scheduled calendar.Date) (*proposal, error) {
	desk, err := ch.deskOf(ctx, x)
	if err != nil {
		return nil, err
	}
	var upcoming []*proposal
	if err := ch.open(ctx, ch.tx, ch.task(x, ch.Progress[x.ID].Through, true), func(c *engine.Calculation) (err error) {
		upcoming, err = desk.upcoming(c)
		return err
	}); err != nil {
		return nil, err
	}
	for _, p := range upcoming {
		if p.event.Scheduled == scheduled {
			return p, desk.freeze(ctx, p)
		}
	}
	return nil, nil
}
