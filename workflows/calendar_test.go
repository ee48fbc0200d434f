package workflows_test

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"time"

	"go.temporal.io/sdk/converter"
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/review"
	"example.com/indexflow/rulebooks"
	"example.com/indexflow/workflows"
)

// closed is a calendar, as the weekdays that it closes. The expected dates are
// worked out here from it and the time package alone.
type closed string

const (
	global closed = "2024-01-01 2025-01-01 2026-01-01 2027-01-01"
	// The closures of the New York Stock Exchange.
	xnys closed = `2022-01-17 2022-02-21 2022-04-15 2022-05-30 2022-06-20 2022-07-04 2022-09-05 2022-11-24 2022-12-26
		2023-01-02 2023-01-16 2023-02-20 2023-04-07 2023-05-29 2023-06-19 2023-07-04 2023-09-04 2023-11-23 2023-12-25
		2024-01-01 2024-01-15 2024-02-19 2024-03-29 2024-05-27 2024-06-19 2024-07-04 2024-09-02 2024-11-28 2024-12-25
		2025-01-01 2025-01-09 2025-01-20 2025-02-17 2025-04-18 2025-05-26 2025-06-19
		2025-07-04 2025-09-01 2025-11-27 2025-12-25
		2026-01-01 2026-01-19 2026-02-16 2026-04-03 2026-05-25 2026-06-19
		2026-07-03 2026-09-07 2026-11-26 2026-12-25 2027-01-01`
)

// seek returns the first business day from d on, in a direction.
func (c closed) seek(d time.Time, step int) time.Time {
	for d.Weekday() == time.Saturday || d.Weekday() == time.Sunday ||
		strings.Contains(string(c), d.Format(time.DateOnly)) {
		d = d.AddDate(0, 0, step)
	}
	return d
}

// month is one on a calendar, and collects the events expected in it.
type month struct {
	closed
	first  time.Time
	events map[string]expected
}

type expected struct{ cutoff, day time.Time }

func (m *month) is(months ...time.Month) bool { return slices.Contains(months, m.first.Month()) }
func (m *month) quarterEnd() bool             { return m.is(3, 6, 9, 12) }
func (m *month) previousEnd() time.Time       { return m.first.AddDate(0, 0, -1) }
func (m *month) lastDay() time.Time           { return m.seek(m.first.AddDate(0, 1, -1), -1) }
func (m *month) thirdFriday() time.Time       { return m.seek(m.friday(3), -1) }

func (m *month) friday(n int) time.Time {
	return m.first.AddDate(0, 0, int(time.Friday-m.first.Weekday()+7)%7+7*(n-1))
}

func (m *month) expect(kind string, cutoff, day time.Time) {
	m.events[kind+"/"+day.Format(time.DateOnly)] = expected{cutoff, day}
}

func (m *month) expectRoll() {
	m.expect("hedge-roll", m.seek(m.lastDay().AddDate(0, 0, -1), -1), m.lastDay())
}

func allocationMonth(m *month) {
	if m.is(time.June) {
		m.expect("reconstitution", time.Date(m.first.Year(), time.April, 30, 0, 0, 0, 0, time.UTC), m.lastDay())
	} else {
		m.expect("rebalance", m.lastDay(), m.lastDay())
	}
}

func moatMonth(m *month) {
	cutoff := m.friday(1)
	if m.first.Format(time.DateOnly) < "2025-05-01" {
		cutoff = m.friday(2).AddDate(0, 0, -3)
	}
	if m.quarterEnd() {
		m.expect("reconstitution", cutoff, m.thirdFriday())
	}
}

func incomeMonth(m *month) {
	if m.is(2, 5, 8, 11) {
		m.expect("reconstitution", m.previousEnd(), m.lastDay())
	}
}

func currencyMonth(m *month) {
	if m.expectRoll(); m.quarterEnd() {
		m.expect("reconstitution", m.thirdFriday(), m.thirdFriday())
	}
}

// listChanges is a Saturday on which the universe of us-average changes.
const listChanges = "2024-11-09"

func examplesMonth(m *month) {
	m.expect("reconstitution", m.previousEnd(), m.seek(m.first, 1))
	m.expect("rebalance", m.lastDay(), m.lastDay())
	if m.expectRoll(); m.quarterEnd() {
		m.expect("reconstitution", m.previousEnd(), m.thirdFriday())
	}
	if strings.HasPrefix(listChanges, m.first.Format("2006-01")) {
		m.expect("reconstitution", m.first.AddDate(0, 0, 10), m.first.AddDate(0, 0, 10))
	}
}

type calendarCase struct {
	book, zone string
	closed     closed
	month      func(*month)
	year       int
	edit       [2]string // made to the shipped file
	byHand     string    // one event that must be among them
}

