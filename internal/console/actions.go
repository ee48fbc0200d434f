package console

import (
	"context"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"

	"example.com/indexflow/internal/intake"
	"example.com/indexflow/internal/operator"
)

// outcomeStatus is one of the statuses below, or that of the run, decision or restatement that an action made.
type outcomeStatus string

const (
	outcomeStored    outcomeStatus = "stored"
	outcomeUnchanged outcomeStatus = "unchanged"
	outcomeRecorded  outcomeStatus = "recorded"
	outcomePaused    outcomeStatus = "paused"
	outcomeResumed   outcomeStatus = "resumed"
	// stillRunning is the status of an action that outlasts its request.
	stillRunning outcomeStatus = "running"
)

// outcome is what came of an action.
type outcome struct {
	ID      string        `json:"id,omitempty" doc:"What was made or decided, such as batch-4 or restatement-3."`
	Status  outcomeStatus `json:"status" doc:"Such as published, awaiting-approval, held or rejected. With HTTP status 202 it is running."`
	Message string        `json:"message"`
	Page    string        `json:"page" doc:"The console's page that shows the result."`

	Loaded      *intake.Loaded     `json:"loaded,omitempty"`
	Restatement *operator.Restated `json:"restatement,omitempty"`
}

// actions run apart from their requests. Some have several steps, and a closed
// tab or a proxy's timeout must not stop one between them.
type actions struct {
	logger *slog.Logger
	// patience is how long a request waits for the outcome.
	patience time.Duration
	lifetime context.Context
	cancel   context.CancelFunc
	running  sync.WaitGroup
}

func newActions(logger *slog.Logger) *actions {
	a := &actions{logger: logger, patience: 50 * time.Second}
	a.lifetime, a.cancel = context.WithCancel(context.Background())
	return a
}

// stop ends the waiting for workflows, which go on by themselves.
func (a *actions) stop() {
	a.cancel()
	a.running.Wait()
}

func (a *actions) do(
	request context.Context, name string, f func(context.Context) (*outcome, error),
) (*outcome, error) {
	who := identity(request)
	var out *outcome
	var err error
	done := make(chan struct{})
	a.running.Go(func() {
		defer close(done)
		defer func() {
			if cause := recover(); cause != nil {
				a.logger.Error("console action panicked",
					"action", name, "cause", cause, "stack", string(debug.Stack()))
				err = fmt.Errorf("%s failed unexpectedly; the console's log has the cause", name)
			}
		}()
		out, err = f(context.WithValue(a.lifetime, identityKey{}, who))
		if err != nil {
			a.logger.Warn("console action failed", "action", name, "actor", who.Name, "error", err)
		} else {
			a.logger.Info("console action", "action", name, "actor", who.Name, "id", out.ID, "status", out.Status)
		}
	})
	select {
	case <-done:
		return out, err
	case <-request.Done():
		return nil, request.Err()
	case <-time.After(a.patience):
		return &outcome{
			Status:  stillRunning,
			Page:    "/runs",
			Message: "this is taking a while and goes on by itself; Runs and Today show how it ends",
		}, nil
	}
}

// who is the person behind a request, with their reason.
func who(ctx context.Context, reason string) operator.Who {
	return operator.Who{Actor: identity(ctx).Name, Reason: reason}
}
