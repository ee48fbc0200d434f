// Package operator is what a person can ask of a running system. The command
// line and the console both go through it. Each request is written to the
// record first, and Temporal is told afterwards; Reconcile repeats the second
// half if it was lost.
package operator

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"strings"
	"sync"

	"go.temporal.io/sdk/client"

	"example.com/indexflow/internal/fetch"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/services"
	"example.com/indexflow/internal/settings"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/version"
)

// Operator reaches the services. It is safe for concurrent use.
type Operator struct {
	*services.Services
	Settings settings.Settings

	logger   *slog.Logger
	mu       sync.Mutex
	temporal client.Client
}

// Open connects to PostgreSQL. Temporal and the bucket are contacted when first
// needed, so that looking at results works while they are down. logger, which
// may be nil, gets the Temporal SDK's messages.
func Open(ctx context.Context, s settings.Settings, logger *slog.Logger) (*Operator, error) {
	bucket, err := s.OpenBucket(ctx)
	if err != nil {
		return nil, err
	}
	db, err := store.Open(ctx, s.DatabaseURL)
	if err != nil {
		return nil, err
	}
	fetcher := fetch.New(fetch.Options{Getenv: os.Getenv, S3: s.S3})
	return &Operator{Services: services.New(db, bucket, fetcher, version.String()), Settings: s, logger: logger}, nil
}

// Temporal returns the client, connecting the first time.
func (o *Operator) Temporal(ctx context.Context) (client.Client, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.temporal == nil {
		c, err := o.Settings.DialTemporal(ctx, o.logger)
		if err != nil {
			return nil, err
		}
		o.temporal = c
	}
	return o.temporal, nil
}

// Close ends every connection.
func (o *Operator) Close() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.temporal != nil {
		o.temporal.Close()
	}
	o.Store.Close()
}

// Ready reports whether all three services answer.
func (o *Operator) Ready(ctx context.Context) error {
	c, err := o.Temporal(ctx)
	if err == nil {
		_, err = c.CheckHealth(ctx, nil)
		if err != nil {
			err = fmt.Errorf("cannot reach Temporal: %w", err)
		}
	}
	return errors.Join(o.Store.Ping(ctx), err, o.Bucket.Check(ctx))
}

// WorkflowURL returns a workflow's page in Temporal's UI, or "" if that is not known.
func (o *Operator) WorkflowURL(workflowID string) string {
	if o.Settings.TemporalUIURL == "" {
		return ""
	}
	return fmt.Sprintf("%s/namespaces/%s/workflows/%s",
		strings.TrimSuffix(o.Settings.TemporalUIURL, "/"), url.PathEscape(o.Namespace()), url.PathEscape(workflowID))
}

// Namespace returns Temporal's.
func (o *Operator) Namespace() string {
	if ns := o.Settings.Temporal.Namespace; ns != "" {
		return ns
	}
	return client.DefaultNamespace
}

// Who is the person behind a request, and their reason.
type Who struct{ Actor, Reason string }

func (w Who) check(reasonNeeded bool) error {
	switch {
	case strings.TrimSpace(w.Actor) == "" || strings.EqualFold(w.Actor, model.System):
		return model.Permanentf("%q cannot be the name of who acts; give your own with --as", w.Actor)
	case reasonNeeded && strings.TrimSpace(w.Reason) == "":
		return model.Permanentf("this goes on record, so it needs a reason")
	case strings.ContainsRune(w.Actor+w.Reason, 0) || strings.ToValidUTF8(w.Actor+w.Reason, "") != w.Actor+w.Reason:
		return model.Permanentf("the name and the reason must be UTF-8 text")
	}
	return nil
}
