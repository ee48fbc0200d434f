package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"example.com/indexflow/internal/links"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/system"
	"example.com/indexflow/internal/webhook"
)

const (
	deliverEvery = time.Second
	deliverLimit = 20 * time.Second
)

// dispatcher empties the queue of alerts. It does not go through Temporal, so
// alerts get out while that is down.
type dispatcher struct {
	db         *store.Store
	consoleURL string
	logger     *slog.Logger
	// sender is nil if alerts are only logged.
	sender *webhook.Sender
}

func newDispatcher(sys *system.System, options Options) (*dispatcher, error) {
	d := &dispatcher{db: sys.Services.Store, consoleURL: sys.Settings.ConsoleURL, logger: options.Logger}
	if options.Webhook == "" {
		return d, nil
	}
	sender, err := webhook.New(options.Webhook, nil)
	if err != nil {
		return nil, fmt.Errorf("INDEXFLOW_ALERT_WEBHOOK: %w", err)
	}
	d.sender = sender
	return d, nil
}

// deliver sends the alerts that are due, oldest first, until none is left or one fails.
func (d *dispatcher) deliver(ctx context.Context) error {
	for ctx.Err() == nil {
		err := d.deliverNext(ctx)
		if errors.Is(err, model.ErrNotFound) {
			return nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *dispatcher) deliverNext(ctx context.Context) error {
	// Cutting a delivery short, as at a shutdown, would have it sent again.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), deliverLimit)
	defer cancel()
	return d.db.DeliverAlert(ctx, deliverLimit, func(alert model.Alert) error { return d.send(ctx, alert) })
}

func (d *dispatcher) send(ctx context.Context, alert model.Alert) error {
	d.logger.Warn("alert", "kind", alert.Kind, "rulebook", alert.Rulebook, "title", alert.Title, "detail", alert.Detail)
	if d.sender == nil {
		return nil
	}
	message := webhook.Message{
		Key:      alert.Cause,
		Kind:     string(alert.Kind),
		Rulebook: string(alert.Rulebook),
		Title:    alert.Title,
		Text:     alert.Detail,
		At:       alert.RaisedAt,
	}
	if d.consoleURL != "" {
		message.Link = links.URL(d.consoleURL, alert.Subject)
	}
	return d.sender.Send(ctx, message)
}
