package demo

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/calc"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/rulebook"
)

func get(vendor http.Handler, path string) (int, []byte) {
	reply := httptest.NewRecorder()
	vendor.ServeHTTP(reply, httptest.NewRequest(http.MethodGet, path, nil))
	body, _ := io.ReadAll(reply.Body)
	return reply.Code, body
}

// heldDays calculates the show from its history and the vendor's files through a day, as they are on that day.
func heldDays(t *testing.T, show Show, today calendar.Date) (held []string) {
	now := today.Time()
	vendor := newVendor(0, show, func() time.Time { return now })
	if status, _ := get(vendor, fmt.Sprintf("/live/%s/%s.csv", LateRulebook, today)); status != http.StatusNotFound {
		t.Errorf("the late file of %s came at once", today)
	}
	now = now.Add(lateBy)
	var files []ingest.File
	for name, content := range show.history() {
		files = append(files, ingest.File{Name: name, Data: []byte(content)})
	}
	job := calc.Job{To: today}
	for _, id := range showRulebooks {
		for date := show.FirstDay; date <= today; date++ {
			_, body := get(vendor, fmt.Sprintf("/live/%s/%s.csv", id, date))
			files = append(files, ingest.File{Name: fmt.Sprintf("prices/%s/%s.csv", id, date), Data: body})
		}
		text, err := show.rulebookText(id, "http://127.0.0.1:1", t.TempDir())
		if err != nil {
			t.Fatal(err)
		}
		book, err := rulebook.Parse(string(id), text)
		if err != nil {
			t.Fatal(err)
		}
		job.Books = append(job.Books, book)
	}
	read, err := ingest.ReadFiles(files, ingest.Options{})
	if err != nil {
		t.Fatal(err)
	}
	job.Market = read.Set.Market(market.Extent{})
	outcome, err := job.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, finding := range outcome.Findings {
		if finding.Holds() {
			held = append(held, fmt.Sprint(finding.Day, " ", finding.Item))
		}
	}
	return slices.Compact(held)
}

func TestOnlyThePlantedPriceIsHeldWhateverTheDay(t *testing.T) {
	start := calendar.MustParseDate("2027-02-20")
	for day := start; day < start.AddDays(14); day++ {
		show := Show{FirstDay: day, Zone: "UTC", Time: "12:00:00"}
		if got, want := heldDays(t, show, day), fmt.Sprint(day, " ", badStock); !slices.Equal(got, []string{want}) {
			t.Errorf("a demo on %s holds %v, want only %s", day, got, want)
		}
	}
	// The vendor corrects its file on the next day, and nothing else is held in a year.
	if got := heldDays(t, Show{FirstDay: start, Zone: "UTC", Time: "12:00:00"}, start.AddMonths(12)); got != nil {
		t.Errorf("a demo that is left running holds %v", got)
	}
}
