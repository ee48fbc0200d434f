-- +goose Up

-- The entries of each subscriber's own log. Its numbers go on when a subscriber is renamed, or moves.
CREATE TABLE delivery_log (
    rulebook text NOT NULL REFERENCES rulebooks,
    name text NOT NULL,
    destination text NOT NULL,
    number integer NOT NULL,
    manifest_sha256 text NOT NULL,
    body bytea NOT NULL,
    written boolean NOT NULL DEFAULT false,
    PRIMARY KEY (rulebook, name, number)
);
-- Deliveries under an old name and a new one can run side by side.
CREATE UNIQUE INDEX ON delivery_log (rulebook, destination, number);
