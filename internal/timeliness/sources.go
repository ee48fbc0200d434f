package timeliness

import (
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/feed"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/tables"
)

const (
	// recentDays is how many days before the latest give a source's usual time.
	recentDays = 20
	// fewestDays is how many of them must have a time.
	fewestDays = 3
	// leastSlack keeps a short wait between attempts from making ordinary variation look late.
	leastSlack = 5 * time.Minute
)

// SourceState sums up a source's latest day.
type SourceState string

// The states.
const (
	NotAsked        SourceState = "not-asked"
	Arrived         SourceState = "arrived"
	LaterThanUsual  SourceState = "later-than-usual"
	NoFile          SourceState = "no-file"
	Waiting         SourceState = "waiting"
	Overdue         SourceState = "overdue"
	Faulty          SourceState = "faulty"
	ProducedWithout SourceState = "produced-without"
)

// Source is how one source of a rulebook has lately arrived. Its times are in the rulebook's time zone.
type Source struct {
	Rulebook model.RulebookID `json:"rulebook"`
	Table    tables.Name      `json:"table"`
	Address  string           `json:"address" doc:"With its dates and secrets as placeholders."`
	Optional bool             `json:"optional"`
	State    SourceState      `json:"state" enum:"not-asked,arrived,later-than-usual,no-file,waiting,overdue,faulty,produced-without"`
	Latest   *SourceDay       `json:"latest" doc:"The last day for which it was asked."`
	Usual    *time.Time       `json:"usual" doc:"Its median time on the earlier days, as a moment of the latest. Null with fewer than three."`
	Earlier  []SourceDay      `json:"earlier" doc:"Up to twenty days before the latest, oldest first."`
}

// SourceDay is one day of a source.
type SourceDay struct {
	model.Arrival
	Starts   time.Time `json:"starts" doc:"When the day's production was to start, by the present schedule."`
	Deadline time.Time `json:"deadline"`
}

// Waited returns the time from the day's start until the files were found, and whether that tells when they came.
// It does not if they were already there when a run that was catching up first asked.
func (d SourceDay) Waited() (time.Duration, bool) {
	if d.ArrivedAt == nil || d.Attempts == 1 && d.FirstAskedAt.After(d.Deadline) {
		return 0, false
	}
	return d.ArrivedAt.Sub(d.Starts), true
}

// Sources returns those of every rulebook, in the rulebooks' own order.
func (s *Service) Sources(ctx context.Context, now time.Time) ([]Source, error) {
	current, err := s.Catalogs.Current(ctx)
	if err != nil {
		return nil, err
	}
	sources := []Source{}
	for _, definition := range current.Rulebooks {
		if definition.Production == nil || len(definition.Production.Sources) == 0 {
			continue
		}
		arrivals, err := s.DB.Arrivals(ctx, definition.ID, recentDays+1)
		if err != nil {
			return nil, fmt.Errorf("reading the arrivals of rulebook %s: %w", definition.ID, err)
		}
		fetched, err := s.DB.FetchedDays(ctx, definition.ID, calendar.Last, 1)
		if err != nil {
			return nil, fmt.Errorf("reading the fetched days of rulebook %s: %w", definition.ID, err)
		}
		var waitsAfter calendar.Date
		if len(fetched) > 0 {
			waitsAfter = fetched[0].Date
		}
		for _, source := range definition.Production.Sources {
			one := sourceOf(definition, source, arrivals)
			one.State = one.stateAt(now, waitsAfter, definition.Production.Retry)
			sources = append(sources, one)
		}
	}
	return sources, nil
}

func sourceOf(definition *rulebook.Rulebook, source feed.Source, arrivals []model.Arrival) Source {
	schedule := definition.Production
	one := Source{Rulebook: definition.ID, Table: source.Table, Address: source.Describe(0), Optional: source.Optional}
	days := []SourceDay{}
	for _, arrival := range arrivals {
		if arrival.Table != one.Table || arrival.Address != one.Address {
			continue
		}
		arrival.FirstAskedAt = arrival.FirstAskedAt.In(schedule.Location())
		if arrival.ArrivedAt != nil {
			arrival.ArrivedAt = new(arrival.ArrivedAt.In(schedule.Location()))
		}
		days = append(days, SourceDay{
			Arrival:  arrival,
			Starts:   schedule.Start(arrival.Date).In(schedule.Location()),
			Deadline: schedule.Due(arrival.Date).In(schedule.Location()),
		})
	}
	if len(days) == 0 {
		return one
	}
	one.Latest = &days[len(days)-1]
	one.Earlier = days[:len(days)-1]
	if wait, known := usualWait(one.Earlier); known {
		one.Usual = new(one.Latest.Starts.Add(wait))
	}
	return one
}

// usualWait returns the median, or of an even number of days the later of the middle two.
func usualWait(days []SourceDay) (time.Duration, bool) {
	var waits []time.Duration
	for _, day := range days {
		if wait, known := day.Waited(); known {
			waits = append(waits, wait)
		}
	}
	if len(waits) < fewestDays {
		return 0, false
	}
	slices.Sort(waits)
	return waits[len(waits)/2], true
}

// stateAt judges the latest day. Production waits for no source on the days through waitsAfter.
func (s Source) stateAt(now time.Time, waitsAfter calendar.Date, retry time.Duration) SourceState {
	if s.Latest == nil {
		return NotAsked
	}
	// Files are found only at an attempt, so one that is a single attempt late is as usual.
	isLate := func(at time.Time) bool {
		return at.After(s.Latest.Deadline) || s.Usual != nil && at.Sub(*s.Usual) > retry+leastSlack
	}
	switch s.Latest.Answer {
	case model.SourceArrived:
		if s.Latest.Attempts > 1 && isLate(*s.Latest.ArrivedAt) {
			return LaterThanUsual
		}
		return Arrived
	case model.SourceNone:
		return NoFile
	case model.SourceNotYet, model.SourceFaulty:
	}
	switch {
	case s.Latest.Date <= waitsAfter:
		return ProducedWithout
	case s.Latest.Answer == model.SourceFaulty:
		return Faulty
	case isLate(now):
		return Overdue
	default:
		return Waiting
	}
}
