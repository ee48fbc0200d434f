-- +goose Up

-- Each running process says here that it lives, which connections it still uses, and what it waits for.
-- Nothing in it outlasts a minute, so it is not logged.
CREATE UNLOGGED TABLE pulses (
    process text PRIMARY KEY,
    connections text[] NOT NULL,
    waits jsonb NOT NULL,
    good_until timestamptz NOT NULL
);
