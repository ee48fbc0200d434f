package production

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// defaultRetry is the wait between attempts for a rulebook with no production section.
const defaultRetry = 5 * time.Second

// Timetable is a rulebook's clock as seen at one moment.
type Timetable struct {
	Scheduled, Paused bool
	// Latest is the last date whose production has begun, and NextStart is when
	// that of the following date begins.
	Latest    calendar.Date
	NextStart time.Time
	Retry     time.Duration
}

// Timetable reads it.
func (s *Service) Timetable(ctx context.Context, id rulebook.ID, at time.Time) (Timetable, error) {
	_, book, err := s.standingOf(ctx, s.Store, id)
	if err != nil {
		return Timetable{}, err
	}
	p := book.Production
	if p == nil {
		return Timetable{Retry: defaultRetry}, nil
	}
	controls, err := s.Store.Controls(ctx)
	latest := p.LatestStarted(at)
	return Timetable{true, controls[id].Paused, latest, p.Start(latest + 1), p.Retry}, err
}

// DayPlan is the work of one production day. Date is zero if there is none.
type DayPlan struct {
	Date  calendar.Date
	Waves Waves
	// Fetch is set when the rulebook has sources and something to calculate.
	Fetch bool
	// Again is set when the day has been attempted before. Its files may be gone
	// by now, and waiting for them would stop the other indexes' later days.
	Again bool
	// Deadline is zero for a rulebook without one.
	Deadline time.Time
	Paused   bool
}

// PlanDay finds the first day in (after, through] that an index of the rulebook
// has next, or that has results to publish. An index held on or before after is
// thereby passed over.
func (s *Service) PlanDay(ctx context.Context, id rulebook.ID, after, through calendar.Date) (DayPlan, error) {
	now, book, err := s.standingOf(ctx, s.Store, id)
	if err != nil {
		return DayPlan{}, err
	}
	if after.IsZero() {
		if err := s.Store.Want(ctx, id, through); err != nil {
			return DayPlan{}, err
		}
	}
	folders, err := s.Store.Unpublished(ctx, id)
	if err != nil {
		return DayPlan{}, err
	}
	var plan DayPlan
	consider := func(d calendar.Date) {
		if d > after && d <= through {
			plan.Date = min(cmp.Or(plan.Date, d), d)
		}
	}
	for _, folder := range folders {
		consider(folder.Date())
	}
	for _, x := range book.Indexes {
		consider(now.Next(x))
	}
	if plan.Date.IsZero() {
		return plan, nil
	}
	plan.Waves = now.waves(book, func(x *engine.Index) bool { return now.Next(x) == plan.Date })
	if p := book.Production; p != nil {
		plan.Fetch = len(p.Sources) > 0 && len(plan.Waves) > 0
		plan.Deadline = p.Due(plan.Date)
	}
	holds, err := s.Store.Holds(ctx, id)
	if err != nil {
		return DayPlan{}, err
	}
	plan.Again = slices.ContainsFunc(holds, func(h store.Hold) bool { return h.Date == plan.Date }) ||
		slices.ContainsFunc(book.Indexes, func(x *engine.Index) bool { return now.Progress[x.ID].Through >= plan.Date })
	controls, err := s.Store.Controls(ctx)
	plan.Paused = controls[id].Paused
	return plan, err
}

// DayEnd is what follows from a production day.
type DayEnd struct {
	// Published counts the revisions written.
	Published int
	// Events are those past their cut-off and not implemented before this day.
	Events []Event
	// Dependents are the running production workflows of rulebooks that follow this one.
	Dependents []string
}

// FinishDay publishes a day's results and raises the alerts that it calls for.
func (s *Service) FinishDay(ctx context.Context, id rulebook.ID, date calendar.Date) (DayEnd, error) {
	var end DayEnd
	// Alerts come first, so that a bucket that is down cannot delay them.
	if err := s.alertHolds(ctx, id, date); err != nil {
		return end, err
	}
	if err := s.alertApprovals(ctx, id); err != nil {
		return end, err
	}
	var err error
	end.Published, err = s.SealAndPublish(ctx, id, publish.FolderOf(date))
	if err != nil {
		return end, err
	}
	now, book, err := s.standingOf(ctx, s.Store, id)
	if err != nil {
		return end, err
	}
	if err := s.alertCorrections(ctx, now, book); err != nil {
		return end, err
	}
	// A fault in the calendar has already held the index that has it.
	end.Events, err = s.events(ctx, now, book, date, date.AddDays(reviewHorizon))
	if err != nil && !IsRefusal(err) {
		return end, err
	}
	end.Events = slices.DeleteFunc(end.Events, func(e Event) bool { return e.Cutoff > date })
	dependents := now.Dependents(book)
	if end.Published == 0 {
		// A restatement, or an earlier attempt, may have published the day instead.
		dependents, err = s.freed(ctx, now, dependents)
		if err != nil {
			return end, err
		}
	}
	end.Dependents, err = s.Running(ctx, ProductionJob, dependents...)
	return end, err
}

