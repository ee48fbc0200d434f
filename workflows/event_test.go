package workflows_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

const newYork = "America/New_York"

// book is produced at 18:00 and due at 20:00. more adds to its production section.
func book(zone, more, review string) string {
	return fmt.Sprintf(`id: book
calendar: xnys
currency: USD
base: {date: 2024-02-26, value: 100}
production: {time: "18:00", time_zone: %s, retry: 1h, %s}
indexes:
  - {id: ab, basket: {members: [A, B], weighting: equal, review: %s}}
`, zone, more, review)
}

// This review has its cut-off on 29 February 2024 and is due on 15 March. New
// York's clocks change in between.
const (
	inMarch     = "{day: third-friday, months: [3], cutoff: previous-month-end}"
	marchReview = "book/rebalance/2024-03-15"
	approvals   = "approvals: {reviews: true}"
)

func marchWorld(t *testing.T, rulebook string) *world {
	t.Parallel()
	w := newWorld(t, newYork)
	w.apply(rulebook)
	w.load("securities", securities)
	w.load("prices", prices("2024-02-26", "2024-04-02"))
	return w
}

func (s scene) approve(id model.ReviewID) {
	_, err := s.Reviews.Decide(s.t.Context(), id, model.Verdict{Approve: true, Actor: "committee"})
	s.ok(err)
	s.wakeAll()
}

func TestAReviewFromCutOffToEffectiveDate(t *testing.T) {
	w := marchWorld(t, book(newYork, approvals, inMarch))
	w.play("2024-02-27 09:00", func(s scene) {
		s.startCalendar()
		s.produce("2024-02-28 18:00")
		s.produce("2024-02-29 18:30")
		s.until("2024-03-05 11:00")
		s.approve(2) // the base date's is the first
		s.produce("2024-03-15 18:00")
		s.until("2024-03-19 09:00")
	})
	w.want("stages", w.stages[marchReview],
		"2024-02-29 00:00 waiting-for-cutoff", "2024-02-29 18:00 waiting-for-data",
		"2024-02-29 18:30 awaiting-approval",
		"2024-03-05 11:00 waiting-for-close", "2024-03-15 18:00 implemented", "2024-03-18 00:00 done")
	w.want("alerts", w.alerts(), "approval-needed approval/review-2")
	for day, want := range map[string]bool{"02-28": false, "02-29": true, "03-14": true, "03-15": false} {
		proforma, _ := os.ReadFile(filepath.Join(w.published, "book", "2024-"+day, "r1", "proforma.csv"))
		if strings.Contains(string(proforma), "2024-03-15") != want {
			t.Errorf("the pro-forma of %s is:\n%s", day, proforma)
		}
	}
}

func TestAnUnapprovedReviewWarnsAndThenHoldsItsDay(t *testing.T) {
	w := marchWorld(t, book(newYork, approvals, inMarch))
	w.play("2024-02-27 09:00", func(s scene) {
		s.startCalendar()
		s.produce("2024-02-29 18:00")
		s.until("2024-03-12 17:59")
		s.want("alerts until three days before", s.alerts(), "approval-needed approval/review-2")
		run := s.fire("2024-03-15 18:00")
		s.until("2024-03-15 22:30")
		s.approve(2)
		s.outcome(run)
		s.until("2024-03-19 09:00")
	})
	w.want("stages", w.stages[marchReview][len(w.stages[marchReview])-2:], "2024-03-15 22:30 implemented",
		"2024-03-18 00:00 done")
	w.want("alerts", w.alerts(), "approval-needed approval/review-2", "late unready/"+marchReview+"/2024-03-15",
		"held held/hold-1", "late late/book/2024-03-15")
}

// The two reviews share a workflow, and the second cannot be decided before its day.
func TestALaterCutOffOnTheSameDayIsNoCauseForAlarm(t *testing.T) {
	w := marchWorld(t, book(newYork, "",
		inMarch)+"  - {id: ba, basket: {members: [A, B], weighting: equal, review: {day: third-friday}}}\n")
	w.play("2024-02-27 09:00", func(s scene) {
		s.startCalendar()
		s.produce("2024-02-29 18:00")
		s.produce("2024-03-15 18:00")
		s.until("2024-03-19 09:00")
	})
	w.want("last stage", w.stages[marchReview][len(w.stages[marchReview])-1:], "2024-03-18 00:00 done")
	w.want("alerts", w.alerts())
}

// 29 March 2024 is Good Friday.
func TestARollFixesItsNotionalsTheDayBefore(t *testing.T) {
	w := marchWorld(t, book(newYork, "", inMarch)+"  - {id: hedged, hedged: {of: ab.PR.USD}}\n")
	w.play("2024-03-25 09:00", func(s scene) {
		s.startCalendar()
		s.produce("2024-03-27 18:00")
		s.produce("2024-03-28 18:00")
		s.until("2024-04-02 09:00")
	})
	stages := strings.Join(w.stages["book/hedge-roll/2024-03-28"], "\n")
	w.want("stages", strings.Split(strings.Replace(stages, "2024-03-27 18:00 waiting-for-data\n", "", 1), "\n"),
		"2024-03-27 00:00 waiting-for-cutoff", "2024-03-27 18:00 waiting-for-close", "2024-03-28 18:00 implemented",
		"2024-04-01 00:00 done")
	// The one alert is of the base date, since this index has no foreign currency to hedge.
	w.want("alerts", w.alerts(), "doubtful-currency-weights doubtful-currency-weights/hedged/2024-02-26/0")
}

