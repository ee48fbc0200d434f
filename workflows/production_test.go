package workflows_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/converter"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/workflows"
)

// serve starts a provider's server. When it answers 429 it asks for 50 minutes' peace.
func serve(t *testing.T, answer func(path string) (status int, body string)) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		status, body := answer(r.URL.Path[1:])
		if status == http.StatusTooManyRequests {
			w.Header().Set("Retry-After", "3000")
		}
		w.WriteHeader(status)
		_, _ = fmt.Fprint(w, body)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

// fedWorld fetches each day's prices from a server that answers with status.
func fedWorld(t *testing.T, retry string) (w *world, status, requests *atomic.Int32) {
	t.Parallel()
	status, requests = new(atomic.Int32), new(atomic.Int32)
	status.Store(http.StatusOK)
	feed := serve(t, func(day string) (int, string) {
		requests.Add(1)
		return int(status.Load()), prices(day, day)
	})
	w = newWorld(t, newYork)
	w.apply(strings.Replace(book(newYork, `sources: [{table: prices, url: "`+feed+`/{date}"}]`, "{day: third-friday}"),
		"1h", retry, 1))
	w.load("securities", securities)
	return w, status, requests
}

// days returns the revisions in the bucket.
func (w *world) days() (all []string) {
	manifests, _ := filepath.Glob(filepath.Join(w.published, "book", "*", "*", "manifest.json"))
	for _, path := range manifests {
		all = append(all,
			filepath.ToSlash(strings.TrimPrefix(filepath.Dir(path), filepath.Join(w.published, "book", "2024-"))))
	}
	return all
}

func TestDataThatIsDaysLateAlertsOnceAndLosesNoDay(t *testing.T) {
	w, status, _ := fedWorld(t, "5h")
	w.play("2024-02-28 09:00", func(s scene) {
		s.produce("2024-02-28 18:00")
		status.Store(http.StatusNotFound)
		run := s.fire("2024-02-29 18:00")
		s.until("2024-03-03 19:00")
		status.Store(http.StatusOK)
		s.outcome(run)
		s.produce("2024-03-03 23:01") // the firing that waited for it, on a Sunday
		s.produce("2024-03-04 17:59")
	})
	w.want("stages", w.stages["book/production-2024-02-29 18:00"], "2024-02-29 18:00 fetching",
		"2024-02-29 18:00 waiting-for-data",
		"2024-02-29 20:00 late", "2024-03-03 23:00 calculating", "2024-03-03 23:00 publishing", "2024-03-03 23:00 done")
	w.want("published", w.days(), "02-26/r1", "02-27/r1", "02-28/r1", "02-29/r1", "03-01/r1")
	w.want("alerts", w.alerts(), "late late/book/2024-02-29")
}

func TestALongRunContinuesAsNewWithoutLosingOrRepeatingADay(t *testing.T) {
	w := marchWorld(t, book(newYork, "", "{day: third-friday}"))
	in, runs := workflows.ProductionInput{Rulebook: "book"}, 0
	var result workflows.ProductionResult
	// Each run is a day later than the last, which must not move the day that they produce through.
	for now := w.at("2024-02-28 18:00"); result.Stage == "" && runs < 10; now = now.AddDate(0, 0, 1) {
		env := w.environment(now)
		env.SetOnActivityCompletedListener(func(info *activity.Info, _ converter.EncodedValue, _ error) {
			env.SetContinueAsNewSuggested(info.ActivityType.Name == "PublishDay")
		})
		env.ExecuteWorkflow(workflows.ProductionDay, in)
		runs++
		if next := (*workflow.ContinueAsNewError)(nil); errors.As(env.GetWorkflowError(), &next) {
			w.ok(converter.GetDefaultDataConverter().FromPayloads(next.Input, &in))
		} else {
			w.ok(env.GetWorkflowResult(&result))
		}
	}
	w.want("published", w.days(), "02-26/r1", "02-27/r1", "02-28/r1")
	if runs != 4 || result.Stage != workflows.Done || result.Published != 3 || !in.Continued.Scheduled {
		t.Errorf("%d runs ended with %+v", runs, result)
	}
}

