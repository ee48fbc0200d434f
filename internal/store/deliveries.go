package store

import (
	"context"
	"time"

	"example.com/indexflow/internal/model"
)

const selectDeliveries = `SELECT d.id, d.rulebook, d.name, d.publication, p.folder,
	nullif(p.folder, 'history')::date AS date, p.revision, coalesce(p.restatement, 0) AS restatement, d.channel,
	d.destination, d.indexes, d.former, d.files, d.state, d.attempts, d.last_error, d.requested_by, d.created_at,
	d.due_at, d.delivered_at, d.manifest_sha256
	FROM deliveries d JOIN publications p ON p.id = d.publication `

// AddDelivery records a pending delivery that is due within some time from now.
func (s *Store) AddDelivery(ctx context.Context, d model.Delivery, within time.Duration) (model.DeliveryID, error) {
	return value[model.DeliveryID](ctx, s, `INSERT INTO deliveries
		(publication, rulebook, name, channel, destination, indexes, former, files, requested_by, due_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, clock_timestamp() + make_interval(secs => $10)) RETURNING id`,
		d.Publication, d.Rulebook, d.Name, d.Channel, d.Destination, texts(d.Indexes), texts(d.Former),
		array(d.Files), d.RequestedBy, within.Seconds())
}

// Delivery returns one, or ErrNotFound.
func (s *Store) Delivery(ctx context.Context, id model.DeliveryID) (*model.Delivery, error) {
	return first[model.Delivery](ctx, s, selectDeliveries+"WHERE d.id = $1", id)
}

// Deliveries returns them newest first.
func (s *Store) Deliveries(ctx context.Context, q model.DeliveryQuery) ([]model.Delivery, error) {
	return list[model.Delivery](ctx, s, selectDeliveries+`WHERE ($1 = '' OR d.rulebook = $1 AND p.rulebook = $1)
		AND ($2 = '' OR d.name = $2) AND ($3 = '' OR p.folder = $3) AND ($4 = '' OR d.state = $4)
		AND ($5 = '' OR p.folder >= $5 AND p.folder <> 'history') AND ($6 = '' OR p.folder <= $6)
		AND (NOT $7 OR d.state IN ('pending', 'failed')) ORDER BY d.id DESC`+limit(q.Page),
		q.Rulebook, q.Name, q.Folder, q.State, q.From.String(), q.Through.String(), q.Owed)
}

// BeginDeliveryAttempt counts an attempt at a pending delivery, and notes where it goes.
func (s *Store) BeginDeliveryAttempt(
	ctx context.Context, id model.DeliveryID, channel model.ChannelKind, destination string,
) error {
	return s.exec(ctx, `UPDATE deliveries SET attempts = attempts + 1, channel = $2, destination = $3
		WHERE id = $1 AND state = 'pending'`, id, channel, destination)
}

// MarkDelivered records that the subscriber has the revision, even if the delivery was cancelled meanwhile.
func (s *Store) MarkDelivered(ctx context.Context, id model.DeliveryID, manifestSHA256 string) error {
	return s.exec(ctx, `UPDATE deliveries SET state = 'delivered', delivered_at = clock_timestamp(),
		manifest_sha256 = $2 WHERE id = $1 AND state <> 'delivered'`, id, manifestSHA256)
}

// MoveDelivery gives a delivery that is still owed a state and the reason for it. It reports whether it did.
func (s *Store) MoveDelivery(
	ctx context.Context, id model.DeliveryID, from, to model.DeliveryState, lastError string,
) (bool, error) {
	moved, err := column[int64](ctx, s, `UPDATE deliveries SET state = $3, last_error = $4
		WHERE id = $1 AND state = $2 RETURNING id`, id, from, to, lastError)
	return len(moved) > 0, err
}
