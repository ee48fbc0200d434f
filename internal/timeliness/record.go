package timeliness

import (
	"context"
	"fmt"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// record is all that was stored about one rulebook's production in a period.
type record struct {
	Query
	id       model.RulebookID
	name     string
	versions []version
	// launchHistory is the last day that was backfilled before production began.
	launchHistory calendar.Date
	revisions     map[calendar.Date][]store.DayRevision
	holds         []store.HeldStretch
	waits, pauses []store.Stretch
	runs          []model.Job
	reissues      []store.Reissue
	deliveries    []store.DeliveryCount
	notes         []string
}

// version is a stored version of a rulebook. Its definition is nil if it has no schedule.
type version struct {
	appliedAt  time.Time
	definition *rulebook.Rulebook
}

// since returns a moment before any day of the period can have begun, in any time zone.
func (r *record) since() time.Time { return r.From.AddDays(-1).Time() }

func (s *Service) readRecord(ctx context.Context, id model.RulebookID, query Query) (*record, error) {
	r := &record{Query: query, id: id}
	for _, read := range []func(context.Context, *record) error{s.readVersions, s.readOutput, s.readObstacles} {
		if err := read(ctx, r); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (s *Service) readVersions(ctx context.Context, r *record) error {
	applied, err := s.DB.VersionsSince(ctx, r.id, r.since())
	if err != nil {
		return err
	}
	for _, stored := range applied {
		then, err := s.Catalogs.At(ctx, stored.CatalogVersion)
		if err != nil {
			return err
		}
		if then.Unreadable[r.id] != nil {
			r.notes = append(r.notes, fmt.Sprintf("Version %d of rulebook %s cannot be read. Its days are judged by "+
				"the deadline of the version before it, or by none if that is not in the period.", stored.Number, r.id))
			continue
		}
		one := version{appliedAt: stored.AppliedAt}
		for _, definition := range then.Rulebooks {
			if definition.ID != r.id {
				continue
			}
			r.name = definition.Name
			if definition.Production != nil {
				one.definition = definition
			}
		}
		r.versions = append(r.versions, one)
	}
	return nil
}

func (s *Service) readOutput(ctx context.Context, r *record) error {
	revisions, err := s.DB.DayRevisions(ctx, r.id, r.From, r.To)
	if err != nil {
		return err
	}
	r.revisions = map[calendar.Date][]store.DayRevision{}
	for _, revision := range revisions {
		r.revisions[revision.Date] = append(r.revisions[revision.Date], revision)
	}
	r.launchHistory, err = s.DB.LaunchHistory(ctx, r.id)
	if err != nil {
		return err
	}
	r.reissues, err = s.DB.Reissues(ctx, r.id, r.From.Time(), r.To.AddDays(1).Time())
	if err != nil {
		return err
	}
	r.deliveries, err = s.DB.DeliveryCounts(ctx, r.id, r.From, r.To, r.Now)
	return err
}

func (s *Service) readObstacles(ctx context.Context, r *record) (err error) {
	r.holds, err = s.DB.HeldStretches(ctx, r.id, r.From, r.To)
	if err != nil {
		return err
	}
	r.waits, err = s.DB.SourceWaits(ctx, r.id, r.since(), r.To)
	if err != nil {
		return err
	}
	r.pauses, err = s.DB.Pauses(ctx, r.id)
	if err != nil {
		return err
	}
	r.runs, err = s.DB.ProductionRuns(ctx, r.id, r.since())
	return err
}

// countEvents adds the holds, restatements and deliveries.
func (r *record) countEvents(figures *RulebookFigures) {
	counted := map[calendar.Date]bool{}
	for _, held := range r.holds {
		if held.Kind.IsWait() || held.Date < r.From {
			continue
		}
		figures.count(held.Date, Figures{Holds: held.Holds})
		if !counted[held.Date] {
			counted[held.Date] = true
			figures.count(held.Date, Figures{HeldDays: 1})
		}
	}
	for _, reissue := range r.reissues {
		figures.count(calendar.DateOf(reissue.PublishedAt.UTC()), Figures{Restatements: 1, DaysReissued: reissue.Days})
	}
	for _, sent := range r.deliveries {
		figures.count(sent.Date, Figures{
			DeliveriesDue:    sent.OnTime + sent.Late + sent.Undelivered,
			DeliveriesOnTime: sent.OnTime,
			DeliveriesLate:   sent.Late,
			Undelivered:      sent.Undelivered,
		})
	}
}

// pastCalendars gives the calendars as they stood at a moment.
type pastCalendars struct {
	db      *store.Store
	loads   []store.HolidayLoad
	byBatch map[model.BatchID]*calendar.Set
}

func (p *pastCalendars) at(ctx context.Context, moment time.Time) (*calendar.Set, error) {
	var batch model.BatchID
	for _, load := range p.loads {
		if !load.LoadedAt.After(moment) {
			batch = load.Batch
		}
	}
	if known := p.byBatch[batch]; known != nil {
		return known, nil
	}
	set, err := p.db.Calendars(ctx, model.AsOf{Batch: batch})
	if err != nil {
		return nil, err
	}
	p.byBatch[batch] = set
	return set, nil
}
