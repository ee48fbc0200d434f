package console

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"

	ics "github.com/arran4/golang-ical"

	"example.com/indexflow/internal/console/access"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/rulebook"
)

const (
	feedPath = "/calendar.ics"
	// envFeedKey names the secret that opens the feed and nothing else, for programs that cannot sign in.
	envFeedKey = "INDEXFLOW_CONSOLE_CALENDAR_KEY"
)

func readFeedKey(getenv func(string) string) (string, error) {
	const shortest = 32
	key := strings.TrimSpace(getenv(envFeedKey))
	if key != "" && len(key) < shortest {
		return "", fmt.Errorf("%s needs at least %d characters; make it with `openssl rand -hex 24`",
			envFeedKey, shortest)
	}
	// Every viewer is shown this key, so it must not also be one that gives a role or seals sessions.
	isReused := key != "" &&
		(strings.Contains(getenv("INDEXFLOW_CONSOLE_TOKENS"), key) || getenv("INDEXFLOW_CONSOLE_SESSION_KEY") == key)
	if isReused {
		return "", fmt.Errorf("%s repeats a token or the session key; give it a secret of its own", envFeedKey)
	}
	return key, nil
}

// withFeedKey lets through a request that has the feed's key, and without any key a viewer.
func (c *console) withFeedKey(next handlerFunc) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		given := r.URL.Query().Get("key")
		if given == "" || c.gate.Open() {
			c.as(access.Viewer, next).ServeHTTP(w, r)
			return
		}
		got := sha256.Sum256([]byte(given))
		want := sha256.Sum256([]byte(c.feedKey))
		if subtle.ConstantTimeCompare(got[:], want[:]) != 1 {
			c.fail(w, r, &problem{
				Status:  http.StatusForbidden,
				Message: "that key does not open the calendar; take a new address from the Calendar page",
			})
			return
		}
		c.anyone(next).ServeHTTP(w, r)
	})
}

// FeedURL returns the address to subscribe to, or "" if a calendar program could not open any.
func (p pageData) FeedURL(id rulebook.ID) string {
	query := url.Values{}
	if id != "" {
		query.Set("rulebook", string(id))
	}
	if !p.Gate.Open() {
		if p.console.feedKey == "" {
			return ""
		}
		query.Set("key", p.console.feedKey)
	}
	return cmp.Or(p.Gate.PublicURL(), "http://"+p.host) + (&url.URL{Path: feedPath, RawQuery: query.Encode()}).String()
}

type feedRequest struct {
	Rulebook rulebook.ID `json:"rulebook,omitempty"`
	Key      string      `json:"key,omitempty" doc:"INDEXFLOW_CONSOLE_CALENDAR_KEY, in place of signing in."`
}

// feed sends the calendar from three months ago to a year ahead as iCalendar (RFC 5545).
func (c *console) feed(w http.ResponseWriter, r *http.Request) error {
	const monthsBack, monthsAhead = 3, 12
	var in feedRequest
	if err := bind(w, r, &in); err != nil {
		return err
	}
	today := utcToday()
	entries, err := c.entries(r.Context(), in.Rulebook, today.AddMonths(-monthsBack), today.AddMonths(monthsAhead))
	if err != nil {
		return err
	}
	for i := range entries {
		if entries[i].Kind == problemEntry {
			// At the start of the period no one would see it.
			entries[i].Date = today
		}
	}
	body, err := iCalendar(strings.TrimSpace("indexflow "+string(in.Rulebook)), entries, time.Now())
	if err != nil {
		return fmt.Errorf("writing the calendar: %w", err)
	}
	send(w, http.StatusOK, "text/calendar; charset=utf-8", body)
	return nil
}

// iCalendar writes each entry as an event of a whole day, which leaves its subscriber's time free.
func iCalendar(name string, entries []agendaEntry, now time.Time) ([]byte, error) {
	const refresh = "PT6H"
	feed := ics.NewCalendar()
	feed.SetProductId("-//indexflow//calendar//EN")
	feed.SetMethod(ics.MethodPublish)
	feed.SetName(name)
	feed.SetRefreshInterval(refresh)
	feed.SetXPublishedTTL(refresh)
	for _, entry := range entries {
		event := feed.AddEvent(plainText(entry.key) + "@indexflow")
		event.SetDtStampTime(now)
		event.SetSequence(entry.version)
		event.SetAllDayStartAt(entry.Date.Time())
		event.SetAllDayEndAt(entry.Date.AddDays(1).Time())
		event.SetSummary(plainText(entry.summary()))
		indexes := phrase.Plural(entry.Indexes, "index", "indexes")
		event.SetDescription(plainText(sentence(entry.Detail) + "\n" + sentence(indexes)))
		event.SetTimeTransparency(ics.TransparencyTransparent)
	}
	var body bytes.Buffer
	err := feed.SerializeTo(&body, ics.WithNewLineWindows)
	return body.Bytes(), err
}

func (e agendaEntry) summary() string {
	switch e.Kind {
	case holidayEntry:
		return fmt.Sprintf("%s closed: %s", e.Calendar, e.Detail)
	case cutoffEntry:
		return fmt.Sprintf("%s: cut-off, %s", e.Rulebook, e.Detail)
	case problemEntry:
		return fmt.Sprintf("%s: its dates cannot be worked out", e.Rulebook)
	default:
		return fmt.Sprintf("%s: %s", e.Rulebook, strings.ToLower(words(e.Kind)))
	}
}

// plainText takes out the control characters, which iCalendar forbids and its library does not escape.
func plainText(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return ' '
		}
		return r
	}, text)
}
