package activities

import (
	"context"

	"example.com/indexflow/internal/model"
)

// AttemptDelivery tries once to send a revision to a subscriber, and records what came of it.
func (a *Activities) AttemptDelivery(ctx context.Context, delivery model.DeliveryRef) (model.DeliveryAttempt, error) {
	return a.Service.Subscribers.Attempt(ctx, delivery.ID)
}