func TestAServerThatAsksForPeaceGetsIt(t *testing.T) {
	w, status, requests := fedWorld(t, "1m")
	status.Store(http.StatusTooManyRequests)
	w.play("2024-02-26 09:00", func(s scene) {
		run := s.fire("2024-02-26 18:00")
		s.until("2024-02-26 18:49")
		status.Store(http.StatusOK)
		s.outcome(run)
	})
	if stages := w.stages["book/production-2024-02-26 18:00"]; requests.Load() != 2 ||
		stages[len(stages)-1] != "2024-02-26 18:50 done" {
		t.Errorf("%d requests, and stages %q", requests.Load(), stages)
	}
}

func TestASourceThatRefusesAlertsOnceAndIsTriedAgain(t *testing.T) {
	w, status, _ := fedWorld(t, "1h")
	status.Store(http.StatusUnauthorized)
	w.play("2024-02-26 09:00", func(s scene) {
		run := s.fire("2024-02-26 18:00")
		s.until("2024-02-26 23:30")
		status.Store(http.StatusOK)
		s.outcome(run)
	})
	w.want("alerts", w.alerts(), "failed sources/book/2024-02-26", "late late/book/2024-02-26")
	w.want("published", w.days(), "02-26/r1")
}

// heldWorld has a wrong price that holds index ab, but not b, on 27 February.
func heldWorld(t *testing.T) (w *world, rulebook string) {
	rulebook = book(newYork, "", "{day: third-friday}") + "  - {id: b, basket: {members: [B], weighting: equal}}\n"
	w = marchWorld(t, rulebook)
	w.load("prices", "date,id,close\n2024-02-27,A,10000\n")
	return w, rulebook
}

func TestAHeldIndexDoesNotStopTheOthersNextDay(t *testing.T) {
	w, _ := heldWorld(t)
	w.play("2024-02-27 09:00", func(s scene) {
		if result := s.outcome(s.fire("2024-02-27 18:00")); result.Stage != workflows.Held {
			t.Errorf("the first run ended with %+v", result)
		}
		run := s.fire("2024-02-28 18:01")
		s.until("2024-02-28 18:30")
		s.want("while held", s.days(), "02-26/r1", "02-27/r1", "02-28/r1")
		s.load("prices", prices("2024-02-27", "2024-02-27"))
		s.wakeAll()
		s.outcome(run)
	})
	w.want("published", w.days(), "02-26/r1", "02-27/r1", "02-27/r2", "02-28/r1", "02-28/r2")
	w.want("alerts", w.alerts(), "held held/hold-1", "late late/book/2024-02-27")
}

func TestAnIndexReleasedDuringAPassIsNotLeftBehind(t *testing.T) {
	w, _ := heldWorld(t)
	w.before = func(name string, in any) error {
		if name == "PublishDay" && in.(activities.Day).Date.String() == "2024-02-28" {
			w.load("holidays", "date,calendar\n2024-02-27,xnys\n")
		}
		return nil
	}
	w.play("2024-02-28 09:00", func(s scene) { s.produce("2024-02-28 18:00") })
	progress, err := w.Store.Progress(t.Context())
	if w.ok(err); progress["ab"].Through.String() != "2024-02-28" {
		t.Errorf("it was done with %+v", progress)
	}
}

func TestAScheduledRunEndsWithItsSchedule(t *testing.T) {
	w, rulebook := heldWorld(t)
	w.play("2024-02-27 09:00", func(s scene) {
		run := s.fire("2024-02-27 18:00")
		s.until("2024-02-27 18:30")
		s.apply(regexp.MustCompile("production: .*\n").ReplaceAllString(rulebook, ""))
		s.wakeAll()
		if s.until("2024-02-27 18:31"); !run.IsReady() || s.outcome(run).Stage != workflows.Cancelled {
			t.Errorf("stages: %q", s.stages)
		}
	})
}

