package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"example.com/indexflow/internal/links"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/system"
	"example.com/indexflow/internal/webhook"
)

const (
	deliverEvery = time.Second
	deliverLimit = 20 * time.Second
)

// courier empties the queue of alerts. It does not go through Temporal, so
// alerts get out while that is down.
type courier struct {
	sys    *system.System
	sender *webhook.Sender // nil if alerts are only logged
	logger *slog.Logger
}

func newCourier(sys *system.System, o Options) (*courier, error) {
	c := &courier{sys: sys, logger: o.Logger}
	if o.Webhook == "" {
		return c, nil
	}
	var err error
	c.sender, err = webhook.New(o.Webhook, nil)
	if err != nil {
		return nil, fmt.Errorf("INDEXFLOW_ALERT_WEBHOOK: %w", err)
	}
	return c, nil
}

func (c *courier) deliver(ctx context.Context) error {
	for ctx.Err() == nil {
		// Cutting a delivery short, as at a shutdown, would have it sent again.
		one, cancel := context.WithTimeout(context.WithoutCancel(ctx), deliverLimit)
		err := c.sys.Services.Store.DeliverAlert(one, func(a model.Alert) error { return c.send(one, a) })
		cancel()
		if errors.Is(err, model.ErrNotFound) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (c *courier) send(ctx context.Context, a model.Alert) error {
	c.logger.Warn("alert", "kind", a.Kind, "rulebook", a.Rulebook, "title", a.Title, "detail", a.Detail)
	if c.sender == nil {
		return nil
	}
	// The message's heading puts the rulebook before the title anyway.
	title := strings.TrimPrefix(strings.TrimPrefix(a.Title, string(a.Rulebook)+": "), string(a.Rulebook)+" ")
	message := webhook.Message{
		Key:      a.Cause,
		Kind:     string(a.Kind),
		Rulebook: string(a.Rulebook),
		Title:    title,
		Text:     a.Detail,
		At:       a.RaisedAt,
	}
	if base := c.sys.Settings.ConsoleURL; base != "" {
		message.Link = links.URL(base, a.Subject)
	}
	return c.sender.Send(ctx, message)
}
