package store

import (
	"context"
	"time"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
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

// FirstPendingDelivery returns the one whose turn it is among a subscriber's, or ErrNotFound.
func (s *Store) FirstPendingDelivery(
	ctx context.Context, rulebook model.RulebookID, name model.SubscriberName,
) (*model.Delivery, error) {
	return first[model.Delivery](ctx, s,
		selectDeliveries+"WHERE d.rulebook = $1 AND d.name = $2 AND d.state = 'pending' ORDER BY d.id LIMIT 1",
		rulebook, name)
}

// ClaimDeliveriesToStart returns each subscriber's first pending delivery, unless
// it has been returned to any process within some time.
func (s *Store) ClaimDeliveriesToStart(ctx context.Context, every time.Duration) ([]model.Delivery, error) {
	return list[model.Delivery](ctx, s, `WITH claimed AS (UPDATE deliveries SET dispatched_at = clock_timestamp()
		WHERE id IN (SELECT id FROM deliveries
			WHERE id IN (SELECT min(id) FROM deliveries WHERE state = 'pending' GROUP BY rulebook, name)
			AND (dispatched_at IS NULL OR dispatched_at < clock_timestamp() - make_interval(secs => $1))
			FOR UPDATE SKIP LOCKED) RETURNING id) `+
		selectDeliveries+"WHERE d.id IN (SELECT id FROM claimed) ORDER BY d.id", every.Seconds())
}

// ClaimLateDeliveries returns, oldest first, those that are pending past their time and have
// not been returned before. The caller raises their alerts in the same transaction.
func (s *Store) ClaimLateDeliveries(ctx context.Context) ([]model.Delivery, error) {
	return list[model.Delivery](ctx, s, `WITH claimed AS (UPDATE deliveries SET alerted = true
		WHERE id IN (SELECT id FROM deliveries WHERE state = 'pending' AND NOT alerted AND due_at < clock_timestamp()
			FOR UPDATE SKIP LOCKED) RETURNING id) `+
		selectDeliveries+"WHERE d.id IN (SELECT id FROM claimed) ORDER BY d.id")
}

// SourceVersions returns the catalog versions in which a rulebook's file changed, newest first.
func (s *Store) SourceVersions(ctx context.Context, rulebook model.RulebookID) ([]model.CatalogVersion, error) {
	return column[model.CatalogVersion](ctx, s, `SELECT max(edition) FROM rulebook_versions WHERE rulebook = $1
		GROUP BY sha256(source) ORDER BY 1 DESC`, rulebook)
}

// DeliveredRevision returns the revision that a delivery carries.
func (s *Store) DeliveredRevision(ctx context.Context, d *model.Delivery) (*publish.Publication, error) {
	return first[publish.Publication](ctx, s, selectPublications+"WHERE id = $1", d.Publication)
}
