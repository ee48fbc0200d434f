package operator

import (
	"context"
	"fmt"
	"time"

	"example.com/indexflow/internal/alerting"
	"example.com/indexflow/internal/model"
)

// RaiseTestAlert raises an alert that is routed like a real one of its kind. The rulebook may be empty.
func (o *Operator) RaiseTestAlert(ctx context.Context, kind model.AlertKind, id model.RulebookID, who Who) error {
	if err := alerting.CheckKind(kind); err != nil {
		return model.Permanentf("%w", err)
	}
	err := o.db.Raise(ctx, model.Alert{
		Cause:    fmt.Sprintf("test/%d", time.Now().UnixNano()),
		Kind:     kind,
		Rulebook: id,
		Title:    "This is a test",
		Detail:   fmt.Sprintf("%s raised it to see who gets such alerts. Nothing is wrong.", who.Actor),
	})
	if err != nil {
		return fmt.Errorf("raising the alert: %w", err)
	}
	return nil
}
