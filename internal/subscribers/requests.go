package subscribers

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// This file has what people can ask of deliveries. Each request is in the audit trail.

// Request is who asks, and why.
type Request struct{ Actor, Reason string }

func (r Request) audit(
	ctx context.Context, tx *store.Store, action string, id model.DeliveryID,
) (*model.Delivery, error) {
	record, err := tx.Delivery(ctx, id)
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", id.Label(), err)
	}
	return record, tx.Audit(ctx, model.AuditEntry{
		Actor:    r.Actor,
		Action:   action,
		Rulebook: record.Rulebook,
		Subject:  id.Label(),
		Detail:   record.Subject(),
		Reason:   r.Reason,
	})
}

// Resend has a delivery's very files sent again, to where the subscriber now is. One that is still
// owed goes on under its own id, and any other gets a new record. It returns the pending one.
func (s *Service) Resend(ctx context.Context, id model.DeliveryID, request Request) (*model.Delivery, error) {
	var pending *model.Delivery
	err := s.db.Tx(ctx, func(tx *store.Store) error {
		record, err := tx.Delivery(ctx, id)
		if err != nil {
			return model.ExplainUnknown(err, id.Label())
		}
		entry, err := s.lastEntry(ctx, tx, record.Rulebook, record.Name)
		if err != nil {
			return err
		}
		if err := checkNotEnded(entry); err != nil {
			return err
		}
		if record.State == model.DeliveryCancelled {
			return model.Permanentf("%s was cancelled, perhaps for what it held; `indexflow deliveries send` "+
				"sends what the rulebook now gives %s", id.Label(), record.Name)
		}
		again, err := sendAgain(ctx, tx, *record, entry, request)
		if err != nil {
			return err
		}
		pending, err = request.audit(ctx, tx, "resend", again)
		return err
	})
	return pending, err
}

func checkNotEnded(entry *rulebook.Delivery) error {
	if entry.Ended {
		return model.Permanentf("the rulebook has ended delivery %s; apply it without `ended` first", entry.Name)
	}
	return nil
}

// sendAgain returns the id of a pending delivery with a record's content.
func sendAgain(
	ctx context.Context, tx *store.Store, record model.Delivery, entry *rulebook.Delivery, request Request,
) (model.DeliveryID, error) {
	switch record.State {
	case model.DeliveryPending:
		return record.ID, nil
	case model.DeliveryFailed:
		_, err := tx.MoveDelivery(ctx, record.ID, record.State, model.DeliveryPending, record.LastError)
		return record.ID, err
	case model.Delivered, model.DeliveryCancelled:
	}
	record.RequestedBy = request.Actor
	record.Name = entry.Name
	record.Channel = entry.Channel().Kind
	record.Destination = entry.Channel().Destination()
	return tx.AddDelivery(ctx, record, entry.Within)
}

// Cancel gives up a delivery that is still owed, so that the subscriber's next can go.
func (s *Service) Cancel(ctx context.Context, id model.DeliveryID, request Request) (*model.Delivery, error) {
	var cancelled *model.Delivery
	err := s.db.Tx(ctx, func(tx *store.Store) error {
		record, err := tx.Delivery(ctx, id)
		if err != nil {
			return model.ExplainUnknown(err, id.Label())
		}
		if record.State == model.Delivered || record.State == model.DeliveryCancelled {
			return model.Permanentf("%s is %s already", id.Label(), record.State)
		}
		why := fmt.Sprintf("cancelled by %s: %s", request.Actor, request.Reason)
		moved, err := tx.MoveDelivery(ctx, id, record.State, model.DeliveryCancelled, why)
		if err != nil {
			return fmt.Errorf("cancelling %s: %w", id.Label(), err)
		}
		if !moved {
			return model.Permanentf("%s has just moved on; look at it again", id.Label())
		}
		cancelled, err = request.audit(ctx, tx, "cancel-delivery", id)
		return err
	})
	return cancelled, err
}

// Past chooses published folders for one subscriber.
type Past struct {
	Rulebook model.RulebookID
	Name     model.SubscriberName
	History  bool
	// From is the first day, or zero for no day. Through is zero for the latest.
	From, Through calendar.Date
}

func (p Past) has(folder publish.Folder) bool {
	if folder == publish.History {
		return p.History
	}
	day := folder.Date()
	return !p.From.IsZero() && day >= p.From && (p.Through.IsZero() || day <= p.Through)
}

// SendPast delivers the newest revision of folders that are published already, oldest folder first.
func (s *Service) SendPast(ctx context.Context, past Past, request Request) ([]model.Delivery, error) {
	var pending []model.Delivery
	err := s.db.Tx(ctx, func(tx *store.Store) error {
		listed, err := s.shareOfListed(ctx, tx, past)
		if err != nil {
			return err
		}
		revisions, err := newestRevisions(ctx, tx, past)
		if err != nil {
			return err
		}
		for _, revision := range revisions {
			id, err := sendRevision(ctx, tx, &revision, *listed, request)
			if err != nil {
				return fmt.Errorf("recording the delivery of %s: %w", revision.Path(), err)
			}
			record, err := request.audit(ctx, tx, "send", id)
			if err != nil {
				return err
			}
			pending = append(pending, *record)
		}
		return nil
	})
	return pending, err
}

func (s *Service) shareOfListed(ctx context.Context, tx *store.Store, past Past) (*share, error) {
	_, book, err := s.catalogs.In(tx).CurrentStateOf(ctx, past.Rulebook)
	if err != nil {
		return nil, err
	}
	entry := book.Delivery(past.Name)
	if entry == nil {
		var names []model.SubscriberName
		for _, listed := range book.Deliveries {
			names = append(names, listed.Name)
		}
		return nil, model.Permanentf("rulebook %s has no delivery %q; it has %v", book.ID, past.Name, names)
	}
	if past.History && !takes(entry.Files, publish.HistoryName) {
		return nil, model.Permanentf("delivery %s does not get %s; add that to its files",
			entry.Name, publish.HistoryName)
	}
	return listedShare(book, entry), checkNotEnded(entry)
}

func newestRevisions(ctx context.Context, tx *store.Store, past Past) ([]publish.Publication, error) {
	revisions, err := tx.Publications(ctx, publish.PublicationQuery{Rulebook: past.Rulebook, NewestFirst: true})
	if err != nil {
		return nil, fmt.Errorf("reading the revisions of rulebook %s: %w", past.Rulebook, err)
	}
	revisions = slices.DeleteFunc(revisions, func(p publish.Publication) bool {
		return p.PublishedAt == nil || !past.has(p.Folder)
	})
	revisions = slices.CompactFunc(revisions, func(a, b publish.Publication) bool { return a.Folder == b.Folder })
	if len(revisions) == 0 {
		return nil, model.Permanentf("rulebook %s has published none of that; `indexflow files` lists what it has",
			past.Rulebook)
	}
	slices.Reverse(revisions)
	return revisions, nil
}

// sendRevision repeats what the subscriber had of a revision, if anything, since a file's name must keep its bytes.
func sendRevision(
	ctx context.Context, tx *store.Store, revision *publish.Publication, listed share, request Request,
) (model.DeliveryID, error) {
	record := listed.record(revision)
	earlier, err := deliveriesOfFolder(ctx, tx, &record)
	if err != nil {
		return 0, err
	}
	for _, had := range earlier {
		if had.Revision == revision.Revision && had.State != model.DeliveryCancelled {
			return sendAgain(ctx, tx, had, listed.entry, request)
		}
	}
	record.RequestedBy = request.Actor
	return tx.AddDelivery(ctx, record, listed.entry.Within)
}
