package starter

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/alerting"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/system"
	"example.com/indexflow/worker"
)

func (a *app) worker() *cobra.Command {
	var listen string
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Run workflows and activities",
		Long: "Runs until Ctrl-C or SIGTERM, and then lets running activities finish. Start more for more speed.\n" +
			"Alerts go to $INDEXFLOW_ALERT_WEBHOOK, and to those in the file $INDEXFLOW_ALERT_DESTINATIONS.\n" +
			"Logs are JSON lines on standard error.",
		Example: "  INDEXFLOW_DATABASE_URL=postgres://... INDEXFLOW_PUBLISH_URL=s3://bucket/prefix \\\n" +
			"  TEMPORAL_ADDRESS=temporal:7233 indexflow worker --listen :9090",
		Args: takes(0, 0),
		RunE: a.service(func(ctx context.Context, sys *system.System, logger *slog.Logger) error {
			monitor := worker.NewMonitor(operator.New(sys))
			ready := "ready"
			if listen != "" {
				listener, err := new(net.ListenConfig).Listen(ctx, "tcp", listen)
				if err != nil {
					return fmt.Errorf("--listen: %w", err)
				}
				server := &http.Server{Handler: monitor, ReadHeaderTimeout: 10 * time.Second}
				go server.Serve(listener) //nolint:errcheck // it ends when closed, and probes notice anything else
				defer server.Close()
				ready += " http://" + listener.Addr().String()
			}
			w, err := worker.Start(ctx, sys, workerOptions(logger, monitor))
			if err != nil {
				return err
			}
			defer w.Stop()
			a.say("%s", ready)
			select {
			case <-ctx.Done():
				logger.Info("draining")
				return nil
			case err := <-w.Failed():
				return err
			}
		}),
	}
	textFlag(cmd, &listen, "listen", "`address` for /metrics, /healthz and /readyz (default none)")
	return cmd
}

func workerOptions(logger *slog.Logger, monitor *worker.Monitor) worker.Options {
	return worker.Options{
		Logger:            logger,
		Monitor:           monitor,
		Webhook:           os.Getenv(alerting.EnvWebhook),
		AlertDestinations: os.Getenv(alerting.EnvDestinations),
	}
}

// service is connected for a long-running process, which logs to standard error.
func (a *app) service(body func(context.Context, *system.System, *slog.Logger) error) runFunc {
	return a.do(func(ctx context.Context, _ []string) error {
		var level slog.Level
		if err := level.UnmarshalText([]byte(cmp.Or(os.Getenv("INDEXFLOW_LOG_LEVEL"), "info"))); err != nil {
			return fmt.Errorf("INDEXFLOW_LOG_LEVEL must be debug, info, warn or error: %w", err)
		}
		logger := slog.New(slog.NewJSONHandler(a.stderr, &slog.HandlerOptions{Level: level}))
		sys, err := a.connect(ctx, logger)
		if err != nil {
			return err
		}
		defer sys.Close()
		return body(ctx, sys, logger)
	})
}
