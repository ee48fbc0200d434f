package store

import (
	"context"

	"example.com/indexflow/internal/model"
)

const selectAlerts = "SELECT id, cause, subject, kind, rulebook, title, detail, raised_at, sent_at FROM alerts "

// Raise queues an alert, unless its cause has been raised before.
func (s *Store) Raise(ctx context.Context, a model.Alert) error {
	return s.exec(ctx, `INSERT INTO alerts (cause, kind, rulebook, title, detail, subject)
		SELECT $1, $2, $3, $4, $5, $6 WHERE NOT EXISTS (SELECT FROM alerts WHERE cause = $1) ON CONFLICT DO NOTHING`,
		a.Cause, a.Kind, a.Rulebook, a.Title, a.Detail, a.Subject)
}

// Alerts returns them newest first.
func (s *Store) Alerts(ctx context.Context, page model.Page) ([]model.Alert, error) {
	return list[model.Alert](ctx, s, selectAlerts+"ORDER BY id DESC"+limit(page))
}

// DeliverAlert hands the oldest alert that is due to send, or returns
// ErrNotFound. No other process gets it meanwhile. If send fails it is due
// again after a wait that doubles, up to about a quarter of an hour.
func (s *Store) DeliverAlert(ctx context.Context, send func(model.Alert) error) error {
	var failure error
	err := s.Tx(ctx, func(tx *Store) error {
		a, err := first[model.Alert](ctx, tx, selectAlerts+
			"WHERE sent_at IS NULL AND retry_at <= clock_timestamp() ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED")
		if err != nil {
			return err
		}
		failure = send(*a)
		return tx.exec(ctx,
			`UPDATE alerts SET attempts = attempts + 1, sent_at = CASE WHEN $2 THEN clock_timestamp() END,
			retry_at = clock_timestamp() + make_interval(secs => 2 ^ least(attempts, 10)) WHERE id = $1`,
			a.ID, failure == nil)
	})
	if err != nil {
		return err
	}
	return failure
}

// UnsentAlerts counts those still queued.
func (s *Store) UnsentAlerts(ctx context.Context) (int, error) {
	return value[int](ctx, s, "SELECT count(*) FROM alerts WHERE sent_at IS NULL")
}