func TestAStageIsRecordedOnceTheDatabaseIsBack(t *testing.T) {
	w := marchWorld(t, book(newYork, "", inMarch))
	attempts := 0
	w.before = func(name string, _ any) error {
		if name != "RecordJob" {
			return nil
		} else if attempts++; attempts <= 4 { // the waits add up to 7.5 seconds
			return errors.New("the database is away")
		}
		return nil
	}
	w.play("2024-02-27 09:00", func(s scene) {
		s.startCalendar()
		s.until("2024-02-27 10:00")
	})
	running, err := w.Store.RunningWorkflows(t.Context(), "", "book")
	w.ok(err)
	w.want("what a load would wake", running, "book/calendar")
}

func TestAnActivityThatKeepsPanickingAlertsOnce(t *testing.T) {
	w := marchWorld(t, book(newYork, "", inMarch))
	attempts := 0
	w.before = func(name string, _ any) error {
		if name != "CalculateDay" {
			return nil
		} else if attempts++; attempts <= 7 {
			panic("bytes that PostgreSQL refuses: \x00\xff")
		}
		return nil
	}
	w.play("2024-02-26 09:00", func(s scene) { s.produce("2024-02-26 18:00") })
	if alerts := w.alerts(); len(alerts) != 1 || !strings.HasPrefix(alerts[0], "failed failing/") {
		t.Errorf("alerts: %q", alerts)
	}
}

func TestAnActivityWhoseWorkersKeepDyingAlertsOnce(t *testing.T) {
	w := marchWorld(t, book(newYork, "", inMarch))
	attempts := 0
	w.crash = func(name string, _ any) error {
		if name != "CalculateDay" {
			return nil
		}
		attempts++
		if attempts > 5 {
			return nil
		}
		return errors.New("no heartbeat")
	}
	w.play("2024-02-26 09:00", func(s scene) { s.produce("2024-02-26 18:00") })
	alerts, err := w.Store.Alerts(t.Context(), model.Page{})
	w.ok(err)
	if len(alerts) != 1 || alerts[0].Rulebook != "book" || !strings.HasPrefix(alerts[0].Title, "CalculateDay keeps") {
		t.Errorf("alerts: %+v", alerts)
	}
}

// A worker starts the workflow of an unfinished restatement again twice a minute.
func TestARestatementThatKeepsFailingAlertsOnce(t *testing.T) {
	w := marchWorld(t, book(newYork, "", inMarch))
	w.play("2024-02-27 09:00", func(s scene) {
		s.produce("2024-02-27 18:00")
		s.load("prices", "date,id,close\n2024-02-27,A,111\n")
		taken := filepath.Join(w.published, "book", "2024-02-27", "r2")
		s.ok(errors.Join(os.MkdirAll(taken, 0o777),
			os.WriteFile(filepath.Join(taken, "levels.csv"), []byte("someone else's"), 0o666)))
		id, err := s.Restatements.Open(t.Context(), model.RestatementRequest{Actor: "tester", Reason: "a wrong price"})
		s.ok(err)
		for range 3 {
			if s.start(id.Label(), workflows.Restatement, workflows.RestatementInput{ID: id}).Get(s.ctx, nil) == nil {
				t.Error("it overwrote the file")
			}
		}
	})
	if alerts, _ := w.Store.Alerts(t.Context(), model.Page{}); len(alerts) != 1 ||
		!strings.HasSuffix(alerts[0].Cause, "/restatement-1") {
		t.Errorf("alerts: %+v", alerts)
	}
}

func TestRequiredReferencesAreWaitedForLikeASource(t *testing.T) {
	rulebook := book(newYork, "", "{day: third-friday}")
	w := marchWorld(t, rulebook)
	w.apply(rulebook + "checks: {references: {require: [prices], only: [A]}}\n")
	w.play("2024-02-26 09:00", func(s scene) {
		run := s.fire("2024-02-26 18:00")
		s.until("2024-02-26 21:00")
		s.want("while it waits", s.days())
		s.load("references", prices("2024-02-26", "2024-02-26"))
		s.wakeAll()
		s.outcome(run)
	})
	stages := w.stages["book/production-2024-02-26 18:00"]
	if !slices.Contains(stages, "2024-02-26 18:00 waiting-for-data") ||
		!slices.Contains(stages, "2024-02-26 20:00 late") {
		t.Errorf("the stages were %q", stages)
	}
	w.want("published", w.days(), "02-26/r1")
	w.want("alerts", w.alerts(), "late late/book/2024-02-26")
}
