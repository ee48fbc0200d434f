-- +goose Up

ALTER TABLE alerts
    ADD COLUMN also_concerns text[] NOT NULL DEFAULT '{}', -- other rulebooks
    ADD COLUMN holds bigint[] NOT NULL DEFAULT '{}', -- those that it tells of
    ADD COLUMN routed boolean NOT NULL DEFAULT false; -- its rows in alert_sends have been made
CREATE INDEX ON alerts USING gin (holds);

-- One alert on its way to one destination. The alert's own sent_at is set when all have it.
CREATE TABLE alert_sends (
    alert bigint NOT NULL REFERENCES alerts,
    destination text NOT NULL,
    attempts integer NOT NULL DEFAULT 0,
    retry_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    last_error text NOT NULL DEFAULT '',
    sent_at timestamptz,
    PRIMARY KEY (alert, destination)
);
CREATE INDEX ON alert_sends (destination, alert) WHERE sent_at IS NULL;
