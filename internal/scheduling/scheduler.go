// Package scheduling keeps Temporal in line with the database. It makes schedules,
// starts and wakes workflows, rebuilds whatever Temporal has lost, and watches the
// deadlines in case no workflow does.
package scheduling

import (
	"context"
	"fmt"
	"log/slog"
	"sync"

	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/settings"
	"example.com/indexflow/internal/store"
)

// Scheduler holds a process's connection to Temporal. It is safe for concurrent use.
type Scheduler struct {
	db       *store.Store
	catalogs *catalog.Reader
	settings settings.Settings
	logger   *slog.Logger

	mu       sync.Mutex
	temporal client.Client
}

// New returns a scheduler that connects to Temporal when it first needs to. The
// logger, which may be nil, gets the Temporal SDK's messages.
func New(db *store.Store, catalogs *catalog.Reader, config settings.Settings, logger *slog.Logger) *Scheduler {
	return &Scheduler{db: db, catalogs: catalogs, settings: config, logger: logger}
}

// Client returns Temporal's client, and connects the first time.
func (s *Scheduler) Client(ctx context.Context) (client.Client, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.temporal == nil {
		dialled, err := s.settings.DialTemporal(ctx, s.logger)
		if err != nil {
			return nil, err
		}
		s.temporal = dialled
	}
	return s.temporal, nil
}

// Connect returns an error if no connection to Temporal can be made. A request
// calls it before it stores anything that Temporal has to hear of.
func (s *Scheduler) Connect(ctx context.Context) error {
	_, err := s.Client(ctx)
	return err
}

// Ping returns an error if Temporal does not answer at this moment.
func (s *Scheduler) Ping(ctx context.Context) error {
	c, err := s.Client(ctx)
	if err != nil {
		return err
	}
	// Temporal Cloud does not let a namespace's API key call CheckHealth.
	request := &workflowservice.DescribeNamespaceRequest{Namespace: s.Namespace()}
	if _, err := c.WorkflowService().DescribeNamespace(ctx, request); err != nil {
		return fmt.Errorf("cannot reach Temporal: %w", err)
	}
	return nil
}

// Namespace returns the Temporal namespace in use.
func (s *Scheduler) Namespace() string {
	if namespace := s.settings.Temporal.Namespace; namespace != "" {
		return namespace
	}
	return client.DefaultNamespace
}

// Close ends the connection, if one was made.
func (s *Scheduler) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.temporal != nil {
		s.temporal.Close()
	}
}
