// Package operator is what a person can ask of a running system. The command
// line and the console both go through it. Each request is written to the
// database first, and Temporal is told afterwards; package scheduling repeats
// the second half if it was lost.
package operator

import (
	"context"
	"fmt"
	"net/url"
	"strings"
	"unicode/utf8"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/scheduling"
	"example.com/indexflow/internal/services"
	"example.com/indexflow/internal/settings"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/system"
)

// Operator carries out people's requests. It is safe for concurrent use.
type Operator struct {
	system    *system.System
	db        *store.Store
	services  *services.Services
	scheduler *scheduling.Scheduler
}

// New returns an operator over an open system, which the caller closes.
func New(sys *system.System) *Operator {
	return &Operator{system: sys, db: sys.Services.Store, services: sys.Services, scheduler: sys.Scheduler}
}

// Settings says where the services are.
func (o *Operator) Settings() settings.Settings { return o.system.Settings }

// Ready returns an error unless PostgreSQL, Temporal and the bucket all answer.
func (o *Operator) Ready(ctx context.Context) error { return o.system.Ready(ctx) }

// WorkflowURL returns a workflow's page in Temporal's UI, or "" if that is not known.
func (o *Operator) WorkflowURL(workflowID string) string {
	base := o.system.Settings.TemporalUIURL
	if base == "" {
		return ""
	}
	return fmt.Sprintf("%s/namespaces/%s/workflows/%s",
		strings.TrimSuffix(base, "/"), url.PathEscape(o.scheduler.Namespace()), url.PathEscape(workflowID))
}

// Who is the person behind a request, and their reason.
type Who struct{ Actor, Reason string }

// check returns a permanent error unless the audit trail can take the name and the reason.
func (w Who) check(reasonNeeded bool) error {
	switch {
	case model.SamePerson(w.Actor, "") || model.SamePerson(w.Actor, model.System):
		return model.Permanentf("%q cannot be the name of who acts; give your own with --as", w.Actor)
	case reasonNeeded && strings.TrimSpace(w.Reason) == "":
		return model.Permanentf("this goes on record, so it needs a reason")
	case !isText(w.Actor) || !isText(w.Reason):
		return model.Permanentf("the name and the reason must be UTF-8 text")
	}
	return nil
}

func isText(s string) bool { return utf8.ValidString(s) && !strings.ContainsRune(s, 0) }
