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
	files, _ := fs.Glob(templateFiles, "templates/*.html") // the pattern is valid
	all := map[string]*template.Template{}
	for _, file := range files {
		all[strings.TrimSuffix(path.Base(file), ".html")] = template.Must(
			template.Must(shared.Clone()).ParseFS(templateFiles, file))
	}
	return all
})

// view is what a template sees. In is the request as it was bound, and Data its result.
type view struct {
	In, Data any
	Who      access.Identity
	Gate     *access.Gate
	Notice   access.Notice
	URL      *url.URL
	Now      time.Time

	console *console
	ctx     context.Context
}

func (c *console) render(w http.ResponseWriter, r *http.Request, status int, page string, in, data any) error {
	v := view{
		In:      in,
		Data:    data,
		Who:     identity(r.Context()),
		Gate:    c.gate,
		URL:     r.URL,
		Now:     time.Now(),
		console: c,
		ctx:     r.Context(),
	}
	if !fromScript(r) {
		v.Notice = c.gate.Collect(w, r)
	}
	var body bytes.Buffer
	if err := pages()[page].ExecuteTemplate(&body, "layout", v); err != nil {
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

// Of returns the view with other data, for a shared part.
func (v view) Of(data any) view {
	v.Data = data
	return v
}

// With returns this page's address with one parameter changed.
func (v view) With(name string, value any) string {
	query := v.URL.Query()
	query.Set(name, fmt.Sprint(value))
	return v.URL.EscapedPath() + "?" + query.Encode()
}

// Under reports whether this page is one of some paths, or below one.
func (v view) Under(paths ...string) bool {
	for _, p := range paths {
		if v.URL.Path == p || strings.HasPrefix(v.URL.Path, p+"/") {
			return true
		}
	}
	return false
}

// Rulebooks lists them all, for a form to choose from.
func (v view) Rulebooks() ([]*rulebook.Rulebook, error) {
	catalog, err := v.console.op.Catalog(v.ctx)
	if err != nil {
		return nil, err
	}
	return catalog.Rulebooks, nil
}

// Workflow returns a workflow's page in Temporal's UI, or "" if that is not known.
func (v view) Workflow(id string) string { return v.console.op.WorkflowURL(id) }

// Temporal returns the address of Temporal's UI, or "".
func (v view) Temporal() string { return v.console.op.Settings().TemporalUIURL }
