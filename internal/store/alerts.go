package store

import (
	"context"
	"errors"
	"time"

	"example.com/indexflow/internal/model"
)

const alertColumns = `id, cause, subject, kind, rulebook, also_concerns, holds, title, detail, raised_at, sent_at,
	(SELECT coalesce(jsonb_agg(jsonb_build_object('destination', destination, 'sent_at', s.sent_at,
		'attempts', s.attempts, 'last_error', last_error) ORDER BY destination), '[]')
	FROM alert_sends s WHERE s.alert = alerts.id) AS sends`

// widenAlerts adds the rulebooks $2 to the alerts that a further condition picks, and has
// them routed again. A destination that has had one of them does not get it twice.
const widenAlerts = `UPDATE alerts SET routed = false, sent_at = NULL,
		also_concerns = ARRAY(SELECT DISTINCT r FROM unnest(also_concerns || $2::text[]) r
			WHERE r <> rulebook ORDER BY r)
	WHERE NOT also_concerns || rulebook @> $2::text[] AND (routed OR sent_at IS NULL) AND `

// Raise queues an alert. If its cause has been raised before, that alert comes to concern its rulebooks too.
func (s *Store) Raise(ctx context.Context, a model.Alert) error {
	return s.exec(ctx, `WITH widened AS (`+widenAlerts+`cause = $1)
		INSERT INTO alerts (cause, also_concerns, kind, rulebook, title, detail, subject, holds)
		SELECT $1, array_remove($2::text[], $4), $3, $4, $5, $6, $7, $8
		WHERE NOT EXISTS (SELECT FROM alerts WHERE cause = $1) ON CONFLICT DO NOTHING`,
		a.Cause, array(texts(a.Rulebooks())), a.Kind, a.Rulebook, a.Title, a.Detail, a.Subject, array(a.Holds))
}

// WidenHoldAlerts makes the alerts that told of any of the holds concern more rulebooks.
func (s *Store) WidenHoldAlerts(ctx context.Context, holds []model.HoldID, rulebooks []model.RulebookID) error {
	return s.exec(ctx, widenAlerts+"holds && $1::bigint[]", array(holds), array(texts(rulebooks)))
}

// Alerts returns them newest first.
func (s *Store) Alerts(ctx context.Context, page model.Page) ([]model.Alert, error) {
	return list[model.Alert](ctx, s, "SELECT "+alertColumns+" FROM alerts ORDER BY id DESC"+limit(page))
}

// RouteAlerts queues each new alert for the destinations that route names, and returns those alerts.
func (s *Store) RouteAlerts(
	ctx context.Context, route func(model.Alert) []model.AlertDestination,
) (alerts []model.Alert, err error) {
	const unrouted = " FROM alerts WHERE sent_at IS NULL AND NOT routed"
	waiting, err := value[bool](ctx, s, "SELECT EXISTS (SELECT"+unrouted+")")
	if err != nil || !waiting {
		return nil, err
	}
	err = s.Tx(ctx, func(tx *Store) error {
		alerts, err = list[model.Alert](ctx, tx,
			"SELECT "+alertColumns+unrouted+" ORDER BY id LIMIT 500 FOR UPDATE OF alerts SKIP LOCKED")
		if err != nil {
			return err
		}
		for _, alert := range alerts {
			err := tx.exec(ctx, `WITH routed AS (UPDATE alerts SET routed = true WHERE id = $1)
				INSERT INTO alert_sends (alert, destination) SELECT $1, unnest($2::text[]) ON CONFLICT DO NOTHING`,
				alert.ID, array(texts(route(alert))))
			if err != nil {
				return err
			}
		}
		return nil
	})
	return alerts, err
}

// SendAlert hands the oldest alert that is due for a destination to send, or returns ErrNotFound. No other
// process gets it until the lease is over, and no transaction is open meanwhile. If send fails, the alert is
// due again after a wait that doubles, up to about a quarter of an hour.
func (s *Store) SendAlert(
	ctx context.Context, to model.AlertDestination, lease time.Duration, send func(model.Alert) error,
) error {
	alert, err := first[model.Alert](ctx, s, `WITH leased AS (
			UPDATE alert_sends SET attempts = attempts + 1, retry_at = clock_timestamp() + make_interval(secs => $2)
			WHERE destination = $1 AND alert = (SELECT alert FROM alert_sends
				WHERE destination = $1 AND sent_at IS NULL AND retry_at <= clock_timestamp()
				ORDER BY alert LIMIT 1 FOR UPDATE SKIP LOCKED)
			RETURNING alert)
		SELECT `+alertColumns+" FROM alerts WHERE id = (SELECT alert FROM leased)", to, lease.Seconds())
	if err != nil {
		return err
	}
	failure := send(*alert)
	lastError := ""
	if failure != nil {
		lastError = failure.Error()
	}
	err = s.exec(ctx, `UPDATE alert_sends SET last_error = $4,
			sent_at = coalesce(sent_at, CASE WHEN $3 THEN clock_timestamp() END),
			retry_at = clock_timestamp() + make_interval(secs => 2 ^ least(attempts - 1, 10))
		WHERE alert = $1 AND destination = $2`, alert.ID, to, failure == nil, lastError)
	return errors.Join(failure, err)
}

// SettleAlerts marks as sent the alerts that all their destinations have had. A destination that is not among
// the known ones, and that no process has tried for a while, has been removed: its alerts are routed again.
func (s *Store) SettleAlerts(ctx context.Context, known []model.AlertDestination, untried time.Duration) error {
	return s.exec(ctx, `WITH abandoned AS (
			DELETE FROM alert_sends WHERE sent_at IS NULL AND destination <> ALL ($1::text[])
				AND retry_at < clock_timestamp() - make_interval(secs => $2)
			RETURNING alert),
		rerouted AS (UPDATE alerts SET routed = false WHERE id IN (SELECT alert FROM abandoned))
		UPDATE alerts SET sent_at = (SELECT max(sent_at) FROM alert_sends WHERE alert = alerts.id)
		WHERE id IN (SELECT id FROM alerts a WHERE sent_at IS NULL AND routed
			AND NOT EXISTS (SELECT FROM alert_sends WHERE alert = a.id AND sent_at IS NULL)
			FOR UPDATE SKIP LOCKED)`, array(texts(known)), untried.Seconds())
}

// UnsentAlerts counts those that some destination still lacks.
func (s *Store) UnsentAlerts(ctx context.Context) (int, error) {
	return value[int](ctx, s, "SELECT count(*) FROM alerts WHERE sent_at IS NULL")
}
