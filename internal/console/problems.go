package console

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"

	"example.com/indexflow/internal/console/access"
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

// find returns the record that a label such as hold-12 names.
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
	p := &problem{Status: http.StatusServiceUnavailable, Message: err.Error()}
	if own, ok := errors.AsType[*problem](err); ok {
		p.Status = own.Status
	} else if denial, ok := errors.AsType[*access.Denial](err); ok {
		p.Status = denial.Status
	} else if files, ok := errors.AsType[ingest.Problems](err); ok {
		const most = 200
		p.Status = http.StatusUnprocessableEntity
		p.Files = files[:min(len(files), most)]
	} else if model.IsPermanent(err) {
		p.Status = http.StatusUnprocessableEntity
	}
	return p
}

func (c *console) fail(w http.ResponseWriter, r *http.Request, err error) {
	p, level := problemOf(err), slog.LevelDebug
	switch {
	case r.Context().Err() != nil:
		return
	case p.Status >= http.StatusInternalServerError:
		level = slog.LevelError
	case p.Status == http.StatusForbidden, p.Status == http.StatusMisdirectedRequest,
		r.Method == http.MethodPost && p.Status == http.StatusUnauthorized:
		level = slog.LevelWarn
	}
	c.logger.Log(r.Context(), level, "console request failed",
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
