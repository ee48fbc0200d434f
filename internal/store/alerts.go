package store

import (
	"context"
	"errors"
	"time"

	"example.com/indexflow/internal/model"
)

const alertColumns = "id, cause, subject, kind, rulebook, title, detail, raised_at, sent_at"

// Raise queues an alert, unless its cause has been raised before.
func (s *Store) Raise(ctx context.Context, a model.Alert) error {
	return s.exec(ctx, `INSERT INTO alerts (cause, kind, rulebook, title, detail, subject)
		SELECT $1, $2, $3, $4, $5, $6 WHERE NOT EXISTS (SELECT FROM alerts WHERE cause = $1) ON CONFLICT DO NOTHING`,
		a.Cause, a.Kind, a.Rulebook, a.Title, a.Detail, a.Subject)
}

// Alerts returns them newest first.
func (s *Store) Alerts(ctx context.Context, page model.Page) ([]model.Alert, error) {
	return list[model.Alert](ctx, s, "SELECT "+alertColumns+" FROM alerts ORDER BY id DESC"+limit(page))
}

// DeliverAlert hands the oldest alert that is due to send, or returns ErrNotFound. No other process
// gets it until the lease is over, and no transaction is open meanwhile. If send fails, the alert is
// due again after a wait that doubles, up to about a quarter of an hour.
func (s *Store) DeliverAlert(ctx context.Context, lease time.Duration, send func(model.Alert) error) error {
	alert, err := first[model.Alert](ctx, s, `
		UPDATE alerts SET attempts = attempts + 1, retry_at = clock_timestamp() + make_interval(secs => $1)
		WHERE id = (SELECT id FROM alerts WHERE sent_at IS NULL AND retry_at <= clock_timestamp()
			ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED)
		RETURNING `+alertColumns, lease.Seconds())
	if err != nil {
		return err
	}
	failure := send(*alert)
	err = s.exec(ctx, `UPDATE alerts SET sent_at = coalesce(sent_at, CASE WHEN $2 THEN clock_timestamp() END),
		retry_at = clock_timestamp() + make_interval(secs => 2 ^ least(attempts - 1, 10)) WHERE id = $1`,
		alert.ID, failure == nil)
	return errors.Join(failure, err)
}

// UnsentAlerts counts those still queued.
func (s *Store) UnsentAlerts(ctx context.Context) (int, error) {
	return value[int](ctx, s, "SELECT count(*) FROM alerts WHERE sent_at IS NULL")
}
