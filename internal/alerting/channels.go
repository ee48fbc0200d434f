package alerting

import (
	"context"
	"fmt"
	"strings"
	"time"

	"example.com/indexflow/internal/mail"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/webhook"
)

type sendFunc = func(ctx context.Context, alert model.Alert, link string) error

func toWebhook(address string) (sendFunc, error) {
	sender, err := webhook.New(address, nil)
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, alert model.Alert, link string) error {
		return sender.Send(ctx, webhook.Message{
			Key:      alert.Cause,
			Kind:     string(alert.Kind),
			Rulebook: string(alert.Rulebook),
			Title:    alert.Title,
			Text:     detailOf(alert),
			Link:     link,
			At:       alert.RaisedAt,
		})
	}, nil
}

func toMailboxes(server *mail.Client, name model.AlertDestination, addresses []string) sendFunc {
	return func(ctx context.Context, alert model.Alert, link string) error {
		title := alert.Title
		if alert.Rulebook != "" {
			title = fmt.Sprintf("%s: %s", alert.Rulebook, title)
		}
		paragraphs := []string{title, detailOf(alert)}
		if link != "" {
			paragraphs = append(paragraphs, "Open in indexflow: "+link)
		}
		paragraphs = append(paragraphs, fmt.Sprintf("Raised at %s UTC, and sent to the destination %s.",
			alert.RaisedAt.UTC().Format(time.DateTime), name))
		return server.Send(ctx, mail.Message{
			// Causes repeat between databases, as between a trial and production, but not with their times.
			Key:     fmt.Sprintf("alert/%s/%s/%d", name, alert.Cause, alert.RaisedAt.UnixMicro()),
			To:      addresses,
			Subject: fmt.Sprintf("[indexflow %s] %s", alert.Kind, title),
			Text:    strings.Join(paragraphs, "\n\n") + "\n",
		})
	}
}

// toNobody stands in where alerts are only logged.
func toNobody(context.Context, model.Alert, string) error { return nil }

func detailOf(alert model.Alert) string {
	if len(alert.AlsoConcerns) == 0 {
		return alert.Detail
	}
	var others []string
	for _, id := range alert.AlsoConcerns {
		others = append(others, string(id))
	}
	return fmt.Sprintf("%s\nIt also concerns %s.", alert.Detail, strings.Join(others, ", "))
}
