-- +goose Up

-- One revision on its way to one subscriber. A subscriber's are sent in the order of their ids.
CREATE TABLE deliveries (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    publication bigint NOT NULL REFERENCES publications,
    rulebook text NOT NULL REFERENCES rulebooks,
    name text NOT NULL,
    channel text NOT NULL,
    destination text NOT NULL,
    indexes text[] NOT NULL,
    former text[] NOT NULL, -- those of indexes that are sent only because the subscriber had the day
    files text[] NOT NULL, -- empty for all
    state text NOT NULL DEFAULT 'pending' CHECK (state IN ('pending', 'delivered', 'failed', 'cancelled')),
    attempts integer NOT NULL DEFAULT 0,
    last_error text NOT NULL DEFAULT '',
    requested_by text NOT NULL, -- empty unless a person asked for it
    created_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    due_at timestamptz NOT NULL,
    delivered_at timestamptz,
    manifest_sha256 text NOT NULL DEFAULT '',
    dispatched_at timestamptz, -- when a worker last made sure that its workflow runs
    alerted boolean NOT NULL DEFAULT false
);
CREATE INDEX ON deliveries (publication);
CREATE INDEX ON deliveries (rulebook, name, id);
CREATE INDEX ON deliveries (rulebook, name, id) WHERE state IN ('pending', 'failed');
