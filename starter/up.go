package starter

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/console"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/settings"
	"example.com/indexflow/internal/system"
	"example.com/indexflow/worker"
)

func (a *app) up() *cobra.Command {
	var listen string
	var noWorker bool
	cmd := &cobra.Command{
		Use:   "up",
		Short: "Run the local stack, a worker and the console",
		Long: "Runs Temporal, PostgreSQL and an S3 endpoint on loopback, with all their state in --dir, " +
			"and a worker\n" +
			"and the console on top. Other commands find it through the same --dir. Ctrl-C stops it.",
		Example: "  indexflow up\n  indexflow apply my-rulebook.yaml   # in another terminal",
		Args:    takes(0, 0),
		RunE: a.do(func(ctx context.Context, _ []string) error {
			return a.withStack(ctx, listen, !noWorker, func(ctx context.Context, op *operator.Operator) error {
				a.note("Temporal's UI is at %s, and the state in %s. Ctrl-C stops it.",
					op.Settings().TemporalUIURL, op.Settings().Dir)
				return a.stayUp(ctx, op)
			})
		}),
	}
	listenFlag(cmd, &listen)
	cmd.Flags().BoolVar(&noWorker, "no-worker", false, "leave the work to separate worker processes")
	return cmd
}

func (a *app) stayUp(ctx context.Context, op *operator.Operator) error {
	a.say("ready %s", op.Settings().ConsoleURL)
	<-ctx.Done()
	return nil
}

// withStack runs use beside the local stack, a console and a worker. Its context
// ends on a signal, or when one of them fails.
func (a *app) withStack(
	ctx context.Context, listen string, withWorker bool, use func(context.Context, *operator.Operator) error,
) (err error) {
	stack, err := watching(a, "starting the local stack", func(watch func(string)) (Stack, error) {
		return a.startStack(ctx, a.dir(), watch)
	})
	if errors.Is(err, context.Canceled) {
		return nil
	} else if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stack.Stop()) }()

	s := stack.Settings()
	logFile, err := os.OpenFile(filepath.Join(s.Dir, "worker.log"), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer logFile.Close()
	logger := slog.New(slog.NewJSONHandler(logFile, nil))
	// The stack is up, so a signal from here on means an orderly stop, not a failed start.
	starting := context.WithoutCancel(ctx)
	sys, err := system.Open(starting, s, logger)
	if err != nil {
		return err
	}
	defer sys.Close()

	op := operator.New(sys)
	monitor := worker.NewMonitor(op)
	server, err := console.Listen(starting, op, a.consoleOptions(listen, true, logger, monitor))
	if err != nil {
		return err
	}
	sys.Settings.ConsoleURL = server.URL()
	running, stop := context.WithCancelCause(ctx)
	served := make(chan struct{})
	go func() { defer close(served); stop(server.Serve(running)) }()
	defer func() { stop(nil); <-served }()
	if err := settings.RecordConsole(s.Dir, server.URL()); err != nil {
		return err
	}
	var workerFailed <-chan error
	if withWorker {
		w, err := worker.Start(starting, sys, workerOptions(logger, monitor))
		if err != nil {
			return err
		}
		defer w.Stop()
		workerFailed = w.Failed()
	}
	go func() {
		select {
		case err := <-stack.Failed():
			stop(err)
		case err := <-workerFailed:
			stop(err)
		case <-running.Done():
		}
	}()

	err = use(running, op)
	switch {
	case ctx.Err() != nil:
		a.note("stopping")
		return nil
	case running.Err() != nil:
		return context.Cause(running)
	}
	return err
}
