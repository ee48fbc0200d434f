package workflows_test

import (
	"fmt"
	"hash/crc32"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/workflows"
)

// vendor is a provider's server that answers conditional requests.
type vendor struct {
	url  string
	lock sync.Mutex
	// files has the bodies by path, and sent lists the paths whose bodies have gone out.
	files map[string]string
	sent  []string
}

func (v *vendor) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	v.lock.Lock()
	defer v.lock.Unlock()
	path := r.URL.Path[1:]
	body := v.files[path]
	tag := fmt.Sprintf(`"%x"`, crc32.ChecksumIEEE([]byte(body)))
	switch {
	case body == "":
		w.WriteHeader(http.StatusNotFound)
	case r.Header.Get("If-None-Match") == tag:
		w.WriteHeader(http.StatusNotModified)
	default:
		v.sent = append(v.sent, path)
		w.Header().Set("ETag", tag)
		_, _ = fmt.Fprint(w, body)
	}
}

// put replaces a file. An empty body removes it.
func (v *vendor) put(path, body string) {
	v.lock.Lock()
	defer v.lock.Unlock()
	v.files[path] = body
}

// takeSent returns the paths sent since the last call.
func (v *vendor) takeSent() []string {
	v.lock.Lock()
	defer v.lock.Unlock()
	sent := v.sent
	v.sent = nil
	return sent
}

// flat is a day's made-up prices, with B at 50.
func flat(day string, closeOfA float64) string {
	return fmt.Sprintf("date,id,close\n%[1]s,A,%[2]v\n%[1]s,B,50\n", day, closeOfA)
}

// dividend is worth 2% of A at 100, and so 1% of an index that is half in A.
func dividend(day string) string { return "date,id,type,amount\n" + day + ",A,dividend,2\n" }

const (
	noActions  = "date,id,type,amount\n"
	indexOfB   = "  - {id: b, basket: {members: [B], weighting: equal}}\n"
	isOptional = ", optional: true"
)

// vendorWorld has a total-return index of A and B, whose prices stand still from 26 February to 5 March 2024.
func vendorWorld(t *testing.T, ofActions, more string) (w *world, v *vendor, rulebook string) {
	t.Parallel()
	v = &vendor{files: map[string]string{}}
	server := httptest.NewServer(v)
	t.Cleanup(server.Close)
	v.url = server.URL
	for day := calendar.MustParseDate("2024-02-26"); day <= calendar.MustParseDate("2024-03-05"); day++ {
		v.put("prices/"+day.String(), flat(day.String(), 100))
	}
	sources := fmt.Sprintf(`%ssources: [{table: prices, url: "%s/prices/{date}"}, `+
		`{table: actions, url: "%[2]s/actions/{date}"%s}]`, more, v.url, ofActions)
	rulebook = "returns: [GR]\n" + book(newYork, sources, "{day: third-friday}")
	w = newWorld(t, newYork)
	w.apply(rulebook)
	w.load("securities", securities)
	return w, v, rulebook
}

// wantLevel checks the level of index ab in a revision such as 02-27/r1.
func (w *world) wantLevel(revision, level string) {
	w.t.Helper()
	levels, err := os.ReadFile(filepath.Join(w.published, "book", "2024-"+revision, "levels.csv"))
	w.ok(err)
	if !strings.Contains(string(levels), ",ab.GR.USD,"+level+",") {
		w.t.Errorf("%s does not have the level %s:\n%s", revision, level, levels)
	}
}

func (s scene) runByHand(day string, noFetch bool) workflows.ProductionResult {
	in := workflows.ProductionInput{Rulebook: "book", Through: calendar.MustParseDate(day), NoFetch: noFetch}
	return s.outcome(s.start(workflows.ProductionID("book", in.Through), workflows.ProductionDay, in))
}

func TestABackfilledIndexDoesNotExcuseTheOthersSources(t *testing.T) {
	w, v, rulebook := vendorWorld(t, "", "")
	v.put("actions/2024-02-26", noActions)
	w.play("2024-02-26 09:00", func(s scene) {
		s.produce("2024-02-26 18:00")
		s.load("prices", flat("2024-02-27", 100))
		s.apply(rulebook + indexOfB)
		through := calendar.MustParseDate("2024-02-27")
		_, err := s.Production.Backfill(t.Context(), "book", through, []engine.IndexID{"b"})
		s.ok(err)
		run := s.fire("2024-02-27 18:00")
		s.until("2024-02-27 18:30")
		s.want("published while the actions are late", s.days(), "02-26/r1")
		v.put("actions/2024-02-27", dividend("2024-02-27"))
		s.outcome(run)
	})
	w.wantLevel("02-27/r1", "101.00")
}

func TestASourcesFaultIsReportedWhileItsDayIsHeld(t *testing.T) {
	w, v, _ := vendorWorld(t, isOptional, "")
	v.put("prices/2024-02-27", flat("2024-02-27", 10000))
	w.play("2024-02-27 09:00", func(s scene) {
		run := s.fire("2024-02-27 18:00")
		s.until("2024-02-27 18:30")
		v.put("prices/2024-02-27", "date,id,close\n2024-02-27,A,one hundred\n")
		s.until("2024-02-27 19:30")
		alerts := s.alerts()
		if len(alerts) != 2 || !strings.HasPrefix(alerts[1], "failed resent/book/2024-02-27/") {
			t.Errorf("alerts: %q", alerts)
		}
		v.put("prices/2024-02-27", flat("2024-02-27", 102))
		s.outcome(run)
	})
	w.wantLevel("02-27/r1", "101.00")
}

