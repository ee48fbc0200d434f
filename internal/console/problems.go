package console

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"

	"example.com/indexflow/internal/console/access"
	"example.com/indexflow/internal/console/api"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/model"
)

// problem is a request that failed, as the API words it.
type problem struct {
	Status  int    `json:"status"`
	Message string `json:"error"`
	// Files has an entry for each fault in an upload.
	Files []ingest.Problem `json:"problems,omitempty"`
}

func (p *problem) Error() string { return p.Message }

// Title heads its page.
func (p *problem) Title() string {
	switch p.Status {
	case http.StatusNotFound:
		return "Not found"
	case http.StatusForbidden, http.StatusUnauthorized, http.StatusMisdirectedRequest:
		return "Not allowed"
	case http.StatusServiceUnavailable, http.StatusBadGateway:
		return "A service is not answering"
	}
	return "That did not work"
}

func invalid(format string, args ...any) error {
	return &problem{Status: http.StatusBadRequest, Message: fmt.Sprintf(format, args...)}
}

func missing(format string, args ...any) error {
	return &problem{Status: http.StatusNotFound, Message: fmt.Sprintf(format, args...)}
}

// find returns what a label such as hold-12 names.
func find[ID interface {
	~int64
	Label() string
}, T any](label string, get func(ID) (*T, error)) (*T, error) {
	if id, ok := model.ParseID[ID](label); ok {
		if record, err := get(id); !errors.Is(err, model.ErrNotFound) {
			return record, err
		}
	}
	return nil, missing("there is no %s here; ids look like %s", label, ID(1).Label())
}

func problemOf(err error) *problem {
	p := &problem{Status: statusOf(err), Message: err.Error()}
	if faults, inFiles := errors.AsType[ingest.Problems](err); inFiles {
		const most = 200
		p.Files = faults[:min(len(faults), most)]
	}
	return p
}

// statusOf returns the HTTP status that answers an error. One that is not the request's fault is a service's.
func statusOf(err error) int {
	if own, ok := errors.AsType[*problem](err); ok {
		return own.Status
	}
	if malformed, ok := errors.AsType[*api.RequestError](err); ok {
		return malformed.Status
	}
	if denial, ok := errors.AsType[*access.Denial](err); ok {
		return denial.Status
	}
	_, inFiles := errors.AsType[ingest.Problems](err)
	if inFiles || model.IsPermanent(err) {
		return http.StatusUnprocessableEntity
	}
	return http.StatusServiceUnavailable
}

// logLevel keeps ordinary mistakes out of the log, and lets refused attempts and outages in.
func (p *problem) logLevel(r *http.Request) slog.Level {
	switch {
	case p.Status >= http.StatusInternalServerError:
		return slog.LevelError
	case p.Status == http.StatusForbidden, p.Status == http.StatusMisdirectedRequest:
		return slog.LevelWarn
	case p.Status == http.StatusUnauthorized && r.Method == http.MethodPost:
		return slog.LevelWarn
	default:
		return slog.LevelDebug
	}
}

func (c *console) fail(w http.ResponseWriter, r *http.Request, err error) {
	if r.Context().Err() != nil {
		return
	}
	p := problemOf(err)
	c.logger.Log(r.Context(), p.logLevel(r), "console request failed",
		"method", r.Method, "path", r.URL.Path, "status", p.Status, "actor", identity(r.Context()).Name,
		"error", p.Message)
	if p.Status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	switch {
	case forProgram(r) || fromScript(r):
		err = writeJSON(w, p.Status, p)
	case p.Status == http.StatusMisdirectedRequest:
		http.Error(w, p.Message, p.Status)
		return
	case p.Status == http.StatusUnauthorized && r.Method == http.MethodGet:
		redirect(w, r, "/sign-in?next="+url.QueryEscape(r.URL.RequestURI()))
		return
	default:
		err = c.render(w, r, p.Status, "problem", nil, p)
	}
	if err != nil {
		http.Error(w, p.Message, p.Status)
	}
}

func writeJSON[T any](w http.ResponseWriter, status int, value T) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	send(w, status, "application/json", append(body, '\n'))
	return nil
}

func send(w http.ResponseWriter, status int, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	w.WriteHeader(status)
	_, _ = w.Write(body) // it fails only if the client has gone
}