const closesMarch15 = "date,calendar\n2024-03-15,xnys\n"

func TestALoadedHolidayMovesAWaitingReview(t *testing.T) {
	w := marchWorld(t, book(newYork, approvals, inMarch))
	w.play("2024-02-27 09:00", func(s scene) {
		s.startCalendar()
		s.produce("2024-02-29 18:00")
		s.approve(2)
		s.until("2024-03-06 10:00")
		s.load("holidays", closesMarch15)
		s.wakeAll()
		// A holiday can change a hedge's earlier days, so it counts as a correction until that is ruled out.
		id, err := s.Restatements.Open(t.Context(), model.RestatementRequest{Actor: "tester", Reason: "a closure"})
		s.ok(err)
		_, err = s.Restatements.Recalculate(t.Context(), id)
		s.ok(err)
		s.produce("2024-03-14 18:00")
		s.until("2024-03-19 09:00")
	})
	w.want("the old day", w.stages[marchReview][len(w.stages[marchReview])-1:], "2024-03-06 10:00 cancelled")
	w.want("the new day, still approved", w.stages["book/rebalance/2024-03-14"],
		"2024-03-06 10:00 waiting-for-close", "2024-03-14 18:00 implemented", "2024-03-18 00:00 done")
	w.want("alerts", w.alerts(), "approval-needed approval/review-2")
}

func TestAFetchedHolidayMovesTheCalendarsTimer(t *testing.T) {
	feed := serve(t, func(string) (int, string) { return 200, closesMarch15 })
	w := marchWorld(t,
		book(newYork, `sources: [{table: holidays, url: "`+feed+`/holidays.csv"}]`, "{day: third-friday}"))
	w.play("2024-02-27 09:00", func(s scene) {
		s.startCalendar()
		s.produce("2024-02-27 18:00")
		s.until("2024-03-14 09:00")
	})
	w.want("stages", w.stages["book/rebalance/2024-03-14"], "2024-03-14 00:00 waiting-for-cutoff")
}

func TestANewVersionMovesTheTimers(t *testing.T) {
	w := marchWorld(t, book(newYork, "", "{day: third-friday, months: [4]}"))
	w.play("2024-02-27 09:00", func(s scene) {
		s.startCalendar()
		s.until("2024-02-28 09:00")
		s.apply(book(newYork, "", inMarch))
		s.wakeAll()
		s.until("2024-02-29 09:00")
		s.apply(strings.Replace(book(newYork, "", inMarch), "18:00", "17:00", 1))
		s.wakeAll()
		s.produce("2024-02-29 17:30")
		s.until("2024-03-11 09:00")
		_, err := s.Definitions.AddException(t.Context(), "ab", engine.Exception{
			Kind:   engine.Postpone,
			Date:   calendar.MustParseDate("2024-03-15"),
			To:     calendar.MustParseDate("2024-03-20"),
			Reason: "a storm",
		}, "committee")
		s.ok(err)
		s.wakeAll()
		s.produce("2024-03-20 17:00")
		s.until("2024-04-20 09:00")
	})
	w.want("stages", w.stages[marchReview], "2024-02-29 00:00 waiting-for-cutoff", "2024-02-29 17:00 waiting-for-data",
		"2024-02-29 17:30 waiting-for-close", "2024-03-20 17:00 implemented", "2024-03-21 00:00 done")
	w.want("the first version's review", w.stages["book/rebalance/2024-04-19"])
	w.want("alerts", w.alerts())
}

func TestAnEventOutlastsABrokenCalendar(t *testing.T) {
	good := book(newYork, "", inMarch)
	w := marchWorld(t, good)
	w.play("2024-02-29 09:00", func(s scene) {
		s.startCalendar()
		s.produce("2024-02-29 18:00")
		s.until("2024-03-04 09:00")
		s.apply(good + "  - {id: new, calendar: mine, basket: {members: [A], weighting: equal}}\n")
		s.wakeAll()
		s.until("2024-03-07 08:00")
		s.apply(good)
		s.wakeAll()
		s.produce("2024-03-15 18:00")
		s.until("2024-03-19 09:00")
	})
	w.want("stages", w.stages[marchReview][len(w.stages[marchReview])-4:],
		"2024-03-04 09:00 held", "2024-03-07 08:00 waiting-for-close", "2024-03-15 18:00 implemented",
		"2024-03-18 00:00 done")
	if alerts := w.alerts(); len(alerts) != 2 {
		t.Errorf("want an alert from the calendar and one from the event, got %q", alerts)
	}
}

func TestHolidaysMayBeLoadedJustAfterTheirRulebook(t *testing.T) {
	w := marchWorld(t, strings.Replace(book(newYork, "", inMarch), "xnys", "mine", 1))
	w.play("2024-02-27 09:00", func(s scene) {
		s.startCalendar()
		s.until("2024-02-27 09:05")
		s.load("holidays", "date,calendar\n2024-07-04,mine\n")
		s.wakeAll()
		s.until("2024-02-28 09:00")
	})
	w.want("stages", w.stages["book/calendar"], "2024-02-27 09:00 held", "2024-02-27 09:05 sleeping")
	w.want("alerts", w.alerts())
}
