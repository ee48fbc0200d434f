package fetch

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/ingest"
)

const (
	rows        = "date,id,close\n2026-03-05,A,10\n"
	secretValue = "sesame+/= &#?42"
	secretName  = "${INDEXFLOW_SECRET_KEY}"
)

var day = calendar.MustParseDate("2026-03-05")

type outcome string

const (
	late      outcome = "not yet"
	passing   outcome = "temporary"
	permanent outcome = "permanent"
)

func prices(url string) Source { return Source{Table: "prices", URL: url} }

// quick returns a fetcher that hardly waits.
func quick(options Options) *Fetcher {
	options.Getenv = func(name string) string {
		return map[string]string{
			"INDEXFLOW_SECRET_KEY":    secretValue + "\n",
			"INDEXFLOW_SECRET_SIGNED": "sv=1&sig=sesame%2B",
			"INDEXFLOW_SECRET_LINES":  "sesame\nopen",
		}[name]
	}
	f := New(options)
	f.firstBackoff, f.quietSpell = time.Millisecond, 0
	return f
}

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func mustFetch(t *testing.T, f *Fetcher, source Source) []ingest.File {
	t.Helper()
	files, err := f.Fetch(t.Context(), source, day)
	if err != nil {
		t.Fatal(err)
	}
	return files
}

// mustFail also checks that no secret is anywhere in the error's chain. It
// returns the pause that the server asked for.
func mustFail(t *testing.T, f *Fetcher, source Source, want outcome, words string) (pause time.Duration) {
	t.Helper()
	files, err := f.Fetch(t.Context(), source, day)
	if err == nil || files != nil {
		t.Fatalf("%s: got %d files and error %v", source.URL, len(files), err)
	}
	var busy *TemporaryError
	got := permanent
	if errors.Is(err, ErrNotYet) {
		got = late
	} else if errors.As(err, &busy) {
		got, pause = passing, busy.RetryAfter
	}
	if got != want || !strings.Contains(err.Error(), words) {
		t.Errorf("got %s: %v\nwant %s: %s", got, err, want, words)
	}
	for link := err; link != nil; link = errors.Unwrap(link) {
		if strings.Contains(link.Error(), "sesame") {
			t.Errorf("a secret is in %q", link)
		}
	}
	return pause
}

func TestFailuresThatPassAreTriedAgain(t *testing.T) {
	var calls atomic.Int32
	url := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		switch calls.Add(1) {
		case 1:
			w.WriteHeader(http.StatusBadGateway)
		case 2:
			w.Header().Set("Content-Length", "1000")
			fmt.Fprint(w, rows[:len(rows)-2])
		default:
			fmt.Fprint(w, rows)
		}
	})
	if files := mustFetch(t, quick(Options{}), prices(url)); string(files[0].Data) != rows {
		t.Errorf("got %q", files[0].Data)
	}
}

func TestRetryAfterIsHonoured(t *testing.T) {
	// A pause within the bound is waited for, here until the time-out ends it.
	for header, want := range map[string]time.Duration{"120": 2 * time.Minute, "4": 4 * time.Second} {
		var calls atomic.Int32
		source := prices(serve(t, func(w http.ResponseWriter, _ *http.Request) {
			calls.Add(1)
			w.Header().Set("Retry-After", header)
			w.WriteHeader(http.StatusTooManyRequests)
		}))
		source.Timeout = time.Second
		if got := mustFail(t, quick(Options{}), source, passing, "429"); got != want || calls.Load() != 1 {
			t.Errorf("Retry-After %s: got %s after %d calls", header, got, calls.Load())
		}
	}
}

func TestRetryAfterForms(t *testing.T) {
	for value, want := range map[string]time.Duration{
		"": 0, "soon": 0, "-5": 0, "7": 7 * time.Second, "99999999999999999999": time.Hour,
		"Thu, 05 Mar 2026 00:01:30 GMT": 90 * time.Second, "Wed, 04 Mar 2026 00:00:00 GMT": 0,
	} {
		if got := retryAfter(value, day.Time()); got != want {
			t.Errorf("%q: got %s, want %s", value, got, want)
		}
	}
}

func TestTimeoutCoversTheBody(t *testing.T) {
	source := prices(serve(t, func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, rows)
		w.(http.Flusher).Flush()
		<-r.Context().Done()
	}))
	source.Timeout = 50 * time.Millisecond
	mustFail(t, quick(Options{}), source, passing, "longer than 50ms")
}

func TestCancellingIsNoFaultOfTheSource(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	url := serve(t, func(_ http.ResponseWriter, r *http.Request) {
		cancel()
		<-r.Context().Done()
	})
	if _, err := quick(Options{}).Fetch(ctx, prices(url), day); !errors.Is(err, context.Canceled) ||
		errors.As(err, new(*TemporaryError)) {
		t.Errorf("got %v", err)
	}
}
