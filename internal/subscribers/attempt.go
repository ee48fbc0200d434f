package subscribers

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode"

	"example.com/indexflow/internal/channel"
	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/secret"
	"example.com/indexflow/internal/store"
)

const (
	// attemptLimit ends an attempt that a server keeps alive by a trickle.
	attemptLimit = time.Hour
	recordLimit  = 30 * time.Second
)

// Attempt tries once to send a delivery whose turn it is. A subscriber's fault is not an error: it is
// recorded, and the delivery stays pending. The destination is read afresh, so a corrected one takes effect.
func (s *Service) Attempt(ctx context.Context, id model.DeliveryID) (model.DeliveryAttempt, error) {
	record, err := s.db.Delivery(ctx, id)
	if err != nil {
		return model.DeliveryAttempt{}, model.ExplainUnknown(err, id.Label())
	}
	first, err := s.firstPending(ctx, record)
	if err != nil {
		return model.DeliveryAttempt{}, err
	}
	if first != nil && first.ID < id && record.State == model.DeliveryPending {
		return model.DeliveryAttempt{State: record.State, Detail: "it waits for " + first.ID.Label()}, nil
	}
	if record.State == model.DeliveryPending {
		if err := s.sendAndRecord(ctx, record); err != nil {
			return model.DeliveryAttempt{}, err
		}
	}
	return s.outcome(ctx, id)
}

// firstPending returns the delivery whose turn it is among those to a record's subscriber, or nil.
func (s *Service) firstPending(ctx context.Context, record *model.Delivery) (*model.Delivery, error) {
	first, err := s.db.FirstPendingDelivery(ctx, record.Rulebook, record.Name)
	if err != nil && !errors.Is(err, model.ErrNotFound) {
		return nil, fmt.Errorf("finding the next delivery to %s: %w", record.Name, err)
	}
	return first, nil
}

func (s *Service) outcome(ctx context.Context, id model.DeliveryID) (model.DeliveryAttempt, error) {
	record, err := s.db.Delivery(ctx, id)
	if err != nil {
		return model.DeliveryAttempt{}, fmt.Errorf("reading %s: %w", id.Label(), err)
	}
	outcome := model.DeliveryAttempt{State: record.State, Detail: record.LastError}
	if record.State == model.DeliveryPending {
		return outcome, nil
	}
	if record.State == model.Delivered {
		outcome.Detail = record.Subject() + " went to " + record.Destination
	}
	next, err := s.firstPending(ctx, record)
	if next != nil {
		outcome.Next = new(next.Ref())
	}
	return outcome, err
}

func (s *Service) sendAndRecord(ctx context.Context, record *model.Delivery) error {
	entry, err := s.lastEntry(ctx, s.db, record.Rulebook, record.Name)
	if errors.Is(err, errNeverListed) {
		return s.recordFailure(ctx, record, err.Error(), model.DeliveryFailed)
	}
	if err != nil {
		return err
	}
	if entry.Ended {
		return s.recordFailure(ctx, record, "the rulebook has ended this delivery", model.DeliveryCancelled)
	}
	chosen := entry.Channel()
	record.Destination = chosen.Destination()
	if err := s.db.BeginDeliveryAttempt(ctx, record.ID, chosen.Kind, record.Destination); err != nil {
		return fmt.Errorf("counting the attempt: %w", err)
	}
	secrets := secret.NewReader(s.Getenv)
	manifestHash, failure := s.send(ctx, record, entry, secrets)
	switch {
	case failure == nil:
		return s.recordDelivered(ctx, record, manifestHash)
	case ctx.Err() != nil:
		return ctx.Err()
	case model.IsPermanent(failure):
		return s.recordFailure(ctx, record, secrets.Hide(failure.Error()), model.DeliveryFailed)
	default:
		return s.recordFailure(ctx, record, secrets.Hide(failure.Error()), model.DeliveryPending)
	}
}

func (s *Service) send(
	ctx context.Context, record *model.Delivery, entry *rulebook.Delivery, secrets *secret.Reader,
) (manifestHash string, err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, attemptLimit, fmt.Errorf("it took longer than %s", attemptLimit))
	defer cancel()
	heartbeat.Notef(ctx, "connecting to %s", entry.Channel().Destination())
	worker := channel.Worker{Getenv: s.Getenv, Secrets: secrets, OpenBucket: s.openBucket}
	sender, err := entry.Channel().Open(ctx, worker)
	if err != nil {
		return "", err
	}
	defer sender.Close()
	parcel, free, err := s.pack(ctx, record)
	if err != nil {
		return "", fmt.Errorf("making the files: %w", err)
	}
	defer free()
	manifest, err := io.ReadAll(parcel.Manifest.Reader())
	if err != nil {
		return "", err
	}
	return publish.Hash(manifest), sender.Send(ctx, parcel)
}

// recordDelivered goes on while the worker stops, since the subscriber would otherwise get it all again.
func (s *Service) recordDelivered(ctx context.Context, record *model.Delivery, manifestHash string) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), recordLimit)
	defer cancel()
	return s.db.Tx(ctx, func(tx *store.Store) error {
		if err := tx.MarkDeliveryLogWritten(ctx, record, manifestHash); err != nil {
			return fmt.Errorf("recording the subscriber's log: %w", err)
		}
		return tx.MarkDelivered(ctx, record.ID, manifestHash)
	})
}

// recordFailure notes why a pending delivery did not go, and tells someone if nothing more will be tried.
func (s *Service) recordFailure(
	ctx context.Context, record *model.Delivery, cause string, state model.DeliveryState,
) error {
	// It may quote a server, which can say anything at any length.
	cause = phrase.FirstLines([]string{strings.Join(strings.FieldsFunc(strings.ToValidUTF8(cause, "?"), isBlank), " ")})
	return s.db.Tx(ctx, func(tx *store.Store) error {
		moved, err := tx.MoveDelivery(ctx, record.ID, model.DeliveryPending, state, cause)
		if err != nil {
			return fmt.Errorf("recording why %s did not go: %w", record.ID.Label(), err)
		}
		if !moved || state != model.DeliveryFailed {
			return nil
		}
		label := record.ID.Label()
		return tx.Raise(ctx, model.Alert{
			Cause:    fmt.Sprintf("failed/%s/%d", label, record.Attempts),
			Subject:  label,
			Kind:     model.AlertFailed,
			Rulebook: record.Rulebook,
			Title:    fmt.Sprintf("The delivery of %s failed", record.Subject()),
			Detail:   fmt.Sprintf("%s\nFix the cause, then run `indexflow deliveries resend %s`.", cause, label),
		})
	})
}

func isBlank(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }
