package console

import (
	"bytes"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/emersion/go-ical"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/console/access"
)

// parseFeed reads a feed with another library than the one that wrote it, and returns its events by UID.
func parseFeed(t testing.TB, body []byte) map[string]ical.Event {
	t.Helper()
	for _, line := range strings.Split(strings.TrimSuffix(string(body), "\r\n"), "\r\n") {
		if len(line) > 75 || strings.ContainsAny(line, "\r\n") || !utf8.ValidString(line) {
			t.Errorf("the line %q breaks the rules of folding", line)
		}
	}
	feed := must(ical.NewDecoder(bytes.NewReader(body)).Decode())
	// The encoder refuses a calendar that lacks a required property or repeats one.
	if err := ical.NewEncoder(&bytes.Buffer{}).Encode(feed); err != nil {
		t.Errorf("the feed is not valid: %v", err)
	}
	events := map[string]ical.Event{}
	for _, event := range feed.Events() {
		events[must(event.Props.Text(ical.PropUID))] = event
	}
	if len(events) != len(feed.Events()) {
		t.Errorf("%d events have %d UIDs", len(feed.Events()), len(events))
	}
	return events
}

func TestTheFeedKeepsTextAsText(t *testing.T) {
	detail := "A, B; C\\n D\nEND:VEVENT\r\nBEGIN:VEVENT " + strings.Repeat("文化の日 é ", 30) + "end"
	entry := agendaEntry{Date: date("2024-12-31"), Kind: holidayEntry, Calendar: "a,b", Detail: detail, key: "a,b;c"}
	events := parseFeed(t, must(iCalendar("x; y", []agendaEntry{entry}, time.Now())))
	event, found := events["a,b;c@indexflow"]
	if !found || len(events) != 1 {
		t.Fatalf("the feed has %v", slices.Collect(maps.Keys(events)))
	}
	want := "a,b closed: " + strings.ReplaceAll(detail, "\r", " ")
	if got := must(event.Props.Text(ical.PropSummary)); got != want {
		t.Errorf("the summary is %q, want %q", got, want)
	}
	if end := must(event.DateTimeEnd(time.UTC)); !end.Equal(date("2025-01-01").Time()) {
		t.Errorf("the day ends at %s", end)
	}
}

func TestAPostponedReviewKeepsItsUID(t *testing.T) {
	d := emptyDesk(t, nil)
	d.apply(deskRulebook)
	feed := func() map[string]ical.Event {
		w := d.do(http.MethodGet, feedPath+"?rulebook=desk", "")
		d.expect(w, http.StatusOK)
		return parseFeed(t, w.Body.Bytes())
	}
	dayOf := func(event ical.Event) calendar.Date { return calendar.DateOf(must(event.DateTimeStart(time.UTC))) }
	thirdFriday := utcToday().MonthStart().AddMonths(2).AddDays(14)
	for thirdFriday.Weekday() != time.Friday {
		thirdFriday++
	}
	uid := fmt.Sprintf("desk/reconstitution/%s@indexflow", thirdFriday)
	before := feed()
	if got := dayOf(before[uid]); got != thirdFriday {
		t.Errorf("the review is on %s, want %s", got, thirdFriday)
	}

	monday := thirdFriday.AddDays(3)
	postponement := engine.Exception{Kind: engine.Postpone, Date: thirdFriday, To: monday, Reason: "storm"}
	must(d.sys.Services.Definitions.AddException(t.Context(), "pair", postponement, "ada"))
	after := feed()
	if !slices.Equal(slices.Sorted(maps.Keys(before)), slices.Sorted(maps.Keys(after))) {
		t.Error("the postponement changed the UIDs")
	}
	moved := after[uid]
	if dayOf(moved) != postponement.To || must(moved.Props.Get(ical.PropSequence).Int()) != 2 {
		t.Errorf("the postponed review is %v", moved.Props)
	}
}

func TestTheFeedsKeyOpensNothingElse(t *testing.T) {
	key := strings.Repeat("feed", 8)
	d := emptyDesk(t, withTokens)
	d.expect(d.do(http.MethodGet, feedPath+"?key="+key, ""), http.StatusForbidden)
	d.expect(d.do(http.MethodGet, feedPath+"?key=", ""), http.StatusUnauthorized)
	d.expect(d.do(http.MethodGet, "/calendar", "", as(access.Viewer)...), http.StatusOK, envFeedKey)

	d.feedKey = key
	d.expect(d.do(http.MethodGet, feedPath+"?key="+key, ""), http.StatusOK, "BEGIN:VCALENDAR")
	d.expect(d.do(http.MethodGet, feedPath, "", as(access.Viewer)...), http.StatusOK, "BEGIN:VCALENDAR")
	d.expect(d.do(http.MethodGet, "/calendar", "", as(access.Viewer)...), http.StatusOK, feedPath+"?key="+key)
	d.expect(d.do(http.MethodGet, feedPath, ""), http.StatusUnauthorized)
	d.expect(d.do(http.MethodGet, feedPath+"?key="+token(access.Approver), ""), http.StatusForbidden)
	d.expect(d.do(http.MethodGet, apiRoot+"/calendar?key="+key, ""), http.StatusUnauthorized)
	d.expect(d.do(http.MethodGet, apiRoot+"/status", "", "Authorization", "Bearer "+key), http.StatusUnauthorized)

	for value, want := range map[string]string{"short": "at least 32", token(access.Viewer): "a secret of its own"} {
		env := map[string]string{envFeedKey: value}
		maps.Copy(env, withTokens)
		getenv := func(name string) string { return env[name] }
		_, err := Listen(t.Context(), d.op, Options{Address: "127.0.0.1:0", Getenv: getenv})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the key %q gives %v", value, err)
		}
	}
}
