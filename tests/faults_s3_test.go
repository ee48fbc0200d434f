package tests

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"sync"
	"testing"
)

// s3Write is a PUT on its way to the store.
type s3Write struct {
	key, writer string
	// apply hands it to the store, whether or not its sender still waits.
	apply func() *httptest.ResponseRecorder
	// abandoned is closed when its sender gives up.
	abandoned <-chan struct{}
	// reply takes the one answer. Nil drops the connection.
	reply chan *httptest.ResponseRecorder
}

func (w *s3Write) pass() { w.reply <- w.apply() }
func (w *s3Write) drop() { w.reply <- nil }

// s3Gate stands before the store. It checks what a subscriber could see after
// each write, and lets a test decide a write's fate.
type s3Gate struct {
	t testing.TB
	// writes is offered each one. Those that no one takes go through.
	writes chan *s3Write

	mu      sync.Mutex
	store   http.Handler
	trap    func(key string) bool
	trapped chan *s3Write
}

func newS3Gate(t testing.TB) *s3Gate { return &s3Gate{t: t, writes: make(chan *s3Write)} }

// catch holds back the next write whose key ends in suffix.
func (g *s3Gate) catch(suffix string) <-chan *s3Write {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.trap, g.trapped = func(key string) bool { return strings.HasSuffix(key, suffix) }, make(chan *s3Write, 1)
	return g.trapped
}

func awaitWrite(t testing.TB, caught <-chan *s3Write) *s3Write {
	t.Helper()
	eventually(t, "a write to S3", func() bool { return len(caught) > 0 })
	return <-caught
}

func (g *s3Gate) middleware(store http.Handler) http.Handler {
	g.store = store
	return http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodPut {
			store.ServeHTTP(out, r)
			return
		}
		body, err := io.ReadAll(r.Body)
		if err != nil {
			panic(http.ErrAbortHandler)
		}
		_, credential, _ := strings.Cut(r.Header.Get("Authorization"), "Credential=")
		writer, _, _ := strings.Cut(credential, "/")
		kept := r.Clone(context.Background())
		kept.Body = io.NopCloser(bytes.NewReader(body))
		w := &s3Write{
			key:       r.URL.Path,
			writer:    writer,
			abandoned: r.Context().Done(),
			reply:     make(chan *httptest.ResponseRecorder, 1),
			apply:     func() *httptest.ResponseRecorder { return g.put(kept) },
		}
		g.offer(w)
		select {
		case reply := <-w.reply:
			if reply == nil {
				panic(http.ErrAbortHandler)
			}
			for name, values := range reply.Header() {
				out.Header()[name] = values
			}
			out.WriteHeader(reply.Code)
			_, _ = reply.Body.WriteTo(out)
		case <-w.abandoned:
		}
	})
}

func (g *s3Gate) offer(w *s3Write) {
	g.mu.Lock()
	to := g.writes
	if g.trap != nil && g.trap(w.key) {
		g.trap, to = nil, g.trapped
	}
	g.mu.Unlock()
	select {
	case to <- w:
	default:
		w.pass()
	}
}

func (g *s3Gate) get(key string) []byte {
	reply := httptest.NewRecorder()
	if g.store.ServeHTTP(reply, httptest.NewRequest(http.MethodGet, key, nil)); reply.Code != http.StatusOK {
		return nil
	}
	return reply.Body.Bytes()
}

// put stores an object, and fails the test if the bucket is not then as promised.
func (g *s3Gate) put(r *http.Request) *httptest.ResponseRecorder {
	g.mu.Lock()
	defer g.mu.Unlock()
	key, reply := r.URL.Path, httptest.NewRecorder()
	before := g.get(key)
	g.store.ServeHTTP(reply, r)
	after := g.get(key)

	var was, is struct {
		Revision, Number int
		Folder           string
		Path             string
		Hash             string `json:"manifest_sha256"`
		Files            []struct{ Name, SHA256 string }
	}
	_, _ = json.Unmarshal(before, &was), json.Unmarshal(after, &is) // other files leave them empty
	need := func(name, hash string) {
		if found := g.get(path.Join(path.Dir(key), name)); found == nil ||
			fmt.Sprintf("%x", sha256.Sum256(found)) != hash {
			g.t.Errorf("%s is visible before %s", key, name)
		}
	}
	for _, f := range is.Files {
		need(f.Name, f.SHA256)
	}
	if is.Number > 0 { // It is an entry of the log.
		need(fmt.Sprintf("../%s/r%d/manifest.json", is.Folder, is.Revision), is.Hash)
		if is.Number > 1 && g.get(path.Join(path.Dir(key), fmt.Sprintf("%d.json", is.Number-1))) == nil {
			g.t.Errorf("%s leaves a gap in the log", key)
		}
	}
	switch {
	case path.Base(key) != "latest.json":
		if before != nil && !bytes.Equal(before, after) {
			g.t.Errorf("%s was overwritten", key)
		}
	case is.Revision < was.Revision:
		g.t.Errorf("%s went back from r%d to r%d", key, was.Revision, is.Revision)
	case after != nil:
		need(is.Path+"/manifest.json", is.Hash)
	}
	return reply
}

func s3Error(status int, code string) *httptest.ResponseRecorder {
	reply := httptest.NewRecorder()
	reply.WriteHeader(status)
	_, _ = fmt.Fprintf(reply, "<Error><Code>%s</Code><Message>a made-up fault</Message></Error>", code)
	return reply
}
