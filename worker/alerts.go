package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"time"

	"example.com/indexflow/internal/alerting"
	"example.com/indexflow/internal/links"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/system"
)

const (
	deliverEvery = time.Second / 2
	// sendLimit bounds one attempt, and the lease leaves time to record how it went.
	sendLimit = 15 * time.Second
	sendLease = 20 * time.Second
	// abandonedAfter is how long a destination that this worker lacks may go untried, before it counts as removed.
	abandonedAfter = 5 * time.Minute
)

// dispatcher empties the queue of alerts. It does not go through Temporal, so alerts get
// out while that is down. Each destination is served by itself, so none delays another.
type dispatcher struct {
	db         *store.Store
	consoleURL string
	logger     *slog.Logger
	routes     alerting.Routes
}

func newDispatcher(sys *system.System, options Options) (*dispatcher, error) {
	routes, err := alerting.Load(options.Webhook, options.AlertDestinations, os.Getenv)
	if err != nil {
		return nil, err
	}
	return &dispatcher{
		db: sys.Services.Store, consoleURL: sys.Settings.ConsoleURL, logger: options.Logger, routes: routes,
	}, nil
}

// route logs the new alerts, and queues them for their destinations.
func (d *dispatcher) route(ctx context.Context) error {
	alerts, err := d.db.RouteAlerts(ctx, d.routes.For)
	if err != nil {
		return fmt.Errorf("queueing the alerts: %w", err)
	}
	for _, alert := range alerts {
		if len(alert.Sends) == 0 {
			d.logger.Warn("alert",
				"kind", alert.Kind, "rulebook", alert.Rulebook, "title", alert.Title, "detail", alert.Detail)
		}
	}
	return d.db.SettleAlerts(ctx, d.routes.Names(), abandonedAfter)
}

// serve sends the alerts that are due for a destination, oldest first, until none is left or one fails.
func (d *dispatcher) serve(ctx context.Context, to alerting.Destination) error {
	for ctx.Err() == nil {
		err := d.sendNext(ctx, to)
		if errors.Is(err, model.ErrNotFound) {
			return nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *dispatcher) sendNext(ctx context.Context, to alerting.Destination) error {
	// Cutting an attempt short, as at a shutdown, would have the alert sent again.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), sendLease)
	defer cancel()
	return d.db.SendAlert(ctx, to.Name, sendLease, func(alert model.Alert) error {
		link := ""
		if d.consoleURL != "" {
			link = links.URL(d.consoleURL, alert.Subject)
		}
		attempt, cancel := context.WithTimeout(ctx, sendLimit)
		defer cancel()
		return to.Send(attempt, alert, link)
	})
}
