// Package timeliness reports how production kept its deadlines, and how its sources kept their
// usual times. It only reads, and works everything out from what was recorded at the time.
package timeliness

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// Service makes reports. It is safe for concurrent use.
type Service struct {
	DB       *store.Store
	Catalogs *catalog.Reader
}

// Query chooses the days of a report. Without dates it is the month of Now and the eleven before.
type Query struct {
	Rulebook model.RulebookID
	From, To calendar.Date
	Now      time.Time
}

// lastDay returns the latest day that can have begun anywhere on earth.
func (q Query) lastDay() calendar.Date { return calendar.DateOf(q.Now.UTC().Add(14 * time.Hour)) }

// Report judges each day of a period.
func (s *Service) Report(ctx context.Context, query Query) (*Report, error) {
	const defaultMonths = 12
	query.To = cmp.Or(query.To, calendar.DateOf(query.Now.UTC()))
	query.From = cmp.Or(query.From, max(query.To.MonthStart().AddMonths(1-defaultMonths), calendar.Earliest))
	if query.From > query.To {
		return nil, model.Permanentf("the period starts on %s, after its end on %s", query.From, query.To)
	}
	current, err := s.Catalogs.Current(ctx)
	if err != nil {
		return nil, err
	}
	ids := current.IDs()
	if query.Rulebook != "" {
		if err := current.CheckStored(query.Rulebook); err != nil {
			return nil, err
		}
		ids = []model.RulebookID{query.Rulebook}
	}
	holidays, err := s.DB.HolidayLoads(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading when the holidays changed: %w", err)
	}
	calendars := &pastCalendars{db: s.DB, loads: holidays, byBatch: map[model.BatchID]*calendar.Set{}}
	report := newReport(query)
	for _, id := range ids {
		record, err := s.readRecord(ctx, id, query)
		if err == nil {
			err = report.addRulebook(ctx, record, calendars)
		}
		if err != nil {
			return nil, fmt.Errorf("reading the record of rulebook %s: %w", id, err)
		}
	}
	report.sumUp()
	return report, nil
}

func newReport(query Query) *Report {
	return &Report{
		From:         query.From,
		To:           query.To,
		Rulebook:     query.Rulebook,
		PreparedAt:   query.Now.UTC().Truncate(time.Second),
		Rulebooks:    []RulebookFigures{},
		Causes:       []CauseCount{},
		Days:         []Day{},
		Restatements: []store.Reissue{},
		Notes:        []string{},
		Definitions:  definitions,
	}
}

func (r *Report) addRulebook(ctx context.Context, record *record, calendars *pastCalendars) error {
	figures := RulebookFigures{Rulebook: record.id, Name: record.name}
	for date := record.From; date <= min(record.To, record.lastDay()); date++ {
		day, err := record.judge(ctx, date, calendars)
		if err != nil {
			return err
		}
		if day == nil {
			figures.count(date, record.figuresWithoutDeadline(date))
			continue
		}
		figures.count(date, day.figures())
		if day.Outcome != OnTime {
			r.Days = append(r.Days, *day)
		}
	}
	record.countEvents(&figures)
	r.Restatements = append(r.Restatements, record.reissues...)
	r.Notes = append(r.Notes, record.notes...)
	if len(figures.Months) > 0 {
		r.Rulebooks = append(r.Rulebooks, figures)
	}
	return nil
}

func (r *Report) sumUp() {
	for _, figures := range r.Rulebooks {
		r.Total.add(figures.Total)
	}
	restatements := map[model.RestatementID]bool{}
	for _, reissue := range r.Restatements {
		restatements[reissue.Restatement] = true
	}
	r.Total.Restatements = len(restatements)
	days := map[Cause]int{}
	for _, day := range r.Days {
		days[day.Cause]++
	}
	for _, cause := range causes {
		if days[cause] > 0 {
			r.Causes = append(r.Causes, CauseCount{Cause: cause, Meaning: cause.Meaning(), Days: days[cause]})
		}
	}
	slices.SortStableFunc(r.Causes, func(a, b CauseCount) int { return cmp.Compare(b.Days, a.Days) })
	slices.SortStableFunc(r.Days, func(a, b Day) int { return cmp.Compare(a.Date, b.Date) })
	slices.SortStableFunc(r.Restatements, func(a, b store.Reissue) int { return a.PublishedAt.Compare(b.PublishedAt) })
}