var calendarCases = []calendarCase{
	{book: "allocation-australia", zone: "Australia/Sydney", closed: global, month: allocationMonth, year: 2024,
		byHand: "reconstitution/2024-06-28 started 2024-04-30 00:00 for 2024-06-28, effective 2024-07-01"},
	{book: "allocation-japan", zone: "Asia/Tokyo", closed: global, month: allocationMonth, year: 2024,
		byHand: "rebalance/2025-12-31 started 2025-12-31 00:00 for 2025-12-31, effective 2026-01-02"},
	{book: "allocation-new-zealand", zone: "Pacific/Auckland", closed: global, month: allocationMonth, year: 2024,
		// This is the day after the clocks change.
		byHand: "rebalance/2024-09-30 started 2024-09-30 00:00 for 2024-09-30, effective 2024-10-01"},
	{book: "currency", zone: "America/New_York", closed: global, month: currencyMonth, year: 2024,
		byHand: "hedge-roll/2025-03-31 started 2025-03-28 00:00 for 2025-03-31, effective 2025-04-01"},
	{book: "income", zone: "America/New_York", closed: xnys, month: incomeMonth, year: 2024,
		byHand: "reconstitution/2024-08-30 started 2024-07-31 00:00 for 2024-08-30, effective 2024-09-03"},
	{book: "moat", zone: "America/New_York", closed: global, month: moatMonth, year: 2024,
		byHand: "reconstitution/2026-06-19 started 2026-06-05 00:00 for 2026-06-19, effective 2026-06-22"},
	// The third Friday is a holiday.
	{book: "examples", zone: "America/New_York", closed: xnys, month: examplesMonth, year: 2024,
		byHand: "reconstitution/2026-06-18 started 2026-05-31 00:00 for 2026-06-18, effective 2026-06-22"},
	// The Monday after it is one.
	{
		book:   "moat",
		zone:   "America/New_York",
		closed: xnys,
		month:  moatMonth,
		year:   2022,
		edit:   [2]string{"calendar: global", "calendar: xnys"},
		byHand: "reconstitution/2022-06-17 started 2022-06-07 00:00 for 2022-06-17, effective 2022-06-21",
	},
}

func TestThreeYearsOfEachShippedCalendar(t *testing.T) {
	t.Parallel()
	shipped, _ := fs.Glob(rulebooks.Files, "*.yaml")
	for _, file := range shipped {
		if !slices.ContainsFunc(calendarCases, func(c calendarCase) bool { return c.book+".yaml" == file }) {
			t.Errorf("%s has no case", file)
		}
	}
	for _, c := range calendarCases {
		t.Run(fmt.Sprint(c.book, "-", c.year), func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, c.zone)
			source, err := rulebooks.Files.ReadFile(c.book + ".yaml")
			w.ok(err)
			w.apply(strings.Replace(string(source), c.edit[0], c.edit[1], 1))
			w.load("members", "date,universe,id\n"+listChanges+",us-large,A\n")
			from, to := fmt.Sprint(c.year, "-01-05"), fmt.Sprint(c.year+3, "-01-05")

			var want []string
			for i := range 37 {
				m := &month{
					c.closed, time.Date(c.year, time.Month(1+i), 1, 0, 0, 0, 0, time.UTC), map[string]expected{},
				}
				c.month(m)
				for id, e := range m.events {
					if cutoff := e.cutoff.Format(time.DateOnly); from < cutoff && cutoff < to {
						want = append(want, fmt.Sprintf("%s started %s 00:00 for %s, effective %s",
							id, cutoff, e.day.Format(time.DateOnly),
							m.seek(e.day.AddDate(0, 0, 1), 1).Format(time.DateOnly)))
					}
				}
			}
			slices.Sort(want)
			got, runs := w.runCalendar(workflows.RulebookID(c.book), w.at(from+" 12:00"), w.at(to+" 12:00"))
			w.want("events", got, want...)
			if !slices.Contains(got, c.byHand) || runs < 3 {
				t.Errorf("%d runs; want at least 3, and %s", runs, c.byHand)
			}
			w.want("alerts", w.alerts())
		})
	}
}

// The clocks of the Azores went from 23:59:59 on 30 March 2024 to 01:00.
func TestACutOffWhoseMidnightIsSkipped(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "Atlantic/Azores")
	w.apply(book("Atlantic/Azores", "", "{day: third-friday, months: [4], cutoff: previous-month-end}"))
	looks := 0
	w.before = func(string, any) error {
		if looks++; looks > 50 {
			return model.Permanentf("the calendar spins")
		}
		return nil
	}
	got, _ := w.runCalendar("book", w.at("2024-03-29 12:00"), w.at("2024-04-01 12:00"))
	w.want("events", got, "rebalance/2024-04-19 started 2024-03-31 01:00 for 2024-04-19, effective 2024-04-22")
}

// runCalendar follows a calendar across continue-as-new, and describes each
// workflow that it starts. Those end at once, so a second start would succeed.
func (w *world) runCalendar(book workflows.RulebookID, from, to time.Time) (events []string, runs int) {
	for in := (workflows.CalendarInput{Rulebook: book}); ; {
		env := w.environment(from)
		for name, kind := range map[string]engine.EventKind{
			"Reconstitution": engine.Reconstitution,
			"Rebalance":      engine.Rebalance,
			"HedgeRoll":      engine.HedgeRoll,
		} {
			//workflowcheck:ignore
			env.RegisterWorkflowWithOptions(func(
				ctx workflow.Context, in workflows.EventInput,
			) (workflows.Status, error) {
				key := review.EventKey{Rulebook: in.Rulebook, Kind: kind, Scheduled: in.Scheduled}
				s, err := w.Reviews.EventStatus(w.t.Context(), key)
				events = append(events, fmt.Sprintf("%s started %s for %s, effective %s",
					strings.TrimPrefix(workflow.GetInfo(ctx).WorkflowExecution.ID, string(book)+"/"),
					workflow.Now(ctx).In(w.zone).Format(minute), s.Event.Implementation, s.Event.Effective))
				return workflows.Status{}, err
			}, workflow.RegisterOptions{Name: name})
		}
		env.RegisterDelayedCallback(env.CancelWorkflow, to.Sub(from))
		env.ExecuteWorkflow(workflows.RulebookCalendar, in)
		runs++
		var next *workflow.ContinueAsNewError
		if err := env.GetWorkflowError(); temporal.IsCanceledError(err) {
			slices.Sort(events)
			return events, runs
		} else if !errors.As(err, &next) || runs > 100 {
			w.t.Fatalf("run %d of the calendar ended with %v", runs, err)
		}
		from, in = env.Now(), workflows.CalendarInput{}
		w.ok(converter.GetDefaultDataConverter().FromPayloads(next.Input, &in))
	}
}
