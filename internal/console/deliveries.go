package console

import (
	"context"
	"fmt"

	"example.com/indexflow/internal/links"
	"example.com/indexflow/internal/model"
)

type deliveriesRequest struct {
	Rulebook model.RulebookID     `json:"rulebook,omitempty"`
	Name     model.SubscriberName `json:"name,omitempty" doc:"A subscriber, as the rulebook's deliveries name it."`
	Owed     bool                 `json:"owed,omitempty" doc:"Only those that are pending or have failed."`
	paging
}

func (c *console) deliveries(ctx context.Context, in deliveriesRequest) (listing[model.Delivery], error) {
	query := model.DeliveryQuery{Rulebook: in.Rulebook, Name: in.Name, Owed: in.Owed, Page: in.rows()}
	rows, err := c.op.Deliveries(ctx, query)
	if err != nil {
		return listing[model.Delivery]{}, err
	}
	return listed(in.paging, rows), nil
}

type deliveryRequest struct {
	Label string `json:"-" path:"id" doc:"Such as delivery-9."`
}

func (c *console) delivery(ctx context.Context, in deliveryRequest) (*model.Delivery, error) {
	return find(in.Label, func(id model.DeliveryID) (*model.Delivery, error) { return c.op.Delivery(ctx, id) })
}

type deliveryAction struct {
	Label  string `json:"-" path:"id" doc:"Such as delivery-9."`
	Reason string `json:"reason"`
}

func (c *console) resendDelivery(ctx context.Context, in deliveryAction) (*outcome, error) {
	return find(in.Label, func(id model.DeliveryID) (*outcome, error) {
		pending, err := c.op.Resend(ctx, id, who(ctx, in.Reason))
		if err != nil {
			return nil, err
		}
		return deliveryOutcome(pending, "is on its way"), nil
	})
}

func (c *console) cancelDelivery(ctx context.Context, in deliveryAction) (*outcome, error) {
	return find(in.Label, func(id model.DeliveryID) (*outcome, error) {
		cancelled, err := c.op.CancelDelivery(ctx, id, who(ctx, in.Reason))
		if err != nil {
			return nil, err
		}
		return deliveryOutcome(cancelled, "is cancelled"), nil
	})
}

func deliveryOutcome(delivery *model.Delivery, what string) *outcome {
	label := delivery.ID.Label()
	return &outcome{
		ID:      label,
		Status:  outcomeStatus(delivery.State),
		Message: fmt.Sprintf("%s, of %s, %s", label, delivery.Subject(), what),
		Page:    links.Path(label),
	}
}