func TestAHeldDayDoesNotWaitForFilesThatItHasHadOrWaived(t *testing.T) {
	w, v, rulebook := vendorWorld(t, isOptional, "")
	w.apply(rulebook + indexOfB)
	v.put("prices/2024-02-27", flat("2024-02-27", 10000))
	v.put("prices/2024-02-28", "")
	w.play("2024-02-29 09:00", func(s scene) {
		s.runByHand("2024-02-27", false)
		v.put("prices/2024-02-27", "")
		s.load("prices", flat("2024-02-28", 100))
		s.runByHand("2024-02-28", true)
		s.load("prices", flat("2024-02-27", 100))
		s.produce("2024-02-29 18:00")
	})
	w.wantLevel("02-29/r1", "100.00")
}

func TestASourceThatIsAddedWhileADayIsHeldIsWaitedFor(t *testing.T) {
	w, v, rulebook := vendorWorld(t, isOptional, "")
	v.put("prices/2024-02-27", flat("2024-02-27", 10000))
	w.play("2024-02-28 09:00", func(s scene) {
		s.runByHand("2024-02-27", false)
		s.apply(strings.Replace(rulebook, isOptional, "", 1))
		v.put("prices/2024-02-27", flat("2024-02-27", 100))
		if result := s.runByHand("2024-02-27", false); result.Stage != workflows.WaitingForData {
			t.Errorf("without the actions that are now required, it ended with %+v", result)
		}
	})
}

func TestAnIndexAddedLaterDoesNotWaitForTheFilesOfBackfilledDays(t *testing.T) {
	w, v, rulebook := vendorWorld(t, isOptional, "")
	for _, day := range []string{"2024-02-26", "2024-02-27"} {
		w.load("prices", flat(day, 100))
	}
	v.put("prices/2024-02-27", "")
	_, err := w.Production.Backfill(t.Context(), "book", calendar.MustParseDate("2024-02-27"), []engine.IndexID{"ab"})
	w.ok(err)
	w.play("2024-02-28 09:00", func(s scene) {
		s.produce("2024-02-28 18:00")
		s.apply(rulebook + indexOfB)
		s.produce("2024-02-29 18:00")
	})
}

func TestResentAndLateFilesAreRestated(t *testing.T) {
	w, v, _ := vendorWorld(t, isOptional, "")
	w.play("2024-02-28 09:00", func(s scene) {
		s.produce("2024-02-28 18:00")
		v.takeSent()
		s.produce("2024-02-29 18:00")
		s.want("sent when nothing has changed", v.takeSent(), "prices/2024-02-29")

		v.put("prices/2024-02-27", flat("2024-02-27", 110)) // too old for the default of two days
		v.put("prices/2024-02-28", flat("2024-02-28", 104))
		v.put("actions/2024-02-29", dividend("2024-02-29"))
		s.produce("2024-03-01 18:00")
		s.until("2024-03-01 19:00")
	})
	w.want("published", w.days(), "02-26/r1", "02-27/r1", "02-28/r1", "02-28/r2", "02-29/r1", "02-29/r2", "03-01/r1")
	w.wantLevel("02-28/r2", "102.00")
	w.wantLevel("02-29/r2", "101.00")
	w.wantLevel("03-01/r1", "101.00")
	w.wantOneAlert(model.AlertRestated, "restatement-1")
}

func TestALookbackOfZeroLooksAtNothing(t *testing.T) {
	w, v, _ := vendorWorld(t, isOptional, "lookback: 0, ")
	w.play("2024-02-26 09:00", func(s scene) {
		s.produce("2024-02-26 18:00")
		v.put("prices/2024-02-26", flat("2024-02-26", 104))
		s.produce("2024-02-27 18:00")
	})
	w.want("sent", v.takeSent(), "prices/2024-02-26", "prices/2024-02-27")
}

func TestAResentFileDoesNotUndoALaterDaysCorrection(t *testing.T) {
	w, v, _ := vendorWorld(t, isOptional, "")
	v.put("prices/2024-02-28", flat("2024-02-28", 100)+"2024-02-27,A,104\n")
	w.play("2024-02-28 09:00", func(s scene) {
		s.produce("2024-02-28 18:00")
		// It corrects B, and repeats the price of A that the next day's file has corrected.
		v.put("prices/2024-02-27", "date,id,close\n2024-02-27,A,100\n2024-02-27,B,51\n")
		s.produce("2024-02-29 18:00")
	})
	w.wantLevel("02-27/r2", "102.00")
	w.wantLevel("02-27/r3", "103.00")
}

func TestAnUnreadableResentFileAlertsOnceAndStopsNoDay(t *testing.T) {
	w, v, _ := vendorWorld(t, isOptional, "")
	w.play("2024-02-26 09:00", func(s scene) {
		s.produce("2024-02-26 18:00")
		v.put("prices/2024-02-26", "<html>Please log in</html>")
		s.produce("2024-02-27 18:00")
		s.produce("2024-02-28 18:00")
	})
	alerts := w.alerts()
	if len(alerts) != 1 || !strings.HasPrefix(alerts[0], "failed resent/book/2024-02-26/") {
		t.Errorf("alerts: %q", alerts)
	}
	jobs, err := w.Store.Jobs(t.Context(), model.JobQuery{Kind: model.ProductionJob})
	w.ok(err)
	if slices.ContainsFunc(jobs, func(job model.Job) bool { return job.Stage != model.StageDone }) {
		t.Errorf("runs: %+v", jobs)
	}
}
