package webhook

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"unicode/utf8"
)

func senderTo(t *testing.T, handler http.HandlerFunc) *Sender {
	server := httptest.NewTLSServer(handler)
	t.Cleanup(server.Close)
	sender, err := New(server.URL+"/services/sesame\n", server.Client())
	if err != nil {
		t.Fatal(err)
	}
	return sender
}

func deliver(t *testing.T, message Message) (header http.Header, body []byte) {
	t.Helper()
	sender := senderTo(t, func(_ http.ResponseWriter, r *http.Request) {
		header = r.Header
		body, _ = io.ReadAll(r.Body)
		if r.Method != http.MethodPost || r.URL.Path != "/services/sesame" || r.ContentLength != int64(len(body)) {
			t.Errorf("got %s %s of length %d", r.Method, r.URL, r.ContentLength)
		}
	})
	if err := sender.Send(t.Context(), message); err != nil {
		t.Fatal(err)
	}
	return header, body
}

func TestSend(t *testing.T) {
	header, body := deliver(t, Message{
		Key:      "held/us/2026-03-05",
		Kind:     "held",
		Rulebook: "us",
		Title:    "S&M is held",
		Text:     "A moved > 50%.\nCheck it.",
		Link:     "https://console.example/?a=1&b=2",
		At:       time.Date(2026, 3, 5, 18, 0, 0, 0, time.FixedZone("", -5*3600)),
	})
	want := map[string]any{
		"text": "*us: S&amp;M is held*\nA moved &gt; 50%.\nCheck it.\n" +
			"<https://console.example/?a=1&amp;b=2|Open in indexflow>",
		"mrkdwn":       true,
		"parse":        "none",
		"unfurl_links": false,
		"unfurl_media": false,
		"key":          "held/us/2026-03-05",
		"kind":         "held",
		"rulebook":     "us",
		"title":        "S&M is held",
		"detail":       "A moved > 50%.\nCheck it.",
		"link":         "https://console.example/?a=1&b=2",
		"at":           "2026-03-05T23:00:00Z",
	}
	var got map[string]any
	if err := json.Unmarshal(body, &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %s, %v", body, err)
	}
	if header.Get("Idempotency-Key") != "held/us/2026-03-05" || header.Get("Content-Type") != "application/json" {
		t.Errorf("got headers %v", header)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const hostile = "<!channel> <@U1> @here @\x00all <https://a.example|x> [x](//a.example) [x]: a.example \u202e"
	text := newPayload(Message{Rulebook: hostile, Title: hostile, Text: hostile}).Text
	for _, active := range []string{"<", ">", "@here", "@all", "](", "]:", "://", "\u202e", "\x00"} {
		if strings.Contains(text, active) {
			t.Errorf("%q is in %q", active, text)
		}
	}
	for link, want := range map[string]string{
		"!channel":                         "",
		"javascript:alert(1)":              "",
		"https://a.example/\n":             "",
		"https://a.example/|x> <!channel>": "<https://a.example/%7Cx%3E%20%3C!channel%3E|Open in indexflow>",
	} {
		if got := newPayload(Message{Link: link}).Text; got != want {
			t.Errorf("link %q: got %q, want %q", link, got, want)
		}
	}
}

func TestSizeIsBounded(t *testing.T) {
	for _, filler := range []string{"&", "<", "@", "é", "\xff", "😀"} {
		long := strings.Repeat(filler, 20000)
		link := "https://a.example/" + strings.Repeat("&", 980)
		_, body := deliver(t, Message{Key: long, Kind: long, Rulebook: long, Title: long, Text: long, Link: link})
		if len(body) > 80<<10 || !utf8.Valid(body) || !strings.Contains(string(body), "…") {
			t.Errorf("%q: %d bytes", filler, len(body))
		}
	}
}

func TestAnyKeyIsSentAndStaysDistinct(t *testing.T) {
	seen := map[string]bool{"": true}
	for _, key := range []string{
		"a", "a ", "a\r\nX: 1", "é", strings.Repeat("k", 300) + "1", strings.Repeat("k", 300) + "2",
	} {
		header, _ := deliver(t, Message{Key: key})
		got := header.Get("Idempotency-Key")
		if seen[got] || got != deliveryKey(key) {
			t.Errorf("%q arrived as %q", key, got)
		}
		seen[got] = true
	}
}

func TestFailureIsOnePostAndHidesTheAddress(t *testing.T) {
	status := func(code int) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, r.URL.Path, code) }
	}
	for words, fail := range map[string]http.HandlerFunc{
		"302 Found": status(302), "307": status(307), "revoked": status(404), "429": status(429), "500": status(500),
		"connection": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
	} {
		// The first message leaves a connection open, on which net/http would replay.
		var calls atomic.Int32
		sender := senderTo(t, func(w http.ResponseWriter, r *http.Request) {
			_, _ = io.Copy(io.Discard, r.Body)
			if calls.Add(1) > 1 {
				fail(w, r)
			}
		})
		if err := sender.Send(t.Context(), Message{Key: "first"}); err != nil {
			t.Fatal(err)
		}
		err := sender.Send(t.Context(), Message{Key: "second"})
		if shown := fmt.Sprintf("%v %+v", err, sender); !strings.Contains(fmt.Sprint(err), words) ||
			strings.Contains(shown, "sesame") || calls.Load() != 2 {
			t.Errorf("%s: got %v after %d requests", words, err, calls.Load())
		}
	}
}

func TestSilentReceiver(t *testing.T) {
	sender := senderTo(t, func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	})
	sender.timeout = 200 * time.Millisecond
	if err := sender.Send(t.Context(), Message{}); err == nil || !strings.Contains(err.Error(), "in time") {
		t.Errorf("got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := sender.Send(ctx, Message{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestNewRefuses(t *testing.T) {
	for _, address := range []string{
		"", "hooks.example/sesame", "http://hooks.example/sesame", "https://hooks.example/sesame%zz",
		"ftp://hooks.example/sesame",
	} {
		if _, err := New(address, nil); err == nil || strings.Contains(err.Error(), "sesame") {
			t.Errorf("%q: got %v", address, err)
		}
	}
}
