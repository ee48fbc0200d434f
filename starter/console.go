package starter

import (
	"context"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/console"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/system"
	"example.com/indexflow/worker"
)

func (a *app) console() *cobra.Command {
	var listen string
	cmd := &cobra.Command{
		Use:   "console",
		Short: "Serve the operations console and its API",
		Long: "Serves the console, the JSON API, /metrics, /healthz and /readyz. On any address but loopback it\n" +
			"refuses to start without authentication.",
		Example: "  indexflow console --listen 127.0.0.1:8080",
		Args:    takes(0, 0),
		RunE: a.service(func(ctx context.Context, sys *system.System, logger *slog.Logger) error {
			op := operator.New(sys)
			server, err := console.Listen(ctx, op, a.consoleOptions(listen, false, logger, worker.NewMonitor(op)))
			if err != nil {
				return err
			}
			a.say("ready %s", server.URL())
			return server.Serve(ctx)
		}),
	}
	listenFlag(cmd, &listen)
	return cmd
}

func listenFlag(cmd *cobra.Command, listen *string) {
	textFlag(cmd, listen, "listen", "`address` of the console (default "+console.DefaultAddress+")")
}

func (a *app) consoleOptions(
	listen string, anyPort bool, logger *slog.Logger, monitor *worker.Monitor,
) console.Options {
	return console.Options{
		Address: listen, AnyPort: anyPort && listen == "",
		Actor: a.actor(), Getenv: os.Getenv, Logger: logger, Monitor: monitor,
	}
}
