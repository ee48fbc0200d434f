package operator

import (
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/subscribers"
)

// Deliveries returns them newest first.
func (o *Operator) Deliveries(ctx context.Context, query model.DeliveryQuery) ([]model.Delivery, error) {
	if query.Rulebook != "" {
		current, err := o.services.Catalogs.Current(ctx)
		if err != nil {
			return nil, err
		}
		if err := current.CheckStored(query.Rulebook); err != nil {
			return nil, err
		}
	}
	return o.db.Deliveries(ctx, query)
}

// Delivery returns one, or ErrNotFound.
func (o *Operator) Delivery(ctx context.Context, id model.DeliveryID) (*model.Delivery, error) {
	return o.db.Delivery(ctx, id)
}

// Resend has a delivery sent again, and returns the pending one that will carry it.
func (o *Operator) Resend(ctx context.Context, id model.DeliveryID, who Who) (*model.Delivery, error) {
	if err := who.check(false); err != nil {
		return nil, err
	}
	pending, err := o.services.Subscribers.Resend(ctx, id, subscribers.Request(who))
	if err != nil {
		return nil, err
	}
	o.hurry(ctx, pending)
	return pending, nil
}

// CancelDelivery gives up a delivery that is still owed.
func (o *Operator) CancelDelivery(ctx context.Context, id model.DeliveryID, who Who) (*model.Delivery, error) {
	if err := who.check(true); err != nil {
		return nil, err
	}
	cancelled, err := o.services.Subscribers.Cancel(ctx, id, subscribers.Request(who))
	if err != nil {
		return nil, err
	}
	_ = o.scheduler.WakeDelivery(ctx, id) // Its timer does the same, only later.
	return cancelled, nil
}

// PastDeliveries chooses published folders for one subscriber.
type PastDeliveries = subscribers.Past

// SendPast has days that are published already, or the history, delivered to a subscriber.
func (o *Operator) SendPast(ctx context.Context, past PastDeliveries, who Who) ([]model.Delivery, error) {
	if err := who.check(true); err != nil {
		return nil, err
	}
	pending, err := o.services.Subscribers.SendPast(ctx, past, subscribers.Request(who))
	if err != nil {
		return nil, err
	}
	o.hurry(ctx, &pending[0])
	return pending, nil
}

// hurry cuts short the wait of whatever is first in line to a delivery's subscriber.
// A failure loses nothing: the request is stored, and that wait ends by itself.
func (o *Operator) hurry(ctx context.Context, delivery *model.Delivery) {
	first, err := o.db.FirstPendingDelivery(ctx, delivery.Rulebook, delivery.Name)
	if err == nil {
		_ = o.scheduler.WakeDelivery(ctx, first.ID)
	}
}

// owedDeliveries returns each delivery that has failed, and each subscriber who has late ones.
func (o *Operator) owedDeliveries(ctx context.Context, at time.Time) ([]Attention, error) {
	owed, err := o.db.Deliveries(ctx, model.DeliveryQuery{Owed: true})
	if err != nil {
		return nil, fmt.Errorf("reading the deliveries that are owed: %w", err)
	}
	var all []Attention
	var pending []model.Delivery
	for _, delivery := range slices.Backward(owed) {
		if delivery.State == model.DeliveryPending {
			pending = append(pending, delivery)
			continue
		}
		cause := fmt.Sprintf("the delivery of %s failed: %s", delivery.Subject(), delivery.LastError)
		all = append(all, attentionToDelivery(NeedsRepair, delivery, cause, "fix the cause"))
	}
	for _, backlog := range subscribers.Backlogs(pending) {
		if slices.ContainsFunc(backlog, func(d model.Delivery) bool { return d.IsLate(at) }) {
			first := backlog[0]
			cause := fmt.Sprintf("the delivery of %s is late: %s", backlog.Subject(), subscribers.WhyPending(first))
			all = append(all, attentionToDelivery(NeedsChasing, first, cause, "it keeps trying; chase the subscriber"))
		}
	}
	return all, nil
}

func attentionToDelivery(kind AttentionKind, delivery model.Delivery, cause, advice string) Attention {
	return Attention{
		Kind:       kind,
		ID:         delivery.ID.Label(),
		Rulebook:   delivery.Rulebook,
		Date:       delivery.Date,
		Subscriber: delivery.Name,
		Cause:      cause,
		Action:     fmt.Sprintf("%s, then `indexflow deliveries resend %s`", advice, delivery.ID.Label()),
	}
}
