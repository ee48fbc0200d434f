package demo

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/sample"
	"example.com/indexflow/internal/tables"
)

const (
	// lateBy is how long the late file stays away after it is first asked for.
	lateBy = 15 * time.Second
	// overlapDays of rows are in each of the sample's files, so that no rulebook misses those of a day that it skips.
	overlapDays = 7
)

// vendor serves each day's made-up files.
type vendor struct {
	sampleEnd calendar.Date
	show      Show
	now       func() time.Time

	mu         sync.Mutex
	firstAsked map[calendar.Date]time.Time

	simulating sync.Mutex
	days       map[calendar.Date]map[tables.Name][]byte
}

func newVendor(sampleEnd calendar.Date, show Show, now func() time.Time) http.Handler {
	v := &vendor{
		sampleEnd: sampleEnd, show: show, now: now,
		firstAsked: map[calendar.Date]time.Time{}, days: map[calendar.Date]map[tables.Name][]byte{},
	}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /live/{rulebook}/{file}", v.serveShow)
	routes.HandleFunc("GET /sample/{table}/{file}", v.serveSample)
	return routes
}

// listen prefers the address that the rulebooks already name, and takes any free port on loopback otherwise.
func listen(formerURL string) (net.Listener, error) {
	if port, ok := strings.CutPrefix(formerURL, "http://127.0.0.1:"); ok {
		if listener, err := net.Listen("tcp", "127.0.0.1:"+port); err == nil {
			return listener, nil
		}
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("starting the made-up vendor: %w", err)
	}
	return listener, nil
}

// dayOf returns the day that a request names, if the vendor has files for it.
func (v *vendor) dayOf(r *http.Request, first calendar.Date) (date, today calendar.Date, ok bool) {
	date, dateErr := calendar.ParseDate(strings.TrimSuffix(r.PathValue("file"), ".csv"))
	today, zoneErr := v.show.dayAt(v.now())
	// No zone's date is more than a day ahead of the show's.
	return date, today, errors.Join(dateErr, zoneErr) == nil && date >= first && date <= today+1
}

func (v *vendor) serveShow(w http.ResponseWriter, r *http.Request) {
	id := rulebook.ID(r.PathValue("rulebook"))
	date, today, ok := v.dayOf(r, v.show.FirstDay)
	if !ok || !slices.Contains(showRulebooks, id) || id == LateRulebook && date >= today && v.isStillLate(date) {
		http.NotFound(w, r)
		return
	}
	slip := date == v.show.FirstDay && today == v.show.FirstDay
	w.Header().Set("Content-Type", "text/csv")
	_, _ = io.WriteString(w, pricesHeader+v.show.closesOf(id, date, slip))
}

func (v *vendor) isStillLate(date calendar.Date) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	if _, asked := v.firstAsked[date]; !asked {
		v.firstAsked[date] = v.now()
	}
	return v.now().Sub(v.firstAsked[date]) < lateBy
}

func (v *vendor) serveSample(w http.ResponseWriter, r *http.Request) {
	date, _, ok := v.dayOf(r, v.sampleEnd+1)
	if !ok {
		http.NotFound(w, r)
		return
	}
	files, err := v.filesOf(date)
	if err != nil {
		http.Error(w, err.Error(), http.StatusGone)
		return
	}
	file, ok := files[tables.Name(r.PathValue("table"))]
	if !ok {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", "text/csv")
	_, _ = w.Write(file)
}

func (v *vendor) filesOf(date calendar.Date) (map[tables.Name][]byte, error) {
	v.simulating.Lock()
	defer v.simulating.Unlock()
	if files, ok := v.days[date]; ok {
		return files, nil
	}
	files, err := sample.NewRows(v.sampleEnd, max(v.sampleEnd, date.AddDays(-overlapDays)), date)
	if err != nil {
		return nil, err
	}
	v.days[date] = files
	return files, nil
}
