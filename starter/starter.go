// Package starter is the command line. Results go to standard output, progress
// and errors to standard error.
package starter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"os/user"
	"syscall"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/lockwait"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/settings"
	"example.com/indexflow/internal/system"
	"example.com/indexflow/internal/version"
)

// Exit statuses.
const (
	exitDone   = 0
	exitFailed = 1
	exitUsage  = 2
)

//go:generate go test . -run TestTheCommandReferenceIsCurrent -update

// Stack is a running local stack.
type Stack interface {
	Settings() settings.Settings
	Failed() <-chan error
	Stop() error
}

// StartStack starts the local stack in a folder. Main takes it as an argument
// so that this package does not link the Temporal server.
type StartStack func(ctx context.Context, dir string, progress func(string)) (Stack, error)

// app is what every command shares.
type app struct {
	stdout, stderr io.Writer
	startStack     StartStack
	dirFlag, as    string
	// running is set once the command line has been understood.
	running bool
}

// usageError is a fault in the command line that only the command can see.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// Main runs a command line, and returns the exit status.
func Main(args []string, startStack StartStack) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process at once
	return (&app{stdout: os.Stdout, stderr: os.Stderr, startStack: startStack}).execute(ctx, args)
}

func (a *app) execute(ctx context.Context, args []string) int {
	root := a.root()
	root.SetArgs(args)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return exitDone
	case !a.running || errors.As(err, &usageError{}):
		a.note("indexflow: %v\nRun `%s --help` for usage.", err, cmd.CommandPath())
		return exitUsage
	case ctx.Err() != nil && errors.Is(err, context.Canceled) && errors.Unwrap(err) == nil:
		a.note("indexflow: interrupted")
	default:
		a.note("indexflow: %v", err)
	}
	return exitFailed
}

func (a *app) root() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:           "indexflow",
		Short:         "Calculate, publish and restate financial indexes",
		Example:       "  indexflow demo",
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().StringVar(&a.dirFlag, "dir", "",
		"`folder` of the local stack (default $INDEXFLOW_DIR, or .indexflow)")
	root.PersistentFlags().StringVar(&a.as, "as", "",
		"`name` of who acts, for the audit trail (default the login name)")
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"From files, with no service", []*cobra.Command{a.calc(), a.check(), a.calendar(), a.sample(), a.schema()}},
		{"Services", []*cobra.Command{a.demo(), a.up(), a.worker(), a.console()}},
		{"Producing", []*cobra.Command{a.apply(), a.load(), a.backfill(), a.run(), a.pause(), a.resume(), a.retire()}},
		{"Correcting and deciding", []*cobra.Command{
			a.restate(), a.revert(), a.approve(), a.reject(), a.reopen(), a.correct(), a.exception(),
		}},
		{"Looking and auditing",
			[]*cobra.Command{
				a.status(), a.holds(), a.findings(), a.show(), a.proposals(),
				a.indexes(), a.actions(), a.levels(), a.files(), a.explain(), a.verify(),
				a.batches(), a.deliveries(), a.export(), a.reviews(), a.restatements(), a.runs(),
				a.timeliness(), a.alerts(), a.audit(),
			}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title + ":"})
		for _, c := range group.commands {
			c.GroupID = group.title
			root.AddCommand(c)
		}
	}
	return root
}

type runFunc = func(*cobra.Command, []string) error

// do makes a command's body of a function.
func (a *app) do(body func(ctx context.Context, args []string) error) runFunc {
	return func(cmd *cobra.Command, args []string) error {
		a.running = true
		return body(cmd.Context(), args)
	}
}

// connected is do for a command that needs the services.
func (a *app) connected(body func(ctx context.Context, op *operator.Operator, args []string) error) runFunc {
	return a.do(func(ctx context.Context, args []string) error {
		ctx = lockwait.With(ctx, lockwait.Policy{Tell: a.waitTeller()})
		sys, err := a.connect(ctx, nil)
		if err != nil {
			return err
		}
		defer sys.Close()
		return body(ctx, operator.New(sys), args)
	})
}

func (a *app) connect(ctx context.Context, logger *slog.Logger) (*system.System, error) {
	s, err := settings.Resolve(a.dir(), a.dirFlag != "" || os.Getenv("INDEXFLOW_DIR") != "")
	if err != nil {
		return nil, err
	}
	return system.Open(ctx, s, logger)
}

// parent makes a command that only groups others.
func parent(cmd *cobra.Command, children ...*cobra.Command) *cobra.Command {
	cmd.Args = cobra.NoArgs
	cmd.RunE = func(*cobra.Command, []string) error {
		names := make([]string, len(children))
		for i, c := range children {
			names[i] = c.Name()
		}
		return fmt.Errorf("%s needs one of %v", cmd.Name(), names)
	}
	cmd.AddCommand(children...)
	return cmd
}

func (a *app) dir() string { return cmp.Or(a.dirFlag, os.Getenv("INDEXFLOW_DIR"), ".indexflow") }

func (a *app) actor() string {
	if a.as != "" {
		return a.as
	}
	if u, err := user.Current(); err == nil {
		return u.Username
	}
	return cmp.Or(os.Getenv("USER"), fmt.Sprintf("uid-%d", os.Getuid()))
}

func (a *app) who(reason string) operator.Who { return operator.Who{Actor: a.actor(), Reason: reason} }
