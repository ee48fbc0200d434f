package console

import (
	"context"
	"log/slog"
	"net/http"
	"strings"

	"example.com/indexflow/internal/console/access"
	"example.com/indexflow/internal/console/api"
	"example.com/indexflow/internal/operator"
)

const apiRoot = "/api/v1"

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// console answers requests.
type console struct {
	op      *operator.Operator
	gate    *access.Gate
	logger  *slog.Logger
	mux     *http.ServeMux
	actions *actions
	// feedKey is empty unless calendar programs may open the feed without signing in.
	feedKey string
}

func newConsole(op *operator.Operator, gate *access.Gate, logger *slog.Logger, monitor http.Handler) *console {
	c := &console{op: op, gate: gate, logger: logger, mux: http.NewServeMux(), actions: newActions(logger)}
	for _, rt := range routes() {
		handler := c.as(rt.role, c.serve(rt))
		c.mux.Handle(rt.method+" "+apiRoot+rt.path, handler)
		if rt.page != "" || rt.method == http.MethodPost {
			c.mux.Handle(rt.method+" "+pagePath(rt.path), handler)
		}
	}
	for pattern, handler := range map[string]handlerFunc{
		"GET /load":                        c.form("load"),
		"GET /proposals/new":               c.form("change"),
		"GET /restatements/new":            c.form("restate"),
		"POST " + exportPath:               c.export,
		"POST " + apiRoot + exportPath:     c.export,
		"GET " + downloadPath:              c.download,
		"GET " + apiRoot + downloadPath:    c.download,
		"GET " + apiRoot + "/openapi.json": c.describe,
		"/":                                c.notFound,
	} {
		c.mux.Handle(pattern, c.as(access.Viewer, handler))
	}
	c.mux.Handle("GET "+feedPath, c.withFeedKey(c.feed))
	c.mux.Handle("GET "+apiRoot+feedPath, c.withFeedKey(c.feed))
	c.mux.Handle("GET /static/", http.FileServerFS(assets))
	c.mountSignIn()
	if monitor != nil {
		c.mux.Handle("GET /healthz", monitor)
		c.mux.Handle("GET /readyz", monitor)
		c.mux.Handle("GET /metrics", c.as(access.Viewer, func(w http.ResponseWriter, r *http.Request) error {
			monitor.ServeHTTP(w, r)
			return nil
		}))
	}
	return c
}

// pagePath returns the page of a route. The status is the front page.
func pagePath(path string) string {
	if path == "/status" {
		return "/{$}"
	}
	return path
}

func (c *console) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("Content-Security-Policy", contentPolicy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	h.Set("Cache-Control", "no-store")
	// Probes reach a guarded console under names that it cannot know.
	probe := !c.gate.Open() && r.Method == http.MethodGet && (r.URL.Path == "/healthz" || r.URL.Path == "/readyz")
	if err := c.gate.Admit(r); err != nil && !probe {
		c.fail(w, r, err)
		return
	}
	c.mux.ServeHTTP(w, r)
}

// handlerFunc leaves the wording of its error to console.fail.
type handlerFunc func(http.ResponseWriter, *http.Request) error

func (c *console) anyone(next handlerFunc) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := next(w, r); err != nil {
			c.fail(w, r, err)
		}
	})
}

// as lets through those who have a role.
func (c *console) as(role access.Role, next handlerFunc) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		who, err := c.gate.Identify(r)
		if err != nil {
			c.fail(w, r, err)
			return
		}
		r = r.WithContext(context.WithValue(r.Context(), identityKey{}, who))
		if err := who.Require(role); err != nil {
			c.fail(w, r, err)
			return
		}
		c.anyone(next).ServeHTTP(w, r)
	})
}

type identityKey struct{}

func identity(ctx context.Context) access.Identity {
	who, _ := ctx.Value(identityKey{}).(access.Identity)
	return who
}

func forProgram(r *http.Request) bool {
	return strings.HasPrefix(r.URL.Path, "/api/") || r.URL.Path == "/metrics" || r.URL.Path == feedPath
}

// bind fills a struct from a request. A page's form may carry fields that the struct
// lacks, but a program is told of them.
func bind[T any](w http.ResponseWriter, r *http.Request, into *T) error {
	return api.Bind(w, r, into, forProgram(r))
}

// fromScript reports whether console.js sent a request, and will place the answer itself.
func fromScript(r *http.Request) bool { return r.Header.Get("Indexflow-Fetch") != "" }

// serve answers a route as JSON, as a page, or with a notice on the next page.
func (c *console) serve(rt route) handlerFunc {
	return func(w http.ResponseWriter, r *http.Request) error {
		in, out, err := rt.run(c, w, r)
		if err != nil {
			return err
		}
		done, acted := out.(*outcome)
		switch {
		case forProgram(r) && acted && done.Status == stillRunning:
			return writeJSON(w, http.StatusAccepted, out)
		case forProgram(r):
			return writeJSON(w, http.StatusOK, out)
		case !acted:
			return c.render(w, r, http.StatusOK, rt.page, in, out)
		}
		if err := c.gate.Leave(w, access.Notice{Status: string(done.Status), Message: done.Message}); err != nil {
			return err
		}
		redirect(w, r, done.Page)
		return nil
	}
}

func redirect(w http.ResponseWriter, r *http.Request, to string) {
	if fromScript(r) {
		w.Header().Set("Location", to)
		w.WriteHeader(http.StatusNoContent)
		return
	}
	http.Redirect(w, r, to, http.StatusSeeOther)
}

func (c *console) notFound(_ http.ResponseWriter, r *http.Request) error {
	return missing("%s is not an address that takes %s; check its spelling", r.URL.Path, r.Method)
}