// freed keeps those of some rulebooks that have an index waiting for a day that
// is now there. Waking the others would let two held rulebooks wake each other for ever.
func (s *Service) freed(ctx context.Context, now *Standing, books []rulebook.ID) ([]rulebook.ID, error) {
	holds, err := s.Holds(ctx, now)
	return slices.DeleteFunc(books, func(book rulebook.ID) bool {
		return !slices.ContainsFunc(holds, func(h store.Hold) bool {
			return h.Rulebook == book && h.Kind == store.HeldByUpstream &&
				now.behind(now.Plan.Index(h.Index), h.Date) == nil
		})
	}), err
}

// ProductionJob is the kind of job of a production day's workflow.
const ProductionJob = "production"

// Running returns the ids of some rulebooks' unfinished workflows, of one kind or of all.
func (s *Service) Running(ctx context.Context, kind string, books ...rulebook.ID) ([]string, error) {
	if len(books) == 0 {
		return nil, nil
	}
	jobs, err := s.Store.Jobs(ctx, store.JobQuery{Kind: kind, Unfinished: true})
	var ids []string
	for _, j := range jobs {
		if slices.Contains(books, j.Rulebook) && !slices.Contains(ids, j.WorkflowID) {
			ids = append(ids, j.WorkflowID)
		}
	}
	return ids, err
}

// Obstacles is what keeps a rulebook from being complete.
type Obstacles struct {
	// Holds counts the indexes that need a person or corrected data, with those
	// that depend on them; Waiting counts those that only need another rulebook.
	Holds, Waiting int
	Summary        string
	// Deadline is that of the earliest day not produced, if the rulebook has one.
	Date     calendar.Date
	Deadline time.Time
}

// Obstacles finds those on days up to one, after publishing whatever is sealed.
func (s *Service) Obstacles(ctx context.Context, id rulebook.ID, through calendar.Date) (Obstacles, error) {
	var o Obstacles
	if _, err := s.Publish(ctx, id); err != nil {
		return o, err
	}
	now, book, err := s.standingOf(ctx, s.Store, id)
	if err != nil {
		return o, err
	}
	all, err := s.Holds(ctx, now)
	stuck := map[engine.IndexID]bool{}
	for _, h := range all {
		stuck[h.Index] = h.Kind != store.HeldByUpstream
	}
	own := slices.DeleteFunc(all, func(h store.Hold) bool { return h.Rulebook != id || h.Date > through })
	for _, h := range own {
		if stuck[h.Index] || slices.ContainsFunc(now.Plan.Ancestors(h.Index), func(x *engine.Index) bool {
			return stuck[x.ID]
		}) {
			o.Holds++
		} else {
			o.Waiting++
		}
		o.Date = min(cmp.Or(o.Date, h.Date), h.Date)
	}
	o.Summary = summarise(own)
	if book.Production != nil && len(own) > 0 {
		o.Deadline = book.Production.Due(o.Date)
	}
	return o, err
}

// Holds returns those that stop an index now. One on a day that has since been
// closed, or on an index that has ended or gone, stops nothing.
func (s *Service) Holds(ctx context.Context, now *Standing) ([]store.Hold, error) {
	holds, err := s.Store.Holds(ctx, "")
	return slices.DeleteFunc(holds, func(h store.Hold) bool {
		x := now.Plan.Index(h.Index)
		return x == nil || !now.lacks(x, h.Date)
	}), err
}

// listed joins the first few lines, so that an alert or a payload stays small.
func listed(lines []string) string {
	const shown, width = 10, 600
	var out []string
	for _, line := range lines[:min(len(lines), shown)] {
		if len(line) > width {
			line = strings.ToValidUTF8(line[:width], "") + "..."
		}
		out = append(out, line)
	}
	if len(lines) > shown {
		out = append(out, fmt.Sprintf("and %d more", len(lines)-shown))
	}
	return strings.Join(out, "\n")
}

func summarise(holds []store.Hold) string {
	lines := make([]string, len(holds))
	for i, h := range holds {
		lines[i] = fmt.Sprintf("%s: index %s on %s: %s", h.ID.Label(), h.Index, h.Date, h.Why())
	}
	return listed(lines)
}
