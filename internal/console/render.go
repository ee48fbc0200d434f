package console

import (
	"bytes"
	"context"
	"embed"
	"fmt"
	"html/template"
	"io/fs"
	"net/http"
	"net/url"
	"path"
	"strings"
	"sync"
	"time"

	"example.com/indexflow/internal/console/access"
	"example.com/indexflow/internal/rulebook"
)

var (
	//go:embed static
	assets embed.FS
	//go:embed templates
	templateFiles embed.FS
)

// pages holds each page's template, joined to the layout and the shared parts.
var pages = sync.OnceValue(func() map[string]*template.Template {
	shared := template.Must(template.New("").Funcs(templateFuncs).ParseFS(templateFiles, "templates/shared/*.html"))
	// Glob fails only on a malformed pattern.
	files, _ := fs.Glob(templateFiles, "templates/*.html")
	all := map[string]*template.Template{}
	for _, file := range files {
		all[strings.TrimSuffix(path.Base(file), ".html")] = template.Must(
			template.Must(shared.Clone()).ParseFS(templateFiles, file))
	}
	return all
})

// pageData is what a template sees. In is the request as it was bound, and Data its result.
type pageData struct {
	In, Data any
	Who      access.Identity
	Gate     *access.Gate
	Notice   access.Notice
	URL      *url.URL
	Now      time.Time

	console *console
	ctx     context.Context
	host    string
}

func (c *console) render(w http.ResponseWriter, r *http.Request, status int, page string, in, data any) error {
	p := pageData{
		In:      in,
		Data:    data,
		Who:     identity(r.Context()),
		Gate:    c.gate,
		URL:     r.URL,
		Now:     time.Now(),
		console: c,
		ctx:     r.Context(),
		host:    r.Host,
	}
	if !fromScript(r) {
		p.Notice = c.gate.Collect(w, r)
	}
	var body bytes.Buffer
	if err := pages()[page].ExecuteTemplate(&body, "layout", p); err != nil {
		return err
	}
	send(w, status, "text/html; charset=utf-8", body.Bytes())
	return nil
}

// form serves a page that shows no record.
func (c *console) form(page string) handlerFunc {
	return func(w http.ResponseWriter, r *http.Request) error {
		return c.render(w, r, http.StatusOK, page, nil, nil)
	}
}

// Of returns the page with other data, for a shared part.
func (p pageData) Of(data any) pageData {
	p.Data = data
	return p
}

// With returns this page's address with one parameter changed.
func (p pageData) With(name string, value any) string {
	query := p.URL.Query()
	query.Set(name, fmt.Sprint(value))
	return p.URL.EscapedPath() + "?" + query.Encode()
}

// Under reports whether this page is one of some paths, or below one.
func (p pageData) Under(paths ...string) bool {
	for _, prefix := range paths {
		if p.URL.Path == prefix || strings.HasPrefix(p.URL.Path, prefix+"/") {
			return true
		}
	}
	return false
}

// Rulebooks lists them all, for a form to choose from.
func (p pageData) Rulebooks() ([]*rulebook.Rulebook, error) {
	catalog, err := p.console.op.Catalog(p.ctx)
	if err != nil {
		return nil, err
	}
	return catalog.Rulebooks, nil
}

// Workflow returns a workflow's page in Temporal's UI, or "" if that is not known.
func (p pageData) Workflow(id string) string { return p.console.op.WorkflowURL(id) }

// Temporal returns the address of Temporal's UI, or "".
func (p pageData) Temporal() string { return p.console.op.Settings().TemporalUIURL }
