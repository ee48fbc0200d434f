// Package local runs every service that indexflow needs, in one folder and on
// loopback: Temporal with its web UI, PostgreSQL and an S3 endpoint.
//
// It links the whole Temporal server, so only the main package and the
// end-to-end tests import it.
package local

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"sync"

	"golang.org/x/sync/errgroup"

	"example.com/indexflow/internal/pgcluster"
	"example.com/indexflow/internal/settings"
)

const databaseName = "indexflow"

// Options describe a stack.
type Options struct {
	// Dir holds all of the stack's state. It is made if it is missing.
	Dir string
	// Progress, if set, hears of each step of the start, one call at a time.
	Progress func(string)
	// KeywordAttributes are Temporal search attributes to register, ten at most.
	KeywordAttributes []string
}

// Stack is a running local stack.
type Stack struct {
	dir    string
	claim  *settings.Claim
	ports  *ports
	record settings.Local
	failed chan error

	mu    sync.Mutex
	stops []func() error

	stopOnce sync.Once
	stopErr  error
}

// Start returns once every service answers and settings.Resolve finds the
// stack. ctx bounds the start only: the stack runs until Stop.
func Start(ctx context.Context, options Options) (*Stack, error) {
	if options.Dir == "" {
		return nil, errors.New("the local stack needs a folder: give one with --dir")
	}
	if _, err := user.Current(); err != nil {
		return nil, fmt.Errorf(
			"PostgreSQL and Temporal need a user that has a name; run as one, or add yours to /etc/passwd: %w", err)
	}
	dir, err := filepath.Abs(options.Dir)
	if err != nil {
		return nil, err
	}
	_, statErr := os.Stat(dir)
	s := &Stack{dir: dir, failed: make(chan error, 1)}
	s.claim, err = settings.ClaimDir(ctx, dir)
	if err != nil {
		return nil, err
	}
	if errors.Is(statErr, fs.ErrNotExist) {
		// The default folder lies in the user's project, and holds passwords.
		err = os.WriteFile(filepath.Join(dir, ".gitignore"), []byte("*\n"), 0o600)
	}
	if err == nil {
		err = s.start(ctx, options)
	}
	if err != nil {
		return nil, errors.Join(err, s.Stop())
	}
	return s, nil
}

func (s *Stack) start(ctx context.Context, options Options) (err error) {
	s.ports, err = claimPorts(filepath.Join(s.dir, "ports.json"))
	if err != nil {
		return err
	}
	var speaking sync.Mutex
	progress := func(step string) {
		speaking.Lock()
		defer speaking.Unlock()
		if options.Progress != nil {
			options.Progress(step)
		}
	}
	progress("Starting Temporal, PostgreSQL and S3 in " + s.dir)
	// Each part fills in its own fields of the record.
	parts, ctx := errgroup.WithContext(ctx)
	parts.Go(func() error { return s.startPostgres(ctx, progress) })
	parts.Go(func() error { return explain("starting the S3 endpoint", s.startS3()) })
	parts.Go(func() error {
		if err := s.startTemporal(ctx, options.KeywordAttributes, progress); err != nil {
			return explain("starting Temporal", err)
		}
		return explain("starting Temporal's web UI", s.startUI(ctx))
	})
	if err := parts.Wait(); err != nil {
		return err
	}
	return s.claim.Announce(s.record)
}

func (s *Stack) startPostgres(ctx context.Context, progress func(string)) error {
	cluster, err := pgcluster.Start(ctx, pgcluster.Options{
		Dir: filepath.Join(s.dir, "postgres"), Port: s.ports.of[postgresPort], Progress: progress,
	})
	if err != nil {
		return err
	}
	s.onStop(cluster.Stop)
	go func() { s.fail(explain("the local PostgreSQL server failed", cluster.Wait())) }()
	s.record.DatabaseURL = cluster.URL(databaseName)
	return cluster.EnsureDatabase(ctx, databaseName)
}

// Settings reach the stack's services.
func (s *Stack) Settings() settings.Settings { return s.record.Settings(s.dir) }

// Failed delivers the reason when a service ends by itself. Call Stop then.
func (s *Stack) Failed() <-chan error { return s.failed }

// Stop shuts every service down and frees the folder. Stop workers first.
func (s *Stack) Stop() error {
	s.stopOnce.Do(func() {
		withdrawn := s.claim.Withdraw()
		errs := make([]error, len(s.stops))
		var parts sync.WaitGroup
		for i, stop := range s.stops {
			parts.Go(func() { errs[i] = stop() })
		}
		parts.Wait()
		if s.ports != nil {
			s.ports.release()
		}
		s.stopErr = explain("stopping the local stack", errors.Join(withdrawn, errors.Join(errs...), s.claim.Release()))
	})
	return s.stopErr
}

func (s *Stack) onStop(stop func() error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stops = append(s.stops, stop)
}

// fail reports the first failure, and ignores nil.
func (s *Stack) fail(err error) {
	if err == nil {
		return
	}
	select {
	case s.failed <- err:
	default:
	}
}

// subfolder makes a folder that only the user may enter.
func (s *Stack) subfolder(name string) (string, error) {
	dir := filepath.Join(s.dir, name)
	return dir, os.MkdirAll(dir, 0o700)
}

func explain(doing string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", doing, err)
}
